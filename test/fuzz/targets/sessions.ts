import { json } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { Random } from '../../soundness/generator/random.js';
import { spawnPdl } from '../client.js';
import { expectPlainWords } from '../properties.js';
import { actionsOf, type Action } from '../sessions/actions.js';
import { lineFor } from '../sessions/cold.js';
import { Disk } from '../sessions/disk.js';
import { Session, type Setting } from '../sessions/session.js';
import { expectToSettle } from '../sessions/settle.js';
import { LINES, type Case, type Target } from '../target.js';

/** VS Code's way with a drive, other editors' way, and a network share. */
const WINDOWS = ['file:///c%3A', 'file:///C:', 'file://server/share'];

// An action a line. Each wrong answer is waited for in vain, so there is no time to shrink a session.
const scriptOf = (seed: number) =>
  actionsOf(seed, 60)
    .map((action) => `${JSON.stringify(action)}\n`)
    .join('');
const actionsIn = (text: string): Action[] => (text.match(LINES) ?? []).map((line) => JSON.parse(line));

export const sessions = (): Target<Case & Setting> => ({
  generate: (seed) => ({
    text: scriptOf(seed),
    windows: seed % 2 === 0 ? WINDOWS[(seed / 2) % WINDOWS.length] : undefined,
    isPlain: new Random(-seed).chance(0.15),
  }),
  shrinksBy: [],
  run: (input, tally) => new Session(input, tally).play(actionsIn(input.text)),
});

/** `pdl check --watch`, which sees only what a session does to the disk. */
export const watching = (): Target => ({
  generate: (seed) => ({ text: scriptOf(seed) }),
  shrinksBy: [],
  async run({ text }, tally) {
    const disk = new Disk();
    // With no design at all, there is no report.
    disk.write('kept/empty.pdl', '');
    const child = spawnPdl(['check', '--watch', '--format', 'json', '.'], disk.root);
    const output = { stdout: '', stderr: '' };
    for (const name of ['stdout', 'stderr'] as const)
      child[name].setEncoding('utf8').on('data', (chunk) => (output[name] += chunk));
    const shown = () =>
      JSON.parse(output.stdout.split('\n').at(-2) ?? 'null')?.diagnostics.map(lineFor) ?? ['no report'];
    try {
      for (const [kind, name, other] of [['compare'], ...actionsIn(text), ['compare']] as string[][]) {
        if (kind === 'write' || kind === 'retype') disk.write(name, other);
        else if (kind === 'delete') disk.delete(name);
        else if (kind === 'move' && disk.canMove(name, other)) disk.move(name, other);
        else if (kind === 'wait') await sleep(Number(name));
        else if (kind === 'compare') {
          const cold = await json(spawnPdl(['check', '--format', 'json', '.'], disk.root).stdout);
          const expected = cold.diagnostics.map(lineFor);
          await expectToSettle('the watched diagnostics', shown, expected).finally(() =>
            expectPlainWords(output.stderr, ''),
          );
          tally.add('comparisons');
        }
      }
    } finally {
      child.kill();
      disk.delete('');
    }
  },
});
