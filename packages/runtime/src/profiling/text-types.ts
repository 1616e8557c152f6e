// Infers the type of a column of text. Each candidate type reads every distinct value with the loader's own reader, and
// the first that reads them all wins. So `pdl verify` can load the column as the type that is inferred.
//
//   1, 2, 30             int
//   1, 1.4               decimal(18, 1)
//   00501, 10001         string: a number would lose the leading zeros
//   01/02/2024           string, with a note that --date-order would make it a date
import { BOOL, DATE, decimal, FLOAT, INT, MAX_PRECISION, STRING, TIMESTAMP, type Type } from '@pdl/core';
import { FileFault } from '../files/errors.js';
import type { FileOptions } from '../files/options.js';
import { ColumnReader } from '../files/values/column.js';
import type { TypedColumn } from './subject.js';

/** Distinct values, each with the number of the first row that has it. Each call starts again. */
export type Values = () => AsyncIterable<readonly (readonly [text: string, row: number])[]>;

/** Zip codes and phone numbers, which would lose something as numbers. */
const CODE = /^\s*(-?0\d|\+\d[\d\s]{7,}$)/;
const FLAG_PAIRS = /^(f,t|n,y|no,yes|off,on|false|true|false,true)$/;
const USUAL_PRECISION = 18;
const MAX_PLACES = 9;
const FLOAT_DIGITS = 17;
/** A type that fails is still tried on this many values, to see whether the column nearly has it. */
const MIN_VALUES_TRIED = 100;

/** Follows one type through a column's values. */
class TypeCandidate {
  readonly reader: ColumnReader;
  fault?: FileFault;
  read = 0;
  refused = 0;

  constructor(
    readonly type: Type,
    name: string,
    defaultsToPoint: boolean,
    options: FileOptions,
    private readonly observe: (text: string, canonical: string) => void = () => {},
  ) {
    this.reader = new ColumnReader({ name, type, nullable: true }, { unit: 'row', defaultsToPoint }, options);
  }

  take(text: string, row: number): void {
    try {
      const canonical = this.reader.read(text, row);
      if (typeof canonical !== 'string') return;
      this.observe(text, canonical);
      this.read++;
    } catch (error) {
      if (!(error instanceof FileFault)) throw error;
      this.fault ??= error;
      this.refused++;
    }
  }

  get isOver(): boolean {
    return this.refused > 0 && this.read + this.refused >= MIN_VALUES_TRIED;
  }

  get ambiguity(): Error | undefined {
    return this.reader.conventions.find(({ ambiguity }) => ambiguity)?.ambiguity;
  }
}

/** The digits that a column's numbers need. */
class NumberWidth {
  #whole = 0;
  #places = 0;
  #significant = 0;
  #isScientific = false;
  #isLarge = false;
  isCode = false;

  add(text: string, canonical: string): void {
    const [, whole = '', fraction = '', exponent] = /^-?(\d*)\.(\d*)(e.*)?$/i.exec(canonical) ?? [];
    this.isCode ||= CODE.test(text) || /^\d+e\d+$/i.test(text);
    this.#isScientific ||= exponent !== undefined;
    this.#isLarge ||= whole.length > USUAL_PRECISION && BigInt(whole) >= 2n ** 63n;
    this.#whole = Math.max(this.#whole, whole.length);
    this.#places = Math.max(this.#places, fraction === '0' ? 0 : fraction.length);
    this.#significant = Math.max(this.#significant, (whole + fraction).replace(/^0+|0+$/g, '').length);
  }

  get type(): Type {
    const digits = this.#whole + this.#places;
    if (this.#isScientific || (this.#places > MAX_PLACES && this.#significant <= FLOAT_DIGITS)) return FLOAT;
    if (this.#places === 0 && !this.#isLarge) return INT;
    if (digits > MAX_PRECISION) return STRING;
    return decimal(digits > USUAL_PRECISION ? MAX_PRECISION : USUAL_PRECISION, this.#places);
  }
}

async function run(trials: readonly TypeCandidate[], values: Values): Promise<void> {
  for await (const batch of values()) {
    for (const [text, row] of batch) for (const trial of trials) if (!trial.isOver) trial.take(text, row);
    if (trials.every(({ isOver }) => isOver)) return;
  }
}

export async function typeOfText(
  name: string,
  values: Values,
  defaultsToPoint: boolean,
  options: FileOptions,
): Promise<TypedColumn> {
  let digits = new NumberWidth();
  const words = new Set<string>();
  // A count since 1970 looks like any number, so only a name can point to one.
  const isCount = options.numericDates !== undefined && /date|time|_at$/i.test(name);
  const forTimes = { ...options, numericDates: isCount ? options.numericDates : undefined };
  const flag = new TypeCandidate(BOOL, name, defaultsToPoint, options, (text) => words.add(text.trim().toLowerCase()));
  const number = new TypeCandidate(FLOAT, name, defaultsToPoint, options, (text, canonical) =>
    digits.add(text, canonical),
  );
  let hasClock = false;
  const date = new TypeCandidate(DATE, name, defaultsToPoint, forTimes, (text) => (hasClock ||= text.includes(':')));
  const timestamp = new TypeCandidate(TIMESTAMP, name, defaultsToPoint, forTimes);
  const trials = isCount ? [date, timestamp, number] : [flag, number, date, timestamp];
  await run(trials, values);

  // A late value may have settled how the earlier ones are read.
  const again = trials.filter(
    ({ fault, reader }) => !fault && reader.conventions.some(({ needsReread }) => needsReread),
  );
  if (again.includes(number)) digits = new NumberWidth();
  for (const { reader } of again) for (const convention of reader.conventions) convention.restart();
  if (again.length > 0) await run(again, values);

  const sound = trials.filter(({ fault }) => !fault);
  if (sound.length === trials.length && sound.every(({ read, ambiguity }) => read === 0 && !ambiguity))
    return { name, type: STRING, note: 'Guess: no value shows its type.' };
  for (const trial of sound) {
    if (trial.ambiguity) return { name, type: STRING, note: `Decide: kept as text, since ${trial.ambiguity.message}.` };
    if (trial === number) return { name, type: digits.isCode ? STRING : digits.type };
    if (trial === flag ? FLAG_PAIRS.test([...words].sort().join()) : trial === timestamp || !hasClock)
      return { name, type: trial.type };
  }
  const near = [number, timestamp].find(
    ({ read, refused, fault }) => read > refused || fault?.message.includes('--century-start'),
  );
  return {
    name,
    type: STRING,
    note: near && !digits.isCode ? `Decide: kept as text, since ${near.fault!.message}.` : undefined,
  };
}
