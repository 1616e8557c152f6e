import { charge, isError, messageOf, type Budget, type Diagnostic } from '@pdl/core';
import { tooManyErrors } from '../syntax/limits.js';

/** One file's diagnostics, each once. With too many errors it closes the file's budget, which ends the check. */
export class Findings {
  readonly #found = new Map<string, Diagnostic>();
  #errors = 0;

  constructor(private readonly budget: Budget) {}

  add(diagnostic: Diagnostic): void {
    if (this.budget.isClosed) return;
    const key = `${diagnostic.span.start} ${diagnostic.code} ${diagnostic.title}`;
    const isNew = !this.#found.has(key);
    const last = isNew && isError(diagnostic) ? tooManyErrors(++this.#errors, diagnostic.span) : undefined;
    this.#found.set(key, last ?? diagnostic);
    if (last) this.budget.close();
    else if (isNew) {
      charge('record');
      charge('character', messageOf(diagnostic).length);
    }
  }

  /** In the order of the text. */
  sorted(): Diagnostic[] {
    return [...this.#found.values()].sort((a, b) => a.span.start - b.span.start);
  }
}
