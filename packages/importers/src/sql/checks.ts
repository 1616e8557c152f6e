// SQL's CHECK passes a row unless it is FALSE, and the language's only if it is TRUE. So each test of a check admits its
// NULLs. The WHERE of a partial index keeps the rows on which it is TRUE, as the language does.
import { isNumeric, spell, unique, type Type } from '@pdl/core';
import { findNamed, type Check, type Column, type Filter, type Table } from '../declarations/model.js';
import { isWritable, stringLiteral } from '../declarations/text.js';
import { attempt, Cursor, keywordOf, textOf, Unreadable } from './cursor.js';
import type { Dialect } from './dialects.js';
import type { Token } from './lexer.js';
import { typeOf } from './types.js';

type Operand = { readonly column: Column } | { readonly literal: string; readonly kind: 'number' | 'string' | 'bool' };

/** The parts that `and` joins, or with `isDisjunction`, that `or` does. */
type Condition = readonly [parts: readonly string[], isDisjunction: boolean];

const written = ([parts, isDisjunction]: Condition): string => parts.join(isDisjunction ? ' or ' : ' and ');

/** The parts that `and` joins. */
const conjuncts = (condition: Condition): readonly string[] =>
  condition[1] && condition[0].length > 1 ? [`(${written(condition)})`] : condition[0];

const OPPOSITES: Readonly<Record<string, string>> = {
  '=': '<>',
  '<>': '=',
  '<': '>=',
  '>=': '<',
  '>': '<=',
  '<=': '>',
};
/** With its tests for NULL, a longer condition could pass the limits of the language. */
const MOST_OPERATORS = 80;

function inexact(): never {
  throw new Unreadable('it has no exact translation');
}

function combined(parts: readonly Condition[], isDisjunction: boolean): Condition {
  if (parts.length === 1) return parts[0]!;
  return [unique(isDisjunction ? parts.map(written) : parts.flatMap(conjuncts)), isDisjunction];
}

const isDay = (text: string): boolean =>
  /^[1-9]\d{3}-\d\d-\d\d$/.test(text) && new Date(text).toJSON()?.startsWith(text);

/** Comparisons of columns and literals, under AND, OR and NOT. Each method gives when its part passes. */
class Translation {
  constructor(
    private readonly columns: readonly (Pick<Column, 'name'> & { column: Column })[],
    private readonly dialect: Dialect,
    private readonly use: 'check' | 'filter',
  ) {}

