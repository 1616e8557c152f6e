// Bundled and run by bench/query.js, so that the first check is one in a new process.
import { checkQueries, loadSqlParser } from '@pdl/query';
import { Workspace, designOf } from '@pdl/language';
import { median, ms, printTable } from '../check/figures.js';
import { model, query } from './report.js';

async function timed(work) {
  const [started, used] = [performance.now(), process.cpuUsage()];
  const value = await work();
  const { user, system } = process.cpuUsage(used);
  return { value, cpu: (user + system) / 1000, wall: performance.now() - started };
}

async function main() {
  const design = designOf(new Workspace(() => model).module('/model.pdl'));
  const loading = await timed(loadSqlParser);
  const check = () => {
    const { diagnostics, results } = checkQueries({ path: 'report.sql', text: query }, design, 'duckdb', loading.value);
    if (diagnostics.length > 0 || !results[0]?.table) throw new Error(`The query must pass: ${diagnostics[0]?.title}`);
  };
  const first = await timed(check);
  const later = [];
  for (let round = 0; round < 9; round++) later.push(await timed(check));
  printTable(
    [`A query of ${query.split('\n').length} lines`, 'Processor', 'Elapsed'],
    [
      ['Loading the parser', [loading]],
      ['The first check', [first]],
      [`Later checks, median of ${later.length}`, later],
    ].map(([title, runs]) => [title, ...['cpu', 'wall'].map((measure) => ms(median(runs.map((run) => run[measure]))))]),
  );
}

void main();
