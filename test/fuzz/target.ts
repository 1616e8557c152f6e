import { Tally } from '../soundness/coverage.js';

/** `text` is what gets shrunk. All the rest is printed beside it. */
export interface Case {
  readonly text: string;
}

/** One thing to fuzz. A seed names one case, for as long as the files that cases are made from stay the same. */
export interface Target<C extends Case = Case> {
  /** If the seeds from 1 to this go through a list, and are not random. */
  readonly total?: number;
  generate(seed: number): C;
  /** Throws if the product is at fault. */
  run(input: C, tally: Tally): void | Promise<void>;
  /** Without it, a failing text loses lines, then words, then characters. */
  readonly shrinksBy?: readonly RegExp[];
  close?(): void | Promise<void>;
}

export interface Failure {
  /** The same for two failures that probably have one cause. */
  readonly kind: string;
  readonly report: string;
}

/** A property does not hold. `what` is the same wherever that happens. */
export class Broken extends Error {
  constructor(
    readonly what: string,
    detail: unknown = '',
  ) {
    super(`${what}\n${typeof detail === 'string' ? detail : JSON.stringify(detail)}`);
  }
}

const SHRINKING_MS = 5000;

export const LINES = /[^\n]*\n|[^\n]+/g;

async function failureOf<C extends Case>(target: Target<C>, input: C, tally: Tally): Promise<Failure | undefined> {
  try {
    await target.run(input, tally);
    return undefined;
  } catch (error) {
    if (error instanceof Broken) return { kind: error.what, report: error.message.slice(0, 3000) };
    const { name, stack = String(error) } = error as Error;
    return { kind: `${name} ${/^ +at .*/m.exec(stack)?.[0]}`, report: stack.split('\n').slice(0, 9).join('\n') };
  }
}

/** Drops ever smaller runs of pieces, for as long as the text fails in the same way. */
async function shrink(text: string, cuts: readonly RegExp[], fails: (text: string) => Promise<boolean>) {
  const deadline = Date.now() + SHRINKING_MS;
  for (const cut of cuts) {
    let pieces: string[] = text.match(cut) ?? [];
    for (let size = Math.ceil(pieces.length / 2); size > 0; size = size > 1 ? Math.ceil(size / 2) : 0) {
      for (let at = pieces.length - size; at > -size && Date.now() < deadline; at -= size) {
        const fewer = [...pieces.slice(0, Math.max(at, 0)), ...pieces.slice(at + size)];
        if (await fails(fewer.join(''))) pieces = fewer;
      }
    }
    text = pieces.join('');
  }
  return text;
}

/** Runs one seed. A failure whose kind is not yet `known` comes back with a short text that fails alike. */
export async function trySeed<C extends Case>(
  target: Target<C>,
  seed: number,
  tally: Tally,
  known: ReadonlySet<string> = new Set(),
): Promise<Failure | undefined> {
  const input = target.generate(seed);
  tally.add('cases');
  let failure = await failureOf(target, input, tally);
  if (!failure || known.has(failure.kind)) return failure;
  const { kind } = failure;
  const text = await shrink(input.text, target.shrinksBy ?? [LINES, /\s*\w+|[^]/gu, /[^]/gu], async (text) => {
    const again = await failureOf(target, { ...input, text }, new Tally());
    if (again?.kind === kind) failure = again;
    return again?.kind === kind;
  });
  return { kind, report: `${failure.report}\n${JSON.stringify({ ...input, text })}` };
}