  whole(cursor: Cursor, negated: boolean): Condition {
    const alternatives: Condition[] = [];
    do {
      const parts: Condition[] = [];
      do parts.push(this.#factor(cursor, negated));
      while (cursor.take('AND'));
      alternatives.push(combined(parts, negated));
    } while (cursor.take('OR'));
    return cursor.done ? combined(alternatives, !negated) : inexact();
  }

  #factor(cursor: Cursor, negated: boolean): Condition {
    while (cursor.take('NOT')) negated = !negated;
    const standsAlone = !cursor.peek(1) || cursor.sees('AND|OR', 1);
    const inner = standsAlone && cursor.group();
    if (inner) return this.whole(inner, negated);
    const left = this.#operand(cursor);
    if (standsAlone) return this.#test(left, '=', [{ literal: String(!negated), kind: 'bool' }]);
    if (cursor.take('IS')) {
      const not = cursor.take('NOT') !== negated;
      if (this.use === 'filter' && !not && cursor.sees('TRUE|FALSE'))
        return this.#test(left, '=', [this.#atom(cursor)]);
      return cursor.take('NULL') && 'column' in left
        ? [[`${spell(left.column.name)} is ${not ? 'not ' : ''}null`], false]
        : inexact();
    }
    if (cursor.take('NOT')) negated = !negated;
    const operator = (text: string): string => (negated ? OPPOSITES[text]! : text);
    if (cursor.take('BETWEEN')) {
      const [low, , high] = [this.#operand(cursor), cursor.take('AND') || inexact(), this.#operand(cursor)];
      return combined([this.#test(left, operator('>='), [low]), this.#test(left, operator('<='), [high])], negated);
    }
    if (cursor.sees('<> ALL')) negated = !negated;
    if (cursor.take('IN', '= ANY', '<> ALL')) return this.#test(left, negated ? 'not in' : 'in', this.#members(cursor));
    const symbol = keywordOf(cursor.next()).replace('!=', '<>');
    return Object.hasOwn(OPPOSITES, symbol) ? this.#test(left, operator(symbol), [this.#operand(cursor)]) : inexact();
  }

  /** `(1, 2)`, or as PostgreSQL prints it: `((ARRAY['a'::text])::text[])`. */
  #members(cursor: Cursor): Operand[] {
    cursor.take('ARRAY');
    const inner = cursor.group() ?? inexact();
    const isWrapped = inner.sees('ARRAY') || keywordOf(inner.peek()?.items?.[0]) === 'ARRAY';
    if (!isWrapped) return inner.list().map((item) => this.#alone(item));
    const members = this.#members(inner);
    return inner.done || (inner.take(':: TEXT') && inner.group() && inner.done) ? members : inexact();
  }

  #alone(cursor: Cursor): Operand {
    const operand = this.#operand(cursor);
    return cursor.done ? operand : inexact();
  }

  #operand(cursor: Cursor): Operand {
    let operand = this.#atom(cursor);
    while (cursor.take('::')) {
      const start = cursor.at;
      const name = cursor.path().at(-1);
      cursor.take('VARYING|PRECISION');
      const own = this.columns.find(({ column }) => column.stored === `enum ${name}`)?.column;
      const { type } = own ?? typeOf(textOf(cursor.tokens.slice(start, cursor.at)), this.dialect);
      operand = cast(operand, type ?? inexact());
    }
    return operand;
  }

  #atom(cursor: Cursor): Operand {
    const inner = cursor.group();
    if (inner) return this.#alone(inner);
    const sign = cursor.take('-') ? '-' : '';
    const token = cursor.peek() ?? inexact();
    if (token.kind === 'number') return { literal: sign + cursor.next()!.text, kind: 'number' };
    if (sign || cursor.sees('NULL') || token.raw.includes('\\')) inexact();
    if (cursor.take('TRUE|FALSE')) return { literal: token.text.toLowerCase(), kind: 'bool' };
    if (token.kind === 'string') return { literal: cursor.string()!, kind: 'string' };
    return { column: (findNamed(this.columns, cursor.name()) ?? inexact()).column };
  }

  #test(left: Operand, operator: string, given: readonly Operand[]): Condition {
    const isList = operator.endsWith('in');
    if (!('column' in left) || given.length === 0) inexact();
    const right = left.column.type?.kind === 'bool' && this.dialect.name === 'sqlserver' ? given.map(asBool) : given;
    const others = right.flatMap((operand) => ('column' in operand ? [operand.column] : []));
    if ((isList && others.length > 0) || !right.every((it) => this.#agree(left.column, it, operator))) inexact();
    const values = right.map((it) =>
      'column' in it ? spell(it.column.name) : it.kind === 'string' ? stringLiteral(it.literal, "'") : it.literal,
    );
    const test = `${spell(left.column.name)} ${operator} ${isList ? `(${values.join(', ')})` : values[0]}`;
    const nulls = [left.column, ...others]
      .filter(({ nullable }) => nullable && this.use === 'check')
      .map(({ name }) => `${spell(name)} is null`);
    return [unique([...nulls, test]), true];
  }

  /** Whether the engine compares the two as the language does. Collations, padding, zones and rounding say no. */
  #agree(column: Column, other: Operand, operator: string): boolean {
    // Under any collation, an index on the rows that equal a string covers those that are that very string.
    const isMatch = this.use === 'filter' && /^(=|in)$/.test(operator) && 'kind' in other && other.kind === 'string';
    if (isMatch && column.type?.kind === 'string') return isWritable(other.literal);
    const byOrder = /^[<>]=?$/.test(operator);
    const type = this.#plainType(column);
    if (type.kind === 'string' && (byOrder || this.dialect.ignoresCase)) return false;
    if ('column' in other) {
      const { kind } = this.#plainType(other.column);
      if (kind === 'int' || kind === 'decimal') return type.kind === 'int' || type.kind === 'decimal';
      return kind === type.kind && (kind !== 'timestamp' || column.stored === other.column.stored);
    }
    const { kind, literal } = other;
    if (kind === 'number')
      return (
        isNumeric(type) && (type.kind === 'float' ? /^-?\d{1,7}(\.0+)?$/ : /^-?\d{1,18}(\.\d{1,18})?$/).test(literal)
      );
    return type.kind === 'date' ? isDay(literal) : type.kind === kind && isWritable(literal) && !byOrder;
  }

