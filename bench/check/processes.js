// Times whole processes of Node, taking turns.
import { build } from 'esbuild';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { median, ms, printTable } from './figures.js';

export const script = (name) => path.join(import.meta.dirname, `${name}.js`);

/** A temporary folder with the files, and with each of this folder's `scripts` bundled as NAME.cjs. */
export async function folderWith(files, scripts = []) {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-bench-'));
  process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
  process.on('SIGINT', () => process.exit(130));
  await build({
    entryPoints: [...scripts, 'processor-time'].map(script),
    outdir: folder,
    outExtension: { '.js': '.cjs' },
    bundle: true,
    platform: 'node',
    logLevel: 'warning',
  });
  for (const [name, text] of Object.entries(files)) {
    fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
    fs.writeFileSync(path.join(folder, name), text);
  }
  return folder;
}

/** A run fails unless it prints `expected`. */
export const contender = (title, args, expected) => ({ title, args, expected, cpu: [], wall: [] });

function run({ title, args, expected }, folder) {
  const started = performance.now();
  const { status, output } = spawnSync(process.execPath, ['-r', './processor-time.cjs', ...args], {
    cwd: folder,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  });
  if (status !== 0 || !output[1].includes(expected)) throw new Error(`${title} failed: ${output[1]}`);
  return { wall: performance.now() - started, cpu: Number(output[3]) };
}

/** Adds each round's times to the contenders. `warmUp` run once before, to fill the file cache. */
export function race(contenders, folder, rounds, warmUp = contenders) {
  for (const entry of warmUp) run(entry, folder);
  for (let round = 0; round < rounds; round++) {
    for (const entry of contenders) {
      for (const [measure, value] of Object.entries(run(entry, folder))) entry[measure].push(value);
    }
  }
}

export function printTimes(contenders) {
  printTable(
    [`Median of ${contenders[0].cpu.length}`, 'Processor', 'Elapsed'],
    contenders.map(({ title, cpu, wall }) => [title, ms(median(cpu)), ms(median(wall))]),
  );
}

/** Of processor time and of elapsed time. Round by round, so that a change in the machine's load falls on both sides. */
export const ratios = (a, b) =>
  ['cpu', 'wall'].map((measure) => median(a[measure].map((value, round) => value / b[measure][round])).toFixed(2));
