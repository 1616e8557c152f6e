// The program behind `npm run evaluate`. docs/evaluation.md has the method.
import { parseArgs } from 'node:util';
import { Judge, type Verdict } from './judge.js';
import { mutantsOf } from './mutants.js';
import { lineOf, summaryOf } from './report.js';
import { studiesIn } from './study.js';
import { Warehouse } from './unchecked.js';

const { values, positionals } = parseArgs({ options: { list: { type: 'boolean' } }, allowPositionals: true });

const all = studiesIn('examples/warehouses');
const unknown = positionals.find((name) => !all.some((study) => study.name === name));
if (unknown !== undefined) {
  console.error(`There is no study \`${unknown}\`. There are: ${all.map(({ name }) => name).join(', ')}.`);
  process.exit(2);
}

const studies = all.filter(({ name }) => positionals.length === 0 || positionals.includes(name));
const warehouse = await Warehouse.open();
const verdicts: Verdict[] = [];
for (const study of studies) {
  const judge = await Judge.of(study, warehouse);
  const mutants = mutantsOf(study);
  console.error(`${study.name}: ${mutants.length} mutants`);
  for (const mutant of mutants) {
    verdicts.push(await judge.verdictOn(mutant));
    if (values.list) console.log(lineOf(verdicts.at(-1)!));
  }
}
warehouse.close();
console.log(`${values.list ? '\n' : ''}${summaryOf(studies, verdicts)}`);