  #plainType({ type, stored }: Column): Type {
    const isOdd =
      type?.kind === 'string' &&
      (!/^(n?varchar|character varying|text|string|enum(?= \w))\b/i.test(stored) || /collate/i.test(stored));
    const isText = this.dialect.name === 'sqlite' && (type?.kind === 'date' || type?.kind === 'timestamp');
    return !type || isOdd || isText ? inexact() : type;
  }
}

/** SQL Server writes a bit as 0 or 1. */
function asBool(operand: Operand): Operand {
  const isBit = 'kind' in operand && operand.kind === 'number' && /^[01]$/.test(operand.literal);
  return isBit ? { literal: String(operand.literal === '1'), kind: 'bool' } : operand;
}

/** Only the casts that change no value, which PostgreSQL adds when it prints a constraint. */
function cast(operand: Operand, to: Type): Operand {
  if ('column' in operand) {
    const from = operand.column.type?.kind;
    return (from === 'string' && to.kind === from) || (from === 'int' && to.kind === 'decimal') ? operand : inexact();
  }
  if (isNumeric(to))
    return to.kind !== 'int' || /^-?\d+$/.test(operand.literal) ? { ...operand, kind: 'number' } : inexact();
  return operand.kind === 'string' && (to.kind === 'string' || to.kind === 'date') ? operand : inexact();
}

const flattened = (tokens: readonly Token[]): Token[] =>
  tokens.flatMap((token) => (token.items ? flattened(token.items) : token));

/** It follows its columns if they are renamed or altered later. */
function translated(
  table: Table,
  { tokens, dialect }: Cursor,
  use: 'check' | 'filter',
): { columns: Column[]; translate: () => Condition | undefined } {
  const all = flattened(tokens);
  const words = new Set(
    all.filter(({ kind }) => kind === 'word' || kind === 'name').map(({ text }) => text.toLowerCase()),
  );
  const columns = table.columns.filter(({ name }) => words.has(name.toLowerCase()));
  const translation = new Translation(
    columns.map((column) => ({ name: column.name, column })),
    dialect,
    use,
  );
  const operators = all.filter((token) => /^(AND|OR)$/.test(keywordOf(token))).length;
  const translate = (): Condition | undefined =>
    operators > MOST_OPERATORS ? undefined : attempt(() => translation.whole(new Cursor(tokens, dialect), false));
  return { columns, translate };
}

/** The check for a condition in SQL. */
export function checkOf(table: Table, sql: Cursor, label: string): Check {
  const { columns, translate } = translated(table, sql, 'check');
  const condition = (): string | undefined => {
    const found = translate();
    return found && written(found);
  };
  return { label, columns, condition };
}

/** The rows that a WHERE in SQL keeps. */
export function filterOf(table: Table, sql: Cursor): Filter {
  const { columns, translate } = translated(table, sql, 'filter');
  const conditions = (): readonly string[] | undefined => {
    const found = translate();
    return found && conjuncts(found);
  };
  return { columns, conditions };
}
