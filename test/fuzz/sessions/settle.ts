import { setTimeout as sleep } from 'node:timers/promises';
import { isDeepStrictEqual } from 'node:util';
import { Broken } from '../target.js';

const PATIENCE_MS = 20_000;

/** Longer than the server's pause and the watcher's, so that a right answer on the way to a wrong one does not pass. */
const STILL_MS = 250;

/** Waits until what is shown is what is expected, and stays so. */
export async function expectToSettle(what: string, shown: () => string[], expected: string[]): Promise<void> {
  const isRight = () => isDeepStrictEqual(shown().toSorted(), expected.toSorted());
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(10)) {
    if (isRight() && (await sleep(STILL_MS, true)) && isRight()) return;
  }
  const beyond = (some: string[], others: string[]) => some.filter((line) => !others.includes(line));
  const lines = ['surplus:', ...beyond(shown(), expected), 'missing:', ...beyond(expected, shown())];
  throw new Broken(`${what} differ from those of a cold check`, lines.join('\n'));
}
