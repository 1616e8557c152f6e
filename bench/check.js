// Times `pdl check` against its peers, Langium's parse and Node's start: whole processes, taking turns.
// node bench/check.js [--models N] [--repeats N]
import { build } from 'esbuild';
import { execSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { median, ms, printTable } from './check/figures.js';
import * as models from './check/models.js';

const ROOT = path.resolve(import.meta.dirname, '..');
const PEERS = path.join(ROOT, '.cache/peers');
const BIN = path.join(ROOT, 'dist/pdl.cjs');

const { values: options } = parseArgs({
  options: { models: { type: 'string', default: '1000' }, repeats: { type: 'string', default: '5' } },
});
const count = Number(options.models);

function installPeers() {
  const manifest = JSON.stringify({
    dependencies: { '@malloydata/malloy': '0.0.431', prqlc: '0.13.14' },
    overrides: { antlr4ts: '0.5.0-alpha.4' },
  });
  const installed = path.join(PEERS, 'installed');
  if (fs.existsSync(installed) && fs.readFileSync(installed, 'utf8') === manifest) return;
  fs.mkdirSync(PEERS, { recursive: true });
  fs.writeFileSync(path.join(PEERS, 'package.json'), manifest);
  execSync('npm install --ignore-scripts --no-audit --no-fund', { cwd: PEERS, stdio: ['ignore', 2, 2] });
  fs.writeFileSync(installed, manifest);
}

installPeers();
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-bench-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

const script = (name) => path.join(import.meta.dirname, 'check', `${name}.js`);
await build({
  entryPoints: ['langium', 'processor-time'].map(script),
  outdir: folder,
  outExtension: { '.js': '.cjs' },
  bundle: true,
  platform: 'node',
  logLevel: 'warning',
});
const files = {
  'large.pdl': models.pdl(count),
  'small.pdl': models.pdl(2),
  'large.malloy': models.malloy(count),
  'large.prql': models.prql(count),
  'queries.prql': models.prqlQueries(count),
};
for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(folder, name), text);

const contender = (title, args, expected) => ({ title, args, expected, cpu: [], wall: [] });
const contenders = {
  node: contender('node -e 0', ['-e', '0'], ''),
  small: contender('pdl check, 2 models', [BIN, 'check', 'small.pdl'], 'no problems'),
  large: contender(`pdl check, ${count} models`, [BIN, 'check', 'large.pdl'], 'no problems'),
  langium: contender("Langium's parse", ['langium.cjs', 'large.pdl'], `${3 * count} declarations`),
  malloy: contender('Malloy', [script('malloy'), PEERS, 'large.malloy'], `${count} models`),
  prqlc: contender('prqlc, one file', [script('prqlc'), PEERS, 'large.prql'], '1 queries'),
  queries: contender('prqlc, SQL for each', [script('prqlc'), PEERS, 'queries.prql', '--each'], `${count} queries`),
};

function run({ title, args, expected }) {
  const started = performance.now();
  const { status, output } = spawnSync(process.execPath, ['-r', './processor-time.cjs', ...args], {
    cwd: folder,
    encoding: 'utf8',
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
  });
  if (status !== 0 || !output[1].includes(expected)) throw new Error(`${title} failed: ${output[1]}`);
  return { wall: performance.now() - started, cpu: Number(output[3]) };
}

run(contenders.small);
for (let round = 0; round < Number(options.repeats); round++) {
  for (const entry of Object.values(contenders)) {
    for (const [measure, value] of Object.entries(run(entry))) entry[measure].push(value);
  }
}

const { node, small, large, langium, malloy, prqlc, queries } = contenders;
printTable(
  [`Median of ${options.repeats}`, 'Processor', 'Elapsed'],
  Object.values(contenders).map(({ title, cpu, wall }) => [title, ms(median(cpu)), ms(median(wall))]),
);

/** Round by round, so that a change in the machine's load falls on both sides. */
const ratio = (a, b) => median(a.map((value, round) => value / b[round])).toFixed(2);
printTable(
  ['Ratio', 'Target', 'Processor', 'Elapsed'],
  [
    ['Malloy / pdl check', '≥ 2', malloy, large],
    ['prqlc, one file / pdl check', '', prqlc, large],
    ['prqlc, SQL for each / pdl check', '', queries, large],
    ["pdl check / Langium's parse", '≤ 1.5', large, langium],
    ['2 models / node -e 0', '≤ 4', small, node],
  ].map(([title, target, a, b]) => [title, target, ratio(a.cpu, b.cpu), ratio(a.wall, b.wall)]),
);
