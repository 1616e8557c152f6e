import type { Span } from './source.js';

const MB = 2 ** 20;

/** Past any of these, a design gets `too-large`. docs/limits.md states them. */
export const LIMITS = {
  /** Bytes in a file, or characters in a text that is no file. */
  fileSize: 16 * MB,
  /** Errors in a file. */
  errors: 1000,
  /** Imports that lead from one file to the next. */
  importDepth: 20_000,
  /** Brackets, `case` and prefix operators inside each other. */
  nesting: 100,
  /** Operators in a row. */
  operators: 500,
  /** Reusable steps and patterns that use each other. */
  useDepth: 100,
  /** Steps in a declaration, once those are written out. */
  steps: 20_000,
  /** Parts of a tuple, a field set or an expression, once names are replaced by what they stand for. */
  expansion: 1_000_000,
  /** Fields that a step widens its rows to. */
  fields: 100_000,
  /** Hopping windows that one row falls into. */
  windows: 10_000,
  /** Characters of SQL or Python for one expression. */
  expressionCode: 16 * MB,

  /** The next four are for a heap of this size. A larger heap raises them in proportion. */
  heap: 512 * MB,
  /** Tokens and comments in a file. */
  tokens: 400_000,
  /** Words and symbols in a file of SQL. */
  sqlTokens: 250_000,
  /** Bytes that a file's syntax, plan and output take, as `charge` counts them. */
  memory: 360 * MB,
  /** The work that `charge` may count for a file, which is some seconds' worth. */
  work: 120_000_000,
} as const;

let room = 1;

/** Tells how large a heap the process may use. The core cannot ask. */
export function fitLimitsTo(heapBytes: number): void {
  room = Math.max(1, Math.floor(heapBytes / LIMITS.heap));
}

/** A limit as it stands in this process. */
export function heapLimit(name: 'tokens' | 'sqlTokens' | 'memory' | 'work'): number {
  return LIMITS[name] * room;
}

/** A number as messages write it: 20,000. */
export function withCommas(count: number): string {
  return String(count).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** Ends the work in hand, from however deep inside it. A `Budget` turns it into a diagnostic. */
export class TooLarge extends Error {
  constructor(
    title: string,
    readonly help: string,
    public span?: Span,
  ) {
    super(title);
  }
}

/** Gives a `TooLarge` that is on its way out this place, unless it has a closer one. */
export function placed<T>(span: Span, task: () => T): T {
  try {
    return task();
  } catch (error) {
    if (error instanceof TooLarge) error.span ??= span;
    throw error;
  }
}

export function refuseExpansion(what: string, parts: number, span: Span): void {
  if (parts <= LIMITS.expansion) return;
  const title = `written out, this ${what} has more than ${withCommas(LIMITS.expansion)} parts`;
  throw new TooLarge(title, 'something in it is used twice at each level, and so doubles', span);
}
