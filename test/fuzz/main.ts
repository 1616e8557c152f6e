import { fork } from 'node:child_process';
import { parseArgs } from 'node:util';
import { Tally } from '../soundness/coverage.js';
import { trySeed, type Failure } from './target.js';
import { TARGETS } from './targets/index.js';

// The program behind `npm run fuzz`. docs/fuzzing.md has its options. Each target runs in a process of its own, which
// this one watches, so that a hang or a native crash costs one seed.

const PATIENCE_MS = 90_000;

interface Task {
  readonly name: string;
  readonly first: number;
  /** Without it, the size says how far to go. */
  readonly last?: number;
  readonly size: number;
}

type Message = { seed: number; last: number } | { counts: [string, number][]; failure?: Failure };

async function work({ name, first, size, ...task }: Task): Promise<void> {
  const send = (message: Message) => new Promise((resolve) => process.send!(message, resolve));
  const target = await TARGETS[name].open();
  const known = new Set<string>();
  // A small campaign takes every so-manyth case of a list.
  const stride = target.total && size < 1 ? Math.round(1 / size) : 1;
  const last = task.last ?? first - 1 + (target.total ?? Math.ceil(TARGETS[name].usual! * size));
  for (let seed = first; seed <= last && process.connected; seed += stride) {
    await send({ seed, last });
    const tally = new Tally();
    const failure = await trySeed(target, seed, tally, known);
    if (failure) known.add(failure.kind);
    await send({ counts: [...tally], failure });
  }
  await target.close?.();
  if (process.connected) process.disconnect();
}

/** Gives what is left of the task, if its process hung or died. */
function supervise(
  task: Task,
  tally: Tally,
  fail: (seed: number, failure: Failure) => void,
): Promise<Task | undefined> {
  const child = fork(import.meta.filename, { execArgv: ['--max-old-space-size=1024'] });
  let current: { seed: number; last: number } | undefined;
  const abandon = () => child.kill('SIGKILL');
  const watchdog = setTimeout(abandon, PATIENCE_MS);
  process.on('exit', abandon);
  child.send(task);
  child.on('message', (message: Message) => {
    watchdog.refresh();
    if ('seed' in message) return void (current = message);
    for (const [what, times] of message.counts) tally.add(what, times);
    if (message.failure) fail(current!.seed, message.failure);
  });
  return new Promise((resolve) =>
    child.on('close', (status, signal) => {
      clearTimeout(watchdog);
      process.off('exit', abandon);
      if (status === 0) return resolve(undefined);
      const report = child.killed
        ? `no answer in ${PATIENCE_MS / 1000} s`
        : `the process ended with ${signal ?? status}`;
      fail(current?.seed ?? task.first, { kind: report, report });
      resolve(current && { ...task, first: current.seed + 1, last: current.last });
    }),
  );
}

function refuse(message: string): never {
  console.error(message);
  process.exit(2);
}

async function campaign(): Promise<void> {
  const text = { type: 'string' } as const;
  const { values } = parseArgs({ options: { seed: text, size: text, count: text, only: text } });
  const [seed = 1, size = 1, count] = (['seed', 'size', 'count'] as const).map((name) => {
    const [given, isSize] = [values[name], name === 'size'];
    if (given === undefined) return undefined;
    if (Number(given) > 0 && (isSize ? Number.isFinite : Number.isInteger)(Number(given))) return Number(given);
    return refuse(`--${name} takes a ${isSize ? '' : 'whole '}number above 0, not \`${given}\``);
  });
  const names = values.only?.split(',') ?? Object.keys(TARGETS);
  if (!names.every((name) => Object.hasOwn(TARGETS, name))) refuse(`--only takes some of ${Object.keys(TARGETS)}`);

  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(130));
  let failures = 0;
  for (const name of names) {
    const [tally, kinds, start] = [new Tally(), new Set<string>(), Date.now()];
    const fail = (seed: number, { kind, report }: Failure) => {
      failures++;
      tally.add('failed');
      if (!kinds.has(kind)) console.log(`\nnpm run fuzz -- --only ${name} --seed ${seed} --count 1\n${report}\n`);
      kinds.add(kind);
    };
    let task: Task | undefined = { name, first: seed, last: count && seed + count - 1, size: count ? 1 : size };
    const progress = setInterval(() => console.error(`${name}: ${tally.get('cases') ?? 0} cases so far`), 60_000);
    while (task) task = await supervise(task, tally, fail);
    clearInterval(progress);
    const counts = [...tally].map(([what, times]) => `${times} ${what}`).join(', ');
    console.log(`${name}: ${counts} (${Math.round((Date.now() - start) / 1000)} s)`);
  }
  console.log(`${failures} failed.`);
  process.exitCode = failures > 0 ? 1 : 0;
}

if (process.send) process.once('message', work);
else await campaign();
