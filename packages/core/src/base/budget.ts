// Limits on single constructs cannot bound their products, such as a long flow over a wide table. So the few places
// through which all work passes count it. Nothing is measured: neither the clock nor the collector changes a verdict.
import { TooLarge, heapLimit } from './limits.js';
import type { Message } from './message.js';
import type { Span } from './source.js';

let current: Budget | undefined;

/** Counts work, in units of about one look at a field or a dependency. Outside a budget it does nothing. */
export function spend(work: number): void {
  if (current && (current.work -= work) < 0) throw exhaustion(current);
}

/** Counts memory that stays in use as long as the result does. Filling it is work, too. */
export function allot(bytes: number): void {
  if (current && (current.memory -= bytes) < 0) throw exhaustion(current);
  spend(bytes / 16);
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
