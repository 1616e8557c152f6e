// A convention is a choice of notation that holds for a whole column: its decimal mark, date order or currency sign.
//
// An option can fix it. Otherwise the first value that can be read in only one way does:
//
//   1.234     ambiguous: 1.234 or 1234. It is skipped, and the question is kept in `ambiguity`.
//   0,5       the mark is a comma. The file is read again, and `1.234` is now 1234.
//   2.5       an error, which cites `0,5` as the value that it contradicts.
//
// If the file ends with the question still open, `ambiguity` is the error. It names the option that answers it.
import { InvalidValue } from '../errors.js';

/** Tracks one convention through the values of one column. */
export class Convention<T extends string> {
  /** The error for the first value that could not be read because the convention was not known. */
  ambiguity?: Error;
  private assumed?: T;
  private evidence: string;

  constructor(
    public value: T | undefined,
    option: string,
    private readonly describe: (value: T) => string,
    private readonly here: { cite(): string; refuse(cause: string): Error },
  ) {
    this.evidence = option;
  }

  /** Records that the current value can be read only by this convention. Throws if the column has shown another. */
  observe(value: T): void {
    if (this.value === undefined) [this.value, this.evidence] = [value, this.here.cite()];
    if (this.value === value) return;
    throw new InvalidValue(`has ${this.describe(value)}, but ${this.evidence} has ${this.describe(this.value)}`);
  }

  /** The convention for an ambiguous value. If it is not yet known: `usual`, or undefined if there is no default. */
  resolve(question: () => string, usual?: T): T | undefined {
    if (this.value !== undefined) return this.value;
    if (usual === undefined) this.ambiguity ??= this.here.refuse(question());
    else this.assumed = usual;
    return usual;
  }

  /** Whether values were skipped or misread before the convention was known. */
  get needsReread(): boolean {
    return this.value !== undefined && (this.ambiguity !== undefined || (this.assumed ?? this.value) !== this.value);
  }

  restart(): void {
    this.ambiguity = this.assumed = undefined;
  }
}
