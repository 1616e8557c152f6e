// Limits on single constructs cannot bound their products, such as a long flow over a wide table. So work and memory are
// counted, in the units below. Nothing is measured: neither the clock nor the collector changes a verdict.
//
// Most code counts nothing, since it cannot get far without passing one of these, which count for it:
//
//   AttrSupply.fresh, makeNode             every new field and identity, and every step
//   findField, storedFields, foldName      every search among fields
//   Dependencies                           every question about keys
//   nodesOf, analysis                      every walk of the plan
//   the typer; in SQL, Lowering.lower      every part of an expression
//
// A `charge` of its own is for a search that can double at each level, and for memory that grows with none of those. A
// loop that is at worst the square of one declaration's length is left to the limit on tokens.
import { TooLarge, heapLimit } from './limits.js';
import type { Message } from './message.js';
import type { Span } from './source.js';

let current: Budget | undefined;

/** Work, in about the time of one comparison, and the bytes that stay in use as long as the result does. */
const COSTS = {
  /** An item that a scan passes over. */
  glance: { work: 1 / 8, bytes: 0 },
  /** What `Budget.work` counts in. */
  comparison: { work: 1, bytes: 0 },
  /** A look into a map, or an item of a list that is soon dropped. */
  lookup: { work: 3, bytes: 0 },
  /** One step of a search or a parse, with the small objects that it makes. */
  visit: { work: 20, bytes: 0 },
  /** Applying one step. */
  step: { work: 150, bytes: 0 },

  /** A character of text that is kept, with the copies made on its way out. */
  character: { work: 0, bytes: 5 },
  /** An item of a list. */
  reference: { work: 0, bytes: 8 },
  /** An entry of a map, or a small record. */
  entry: { work: 0, bytes: 50 },
  /** A part of an expression, a dependency, an occurrence of a name. */
  object: { work: 0, bytes: 160 },
  /** A field or a row identity, with its origins and its share of the dependencies. */
  field: { work: 0, bytes: 400 },
  /** A node of the plan, an obligation, or a word of SQL with its share of the parser's tree. */
  node: { work: 0, bytes: 700 },
  /** A declaration, a diagnostic, or a token with what the formatter makes of it. */
  record: { work: 0, bytes: 1800 },
} as const;

/** Filling memory is work too. */
const BYTES_PER_WORK = 16;

/** Counts so many of a unit against the budget in force, and throws if that is used up. Outside one it does nothing. */
export function charge(unit: keyof typeof COSTS, count = 1): void {
  if (!current) return;
  const { work, bytes } = COSTS[unit];
  current.memory -= count * bytes;
  current.work -= count * (work + bytes / BYTES_PER_WORK);
  if (current.memory < 0 || current.work < 0) throw exhaustion(current);
}

class Exhaustion extends TooLarge {}

function exhaustion({ memory }: Budget): Exhaustion {
  return memory < 0
    ? new Exhaustion(
        'this needs more memory than the heap has room for',
        'split the file, keep fewer fields, or give Node a larger heap with `--max-old-space-size`',
      )
    : new Exhaustion(
        'this would take too long to work out',
        'split the file, keep fewer fields, or store an intermediate result in a target',
      );
}

/** V8 has no error class of its own for a stack or a string that is full. */
function asTooLarge(error: unknown): TooLarge | undefined {
  if (error instanceof TooLarge) return error;
  const message = error instanceof RangeError || error instanceof SyntaxError ? error.message : '';
  if (/call stack size|stack overflow/i.test(message))
    return new TooLarge('this is nested too deeply to follow', 'make it flatter, or store an inner part in a target');
  return message === 'Invalid string length' ? new TooLarge('this makes too long a text', 'split the file') : undefined;
}

/** The work and the memory that one file may still take. */
export class Budget {
  work: number;
  memory: number;
  #isClosed = false;

  /** `taken` is the memory that is in use already. */
  constructor(taken = 0) {
    this.work = heapLimit('work');
    this.memory = heapLimit('memory') - taken;
  }

  get taken(): number {
    return heapLimit('memory') - this.memory;
  }

  get isClosed(): boolean {
    return this.#isClosed;
  }

  /** Nothing more is attempted. Whoever closes it says why. */
  close(): void {
    this.#isClosed = true;
    this.work = -1;
  }

  /**
   * The task's result. One that passes a limit has none, and is reported at the closest place known, or else at `span`.
   * Running out is reported once.
   */
  attempt<T>(span: Span, task: () => T, report: (diagnostic: Message & { code: 'too-large' }) => void): T | undefined {
    if (this.#isClosed) return undefined;
    const outer = enter(this);
    try {
      return task();
    } catch (error) {
      const fault = asTooLarge(error);
      if (!fault) throw error;
      current = undefined;
      if (!this.#isClosed)
        report({ code: 'too-large', span: fault.span ?? span, title: fault.message, help: fault.help });
      if (fault instanceof Exhaustion) this.close();
      return undefined;
    } finally {
      current = outer;
    }
  }
}

function enter(budget: Budget): Budget | undefined {
  const outer = current;
  current = budget;
  return outer;
}
