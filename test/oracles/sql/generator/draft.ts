import type { Random } from '../../../soundness/generator/random.js';
import type { Table } from '../model.js';
import { whereOf, type Column, type Rows } from './rows.js';

/** What a step is given. It throws `DeadEnd` if the rows do not suit it. */
export interface Site {
  readonly random: Random;
  readonly draft: Draft;
  /** Where the step stands, as in `2` or `21`. The names that it brings in end with this. */
  readonly id: string;
  /** A table's rows, after at most so many random steps. */
  readonly read: (table: Table, most: number) => Rows;
}

export type Step = (rows: Rows, site: Site) => Rows;

/** Writes a select, given which of its columns are read. */
type Writer = (isRead: (label: string) => boolean) => string;

export interface Clauses {
  /** What follows SELECT, such as DISTINCT. */
  readonly head?: string;
  /** What follows WHERE. */
  readonly tail?: string;
  /** The columns that stay even if nothing reads them, as the rows depend on them. */
  readonly keeps?: readonly Column[];
}

/** Gives columns of the same label different ones. */
export function labelled(columns: readonly Column[]): Column[] {
  return columns.map((column, at) =>
    columns.findIndex(({ label }) => label === column.label) < at
      ? { ...column, label: column.name.replace('.', '_') }
      : column,
  );
}

export function selectOf(rows: Rows, columns: readonly Column[], { head = '', tail = '' }: Clauses = {}): string {
  const items = columns.map(({ sql, label }) => (/^\w+\.(\w+)$/.exec(sql)?.[1] === label ? sql : `${sql} AS ${label}`));
  return `SELECT ${head}${items.join(', ')} FROM ${rows.from}${whereOf(rows)}${tail}`;
}

/** The selects so far, and the words that say what kind of query they make. */
export class Draft {
  readonly traits: string[] = [];
  /** The ids of the steps and choices that could be left out. */
  readonly taken: string[] = [];
  readonly #selects: { name: string; write: Writer; isInline: boolean }[] = [];

  constructor(
    private readonly omitted: readonly string[],
    /** Every total is to be written as a plain sum. */
    readonly isSummed: boolean,
  ) {}

  /** Whether to write a step, or a part of one, that the query could do without. */
  takes(id: string): boolean {
    if (this.omitted.includes(id)) return false;
    this.taken.push(id);
    return true;
  }

  /** Takes back all that `make` added, if it throws. */
  attempt<T>(make: () => T): T {
    const lists = [this.traits, this.taken, this.#selects];
    const lengths = lists.map(({ length }) => length);
    try {
      return make();
    } catch (error) {
      lists.forEach((list, at) => list.splice(lengths[at]));
      throw error;
    }
  }

  /** Makes a CTE or a subquery with these columns, and starts a select that reads it. */
  define(like: Rows, columns: readonly Column[], write: Writer, random: Random): Rows {
    const name = `q${this.#selects.length + 1}`;
    this.#selects.push({ name, write, isInline: random.chance(0.3) });
    const outputs = columns.map((column) => ({ ...column, sql: `${name}.${column.label}` }));
    return { ...like, from: name, where: [], columns: outputs, scans: [], hasDerived: true };
  }

  /** Ends the select, and starts one that reads it. */
  close(rows: Rows, random: Random, clauses: Clauses = {}): Rows {
    const columns = labelled(rows.columns);
    const write: Writer = (isRead) => {
      const read = columns.filter(({ name, label }) => isRead(label) || clauses.keeps?.some((it) => it.name === name));
      return selectOf(rows, read.length > 0 ? read : columns.slice(-1), clauses);
    };
    return this.define(rows, columns, write, random);
  }

  /** The whole query. A select that is read once may stand in place, and each has only the columns that are read. */
  finish(last: string): string {
    let parts = [last];
    for (const { name, write, isInline } of this.#selects.toReversed()) {
      const later = parts.join('\n');
      const reference = new RegExp(`\\b${name}\\b(?!\\.)`, 'g');
      const uses = later.match(reference)?.length ?? 0;
      if (uses === 0) continue;
      const text = write((label) =>
        new RegExp(`\\b${name}[a-z]?\\.${label}\\b|USING \\([^)]*\\b${label}\\b`).test(later),
      );
      const isAliased = new RegExp(`\\b${name} ${name}[a-z]`).test(later);
      parts =
        isInline && uses === 1 && !isAliased
          ? parts.map((part) => part.replace(reference, () => `(${text}) ${name}`))
          : [`${name} AS (${text})`, ...parts];
    }
    return parts.length > 1 ? `WITH ${parts.slice(0, -1).join(',\n  ')}\n${parts.at(-1)}` : parts[0];
  }
}

/** A second reading of a CTE, under another alias. */
export function again(rows: Rows): Rows {
  const alias = `${rows.from}b`;
  const renamed = (name: string) => `${alias}.${name.replace('.', '_')}`;
  return {
    ...rows,
    from: `${rows.from} ${alias}`,
    columns: rows.columns.map((it) => ({
      ...it,
      name: renamed(it.name),
      sql: `${alias}.${it.label}`,
      once: it.once?.map(renamed),
    })),
    key: rows.key.map(renamed),
    focus: rows.focus && renamed(rows.focus),
    latest: undefined,
  };
}
