// Typed values out of a TOML document, with errors that know their line.
import { lineStarts, listed, nearMiss, offsetAt, quote, type SourceFile, type Span } from '@pdl/core';
import { TomlError, parse } from 'smol-toml';
import { ProjectError } from './settings.js';

type Step = string | number;
type Table = Readonly<Record<Step, unknown>>;

const isTable = (value: unknown): value is Table =>
  typeof value === 'object' && value !== null && !Array.isArray(value) && !(value instanceof Date);

/** With more choices than this, a message does not list them. */
const MOST_CHOICES = 12;

export function suggestion(word: string, choices: readonly string[]): string {
  const meant = nearMiss(word, choices) ?? choices.find((choice) => word.length > 2 && choice.startsWith(word));
  if (meant !== undefined) return `; did you mean ${quote(meant)}?`;
  return choices.length > 0 && choices.length <= MOST_CHOICES ? `; choose ${listed(choices.map(quote), 'or')}` : '';
}

/**
 * The parser keeps no places. A value is defined by the lines between the longest start of the file that parses without
 * it and the shortest that parses with it.
 */
function spanOf(file: SourceFile, steps: readonly Step[]): Span {
  let start = 0;
  for (const end of [...Array.from(lineStarts(file)), file.text.length]) {
    let value: unknown;
    try {
      value = parse(file.text.slice(0, end));
    } catch {
      continue;
    }
    for (const step of steps) value = (value as Table | undefined)?.[step];
    if (value !== undefined) {
      const key = steps.findLast((step) => typeof step === 'string') ?? '';
      const at = file.text.slice(start, end).indexOf(key);
      return at < 0 ? { file, start, end: start + 1 } : { file, start: start + at, end: start + at + key.length };
    }
    start = end;
  }
  return { file, start: 0, end: 0 };
}

export class TomlValue {
  private constructor(
    private readonly file: SourceFile,
    private readonly steps: readonly Step[],
    private readonly value: unknown,
  ) {}

  static parse(file: SourceFile): TomlValue {
    try {
      return new TomlValue(file, [], parse(file.text));
    } catch (error) {
      if (!(error instanceof TomlError)) throw error;
      const start = offsetAt(file, error);
      // The rest of the message quotes the file.
      const reason = error.message.split('\n')[0]!.replace(/^Invalid TOML document: /, '');
      throw new ProjectError(`this is not TOML: ${reason}`, { file, start, end: start });
    }
  }

  get key(): string {
    return this.steps.findLast((step) => typeof step === 'string') ?? '';
  }

  /** Slow, and meant for errors. */
  span(): Span {
    return spanOf(this.file, this.steps);
  }

  refuse(message: string): never {
    throw new ProjectError(message, this.span());
  }

  text(): string {
    return typeof this.value === 'string' ? this.value : this.refuse(`${quote(this.key)} takes text in quotes`);
  }

  oneOf<T extends string>(noun: string, choices: readonly T[]): T {
    if (typeof this.value !== 'string')
      this.refuse(
        `${quote(this.key)} takes ${listed(
          choices.map((choice) => `"${choice}"`),
          'or',
        )}`,
      );
    const text = this.value;
    return (
      choices.find((it) => it === text) ?? this.refuse(`there is no ${noun} ${quote(text)}${suggestion(text, choices)}`)
    );
  }

  /** `example` shows how one is written. */
  list(example: string): TomlValue[] {
    if (!Array.isArray(this.value)) this.refuse(`${quote(this.key)} takes a list, written as ${example}`);
    return this.value.map((item, index) => new TomlValue(this.file, [...this.steps, index], item));
  }

  entries(): TomlValue[] {
    if (!isTable(this.value))
      this.refuse(
        `${quote(this.key)} takes a table, written as [${this.steps.filter((step) => typeof step === 'string').join('.')}]`,
      );
    return Object.entries(this.value).map(([key, value]) => new TomlValue(this.file, [...this.steps, key], value));
  }

  /** A table with no keys but these. `explain` may say why another is refused. */
  fields<K extends string>(keys: readonly K[], explain: (key: string) => string): Partial<Record<K, TomlValue>> {
    const entries = this.entries();
    const unknown = entries.find(({ key }) => !keys.includes(key as K));
    unknown?.refuse(explain(unknown.key));
    return Object.fromEntries(entries.map((entry) => [entry.key, entry])) as Partial<Record<K, TomlValue>>;
  }
}
