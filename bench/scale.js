// How the checker and the SQL grow with a design: whole processes, each under a heap of 512 MB.
// node bench/scale.js [--repeats N] [--run] [--db URL] [SHAPE...]
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { parseArgs } from 'node:util';
import { ms, printTable } from './check/figures.js';
import { SHAPES, csvFor, filesOf } from './scale/shapes.js';

const BIN = path.resolve(import.meta.dirname, '../dist/pdl.cjs');
const NODE = ['--max-old-space-size=512', '--expose-gc', '--import', new URL('scale/probe.js', import.meta.url).href];

const { values: options, positionals } = parseArgs({
  options: { repeats: { type: 'string', default: '3' }, run: { type: 'boolean' }, db: { type: 'string' } },
  allowPositionals: true,
});
const unknown = positionals.find((name) => !Object.hasOwn(SHAPES, name));
if (unknown) {
  console.error(`There is no shape "${unknown}". There are: ${Object.keys(SHAPES).join(', ')}.`);
  process.exit(2);
}
const shapes = (positionals.length > 0 ? positionals : Object.keys(SHAPES)).map((name) => SHAPES[name]);

const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-bench-'));
process.on('exit', () => fs.rmSync(folder, { recursive: true, force: true }));
process.on('SIGINT', () => process.exit(130));

function folderWith(files) {
  const cwd = fs.mkdtempSync(path.join(folder, 'design-'));
  fs.mkdirSync(path.join(cwd, 'data'));
  for (const [name, text] of Object.entries(files)) fs.writeFileSync(path.join(cwd, name), text);
  return cwd;
}

function pdl(args, cwd) {
  const { status, output } = spawnSync(process.execPath, [...NODE, BIN, ...args], {
    cwd,
    stdio: ['ignore', 'pipe', 'inherit', 'pipe'],
    maxBuffer: Infinity,
  });
  if (status !== 0) throw new Error(`pdl ${args[0]} failed: ${output[1].subarray(0, 2000)}`);
  return { ...JSON.parse(output[3]), printed: output[1].length };
}

function bytesIn(out) {
  const files = fs.readdirSync(out, { recursive: true }).filter((name) => name.endsWith('.sql'));
  return files.reduce((bytes, name) => bytes + fs.statSync(path.join(out, name)).size, 0);
}

const COMMANDS = {
  check: (cwd) => pdl(['check', 'design.pdl'], cwd),
  sql(cwd) {
    const usage = pdl(['sql', 'design.pdl'], cwd);
    return { ...usage, bytes: usage.printed };
  },
  build(cwd) {
    const out = fs.mkdtempSync(path.join(cwd, 'out-'));
    return { ...pdl(['build', 'design.pdl', '--to', 'duckdb', '--out', out], cwd), bytes: bytesIn(out) };
  },
};

/** The quickest of the repeats: whatever else the machine does can only add time. */
function measure(command, cwd) {
  const runs = Array.from({ length: Number(options.repeats) }, () => command(cwd));
  return runs.reduce((best, run) => (run.time < best.time ? run : best));
}

const UNITS = {
  time: ms,
  heap: (bytes) => `${Math.round(bytes / 2 ** 20)} MB`,
  bytes: (bytes) => `${Math.round(bytes / 1024).toLocaleString('en')} kB`,
};

function printGrowth() {
  const empty = folderWith({ 'design.pdl': 'source s { k: int, grain {k} }\n' });
  const folders = shapes.map((shape) => shape.sizes.map((size) => folderWith(filesOf(shape, size))));
  for (const [name, command] of Object.entries(COMMANDS)) {
    const start = measure(command, empty);
    const measures = Object.keys(UNITS).filter((key) => key in start);
    const cells = (usage) => measures.map((key) => UNITS[key](usage[key]));
    const rows = shapes.flatMap(({ title, sizes }, index) => {
      const usages = folders[index].map((cwd) => measure(command, cwd));
      // From the last size but one to the last, with what an empty design takes left out. 1 is linear.
      const exponent = (key) => {
        const [before, after] = usages.slice(-2).map((usage) => usage[key] - start[key]);
        return before > 0 && after > 0
          ? (Math.log(after / before) / Math.log(sizes.at(-1) / sizes.at(-2))).toFixed(1)
          : '';
      };
      return [
        ...usages.map((usage, i) => [`${sizes[i]} ${title}`, ...cells(usage)]),
        ['  exponent', ...measures.map(exponent)],
      ];
    });
    printTable(
      [`pdl ${name}`, ...['Processor', 'Heap', 'SQL'].slice(0, measures.length)],
      [['one source', ...cells(start)], ...rows],
    );
  }
}

/** A server's work is not the command's, so this gives the elapsed time too. */
function printRuns() {
  const rows = shapes.map((shape) => {
    const size = shape.toRun ?? shape.sizes[1];
    const files = filesOf(shape, size);
    const cwd = folderWith({ ...files, ...csvFor(files) });
    const started = performance.now();
    const { time } = pdl(['run', 'design.pdl', '--data', 'data', ...(options.db ? ['--db', options.db] : [])], cwd);
    return [`${size} ${shape.title}`, ms(time), ms(performance.now() - started)];
  });
  printTable(['pdl run', 'Processor', 'Elapsed'], rows);
}

if (options.run) printRuns();
else printGrowth();
