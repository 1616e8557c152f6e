import { FLOAT, commonType, digitsOf, fieldOf, isWild, type JoinPair, type Relation, type Type } from '@pdl/core';
import { comparesOnlyAlike, convert, isLossy } from './convert.js';
import type { Dialect } from './dialect.js';
import { columnsOf } from './names.js';
import { atom, conditions, parenthesize, select, type Source } from './text.js';

interface Operand {
  readonly sql: string;
  readonly type: Type;
  readonly nullable: boolean;
}

/** Conditions between a row called `l` and a row called `r`. */
export class RowMatcher {
  constructor(
    private readonly left: Relation,
    private readonly right: Relation,
    private readonly dialect: Dialect,
  ) {}

  /** A join's key: NULL never matches. */
  pairs(pairs: readonly JoinPair[]): string[] {
    return pairs.flatMap(({ left, right }) => {
      const [a, b] = this.#operands(left, right);
      const [float, exact] = a.type.kind === 'float' ? [a, b] : [b, a];
      const equal = this.#comparable(a, b).join(' = ');
      if (float.type.kind !== 'float' || isWild(exact.type) || !isLossy(exact.type, FLOAT)) return [equal];
      // Several exact numbers round to one float. It matches only the one that it converts to.
      const { precision, scale } = digitsOf(exact.type);
      const fits =
        exact.type.kind === 'int'
          ? `${float.sql} >= -power(2, 63) AND ${float.sql} < power(2, 63)`
          : `abs(${float.sql}) < 1e${precision - scale} AND abs(${float.sql}) + 5e-${scale + 1} < 1e${precision - scale}`;
      return [
        equal,
        `${exact.sql} = CASE WHEN ${fits} THEN ${convert(float.sql, FLOAT, exact.type, this.dialect)} END`,
      ];
    });
  }

  /** The rows have the same key, with NULL equal to NULL. */
  sameKey(names: readonly string[]): string[] {
    return names.map((name) => {
      const [a, b] = this.#operands(name, name);
      const [left, right] = this.#comparable(a, b);
      if (!a.nullable && !b.nullable) return `${left} = ${right}`;
      return this.dialect.sameKey(left, right, commonType(a.type, b.type) ?? a.type);
    });
  }

  same(names: readonly string[]): string[] {
    return names.map((name) => this.#comparable(...this.#operands(name, name)).join(' IS NOT DISTINCT FROM '));
  }

  different(names: readonly string[]): string[] {
    return names.map((name) => this.#comparable(...this.#operands(name, name)).join(' IS DISTINCT FROM '));
  }

  #operands(left: string, right: string): [Operand, Operand] {
    const operand = (relation: Relation, name: string, alias: string): Operand => {
      const { type, nullable } = fieldOf(relation, name);
      return { type, nullable, sql: columnsOf(relation, [name], this.dialect, alias)[0]! };
    };
    return [operand(this.left, left, 'l'), operand(this.right, right, 'r')];
  }

  /** Converts both operands to their common type, where the engine cannot be trusted to compare them as they are. */
  #comparable(a: Operand, b: Operand): [string, string] {
    const { dialect } = this;
    const common = commonType(a.type, b.type);
    const write = ({ sql, type }: Operand): string =>
      !common || common.kind === 'opaque' || comparesOnlyAlike(common, dialect) || isWild(type)
        ? atom(dialect.comparable(convert(sql, type, common ?? a.type, dialect), common ?? a.type))
        : sql;
    return [write(a), write(b)];
  }
}

export function exists(table: string, on: readonly string[]): string {
  return `EXISTS ${parenthesize(select({ columns: ['1'], from: `${table} AS r`, where: on }))}`;
}

export function joined(left: string, kind: string, right: string, on: readonly string[]): string {
  return `${left} AS l\n${conditions(`${kind} ${right} AS r ON`, on)}`;
}

/** The rows of `left`, as `l`, that have a match in `right` (`semi`) or have none (`anti`). */
export function semiOrAntiJoin(
  left: string,
  mode: 'semi' | 'anti',
  right: string,
  on: readonly string[],
  dialect: Dialect,
): Source {
  if (dialect.hasSemiJoin && on.length > 0) return { from: joined(left, `${mode.toUpperCase()} JOIN`, right, on) };
  return { from: `${left} AS l`, where: [(mode === 'anti' ? 'NOT ' : '') + exists(right, on)] };
}
