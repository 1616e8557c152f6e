import { Workspace, designOf } from '@pdl/language';
import { run } from '@pdl/runtime';
import path from 'node:path';
import { afterAll, expect, test } from 'vitest';
import { folderWith } from '../support/cli.js';
import { ROOT } from '../support/design.js';
import { Judge } from './judge.js';
import { MUTATIONS, mutantsOf } from './mutants.js';
import { summaryOf } from './report.js';
import { studiesIn, withTable } from './study.js';
import { Warehouse } from './unchecked.js';

const studies = studiesIn(path.join(ROOT, 'examples/warehouses'));
const mutants = studies.flatMap(mutantsOf);
const warehouse = await Warehouse.open();
afterAll(() => warehouse.close());

const mutant = (study, note) => mutants.find((it) => it.study.name === study && it.note.includes(note));

test('every mistake can be made somewhere, and leaves text that parses', () => {
  expect(MUTATIONS.filter((mutation) => !mutants.some((it) => it.mutation === mutation))).toEqual([]);
  const unparsed = mutants.filter(({ text }) => new Workspace(() => text).module('/design.pdl').syntax.diagnostics[0]);
  expect(unparsed.map(({ note }) => note)).toEqual([]);
});

test('a mutant is run whatever the checker says, and is counted where it is first caught', async () => {
  const study = studies.find(({ name }) => name === 'order-revenue');
  const judge = await Judge.of(study, warehouse);
  const cases = [
    ['sum(quantity) => sum(shipping)', 'fault error'],
    ['augment promotions => lookup promotions', 'fault warning'],
    ['orders.csv: customer_id = 999', 'fault boundary sources'],
    ['order_lines.csv: its last row twice', 'fault boundary targets sources'],
    ['count(distinct order_id) =>', 'fault escaped'],
    ['append fact_line => upsert fact_line', 'harmless'],
    ['{currency, rated_on} => {currency}', 'unrunnable'],
  ];
  const verdicts = [];
  for (const [note] of cases) verdicts.push(await judge.verdictOn(mutant(study.name, note)));
  const told = verdicts.map((it) => [
    it.status,
    it.caught,
    it.failsOnTargets && 'targets',
    it.failsOnSources && 'sources',
  ]);
  expect(told.map((words) => words.filter(Boolean).join(' '))).toEqual(cases.map(([, verdict]) => verdict));
  expect(summaryOf([study], verdicts)).toContain('| All | 5 | 1 | 1 | 2 | 0 | 1 | 1 | 2 |');
});

test('a check on a target rolls the run back', async () => {
  const found = mutant('order-dimension', 'hash(order_id, day) => hash(day)');
  const verdict = await (await Judge.of(found.study, warehouse)).verdictOn(found);
  expect(verdict).toMatchObject({ caught: 'run', failsOnTargets: true });
});

test.each([
  'dim_customer.csv: customer_id 2 from',
  'product_costs.csv: product_id 2 from',
  'orders.csv: currency = 999',
  'append fact_order => replace fact_order',
])('one claim catches the escape %j', async (note) => {
  const { study, text, data } = mutant('order-revenue', note);
  const claim = 'assert complete: orders subset-of fact_order by grain';
  const design = designOf(new Workspace(() => `${text}\n${claim}`).module('/design.pdl'));
  const db = path.join(folderWith(), 'targets.duckdb');
  const failed = [];
  for (const [index, load] of study.loads.slice(0, 2).entries()) {
    const { day, folder } = data && index === 1 ? withTable(load, data.source, data.rows, folderWith()) : load;
    const { checks } = await run(design, { db, data: folder, params: new Map([['day', day]]) });
    failed.push(checks.flatMap(({ status, check }) => (status === 'failed' ? [check.name] : [])));
  }
  expect(failed).toEqual([[], ['complete']]);
});
