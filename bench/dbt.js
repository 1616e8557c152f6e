// Times `pdl check --dbt`: on made-up projects of growing size, or on the given ones, and there against dblect if it is named.
// node bench/dbt.js [--repeats N] [--dblect PROGRAM] [PROJECT ...]
import { build } from 'esbuild';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { median, ms, printTable } from './check/figures.js';
import { folderWith } from './check/processes.js';
import { projectOf } from './dbt/project.js';

const { values: options, positionals: given } = parseArgs({
  options: { repeats: { type: 'string', default: '3' }, dblect: { type: 'string' } },
  allowPositionals: true,
});

const SIZES = [250, 500, 1000, 2000];
const BIN = path.resolve(import.meta.dirname, '../dist/pdl.cjs');
const EDIT = path.resolve(import.meta.dirname, '../.cache/bench/dbt-edit.cjs');
await build({
  entryPoints: [path.join(import.meta.dirname, 'dbt/edit.js')],
  outfile: EDIT,
  bundle: true,
  platform: 'node',
  external: ['@polyglot-sql/sdk'],
  supported: { 'dynamic-import': false },
  logLevel: 'warning',
});

/** Findings are no failure. Each program prints JSON if it has done its work. */
function run(cwd, program, ...args) {
  const started = performance.now();
  const { stdout, stderr, error } = spawnSync(program, args, { cwd, encoding: 'utf8', maxBuffer: 2 ** 28 });
  const elapsed = performance.now() - started;
  if (error || !/^[[{]/.test(stdout)) throw new Error(`${program} failed in ${cwd}: ${error ?? stderr}`);
  return { elapsed, result: JSON.parse(stdout) };
}

function measure(title, folder, dblect) {
  const { metadata, nodes } = JSON.parse(fs.readFileSync(path.join(folder, 'target/manifest.json'), 'utf8'));
  const models = Object.values(nodes).filter((node) => node.resource_type === 'model').length;
  const theirs = ['check', '--manifest', 'target/manifest.json', '--dialect', metadata.adapter_type, '-f', 'json'];
  const rounds = Array.from({ length: Number(options.repeats) }, () => [
    run(folder, process.execPath, BIN, 'check', '--dbt', 'target', '--format', 'json').elapsed,
    dblect && run(folder, dblect, ...theirs).elapsed,
  ]);
  const own = median(rounds.map(([time]) => time));
  const edits = run(folder, process.execPath, EDIT).result;
  const rival = dblect
    ? [ms(median(rounds.map(([, time]) => time))), median(rounds.map(([a, b]) => b / a)).toFixed(1)]
    : [];
  return [title, String(models), ms(own), ms(own / models), ms(median(edits)), ms(Math.max(...edits)), ...rival];
}

const dblect = given.length > 0 ? options.dblect : undefined;
const rows = given.map((folder) => measure(path.basename(folder), path.resolve(folder), dblect));
for (const size of given.length > 0 ? [] : SIZES) rows.push(measure('made up', await folderWith(projectOf(size))));
const header = ['Elapsed', 'Models', 'Check', 'A model', 'Edit, median', 'Edit, most'];
printTable([...header, ...(dblect ? ['dblect', 'Ratio'] : [])], rows);
