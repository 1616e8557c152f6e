// Times `pdl check` against its peers, Langium's parse and Node's start: whole processes, taking turns.
// node bench/check.js [--models N] [--repeats N]
import { execSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { printTable } from './check/figures.js';
import * as models from './check/models.js';
import { contender, folderWith, printTimes, race, ratios, script } from './check/processes.js';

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
const files = {
  'large.pdl': models.pdl(count),
  'small.pdl': models.pdl(2),
  'large.malloy': models.malloy(count),
  'large.prql': models.prql(count),
  'queries.prql': models.prqlQueries(count),
};
const folder = await folderWith(files, ['langium']);

const contenders = {
  node: contender('node -e 0', ['-e', '0'], ''),
  small: contender('pdl check, 2 models', [BIN, 'check', 'small.pdl'], 'no problems'),
  large: contender(`pdl check, ${count} models`, [BIN, 'check', 'large.pdl'], 'no problems'),
  langium: contender("Langium's parse", ['langium.cjs', 'large.pdl'], `${3 * count} declarations`),
  malloy: contender('Malloy', [script('malloy'), PEERS, 'large.malloy'], `${count} models`),
  prqlc: contender('prqlc, one file', [script('prqlc'), PEERS, 'large.prql'], '1 queries'),
  queries: contender('prqlc, SQL for each', [script('prqlc'), PEERS, 'queries.prql', '--each'], `${count} queries`),
};

const { node, small, large, langium, malloy, prqlc, queries } = contenders;
race(Object.values(contenders), folder, Number(options.repeats), [small]);
printTimes(Object.values(contenders));
printTable(
  ['Ratio', 'Target', 'Processor', 'Elapsed'],
  [
    ['Malloy / pdl check', '≥ 2', malloy, large],
    ['prqlc, one file / pdl check', '', prqlc, large],
    ['prqlc, SQL for each / pdl check', '', queries, large],
    ["pdl check / Langium's parse", '≤ 1.5', large, langium],
    ['2 models / node -e 0', '≤ 4', small, node],
  ].map(([title, target, a, b]) => [title, target, ...ratios(a, b)]),
);
