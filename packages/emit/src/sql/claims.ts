// Compiles a claim's formula to a query that returns its counterexamples. "Every order has a line" becomes:
//
//   SELECT r1.* FROM orders AS r1
//   WHERE NOT EXISTS (SELECT 1 FROM lines AS r2 WHERE r2.order_id = r1.order_id)
//
// Negation is not written around a condition. It is passed down as the flag `holds`, so a `forall` that must fail
// becomes an EXISTS of a row that fails the body. A condition that is NULL counts as not holding.
//
// Some engines limit correlated subqueries. There an inner quantifier becomes joins: one CTE has the distinct outer
// values that it reads, a second has those of them with a matching row, and the outer rows are left-joined to that.
import { STRING, commonType, comparable, fieldOf, fieldsRead, isOperator, nodesIn, qualify } from '@pdl/core';
import { storedFields, unique, type Column, type Expr, type Formula, type Relation } from '@pdl/core';
import { convert } from './convert.js';
import { Expressions } from './expressions.js';
import { aliased, allColumns, helperNamer, storedNames } from './names.js';
import type { Query } from './query.js';
import { anyOf, conditions, parenthesize, rowIf, select } from './text.js';

type Quantified = Formula & { kind: 'forall' | 'exists' };

/** The fields of the quantified variables in scope, by their qualified names. */
type BoundFields = ReadonlyMap<string, Column & { readonly sql: string }>;

/** The qualified fields that a formula reads of rows from outside it. */
function freeFields(formula: Formula): string[] {
  if (formula.kind === 'test') return fieldsRead(formula.condition);
  if (formula.kind === 'same') return unique([formula.left, formula.right].flatMap((side) => fieldsRead(side)));
  if ('parts' in formula) return unique(formula.parts.flatMap(freeFields));
  const own =
    'over' in formula ? storedNames(formula.over.relation).map((name) => qualify(formula.variable, name)) : [];
  return freeFields(formula.body).filter((name) => !own.includes(name));
}

/** The quantifier-free conjuncts of the formula, or with `holds` false of its negation, each with its sign. */
function quantifierFreeParts(formula: Formula, holds: boolean): [Formula, boolean][] {
  if (formula.kind === 'not') return quantifierFreeParts(formula.body, !holds);
  if (formula.kind === 'test' || formula.kind === 'same') return [[formula, holds]];
  const isConjunction = 'parts' in formula && (formula.kind === 'and') === holds;
  return isConjunction ? formula.parts.flatMap((part) => quantifierFreeParts(part, holds)) : [];
}

/** Writes the SQL at one level of quantifiers. Negation is pushed inwards, so that equalities can drive hash joins. */
class FormulaWriter {
  /** Joins that the conditions rely on, to be added to this level's `FROM`. */
  readonly #joins: string[] = [];

  constructor(
    private readonly query: Query,
    private readonly relation: Relation,
    private readonly columns: BoundFields = new Map(),
    private readonly depth = 0,
    /** This level's `FROM` and quantifier-free conditions, which narrow the outer values of an inner quantifier. */
    private readonly candidates?: { readonly from: string; readonly parts: readonly [Formula, boolean][] },
  ) {}

  /** The rows of the quantifier on which its body holds, or with `holds` false, does not. */
  rows(
    { variable, over, body }: Quantified,
    holds: boolean,
    show: (alias: string) => string[],
    outer?: string,
  ): string {
    const { query } = this;
    const alias = `r${this.depth + 1}`;
    const own = storedFields(over.relation).map(
      (field) =>
        [qualify(variable, field.name), { ...field, sql: `${alias}.${query.dialect.quoteName(field.name)}` }] as const,
    );
    const from = `${outer ? `${outer}\nCROSS JOIN ` : ''}${query.table(over)} AS ${alias}`;
    const columns = new Map([...this.columns, ...own]);
    const inside = new FormulaWriter(query, over.relation, columns, this.depth + 1, {
      from,
      parts: quantifierFreeParts(body, holds),
    });
    const where = inside.conditions(body, holds);
    return select({
      columns: show(alias),
      distinct: outer !== undefined,
      from: [from, ...inside.#joins].join('\n'),
      where,
    });
  }

  /** An EXISTS, or with `wanted` false a NOT EXISTS, of a row on which the body's truth equals `holds`. */
  #exists(formula: Quantified, holds: boolean, wanted: boolean): string {
    const { query, candidates } = this;
    const { dialect } = query;
    const free = freeFields(formula).map((name) => ({ ...this.columns.get(name)!, name }));
    if (!candidates || free.length === 0 || !dialect.lacks.includes('free-correlation'))
      return `${wanted ? '' : 'NOT '}EXISTS ${parenthesize(this.rows(formula, holds, () => ['1']))}`;

    // No correlated subquery: list the outer values that the quantifier reads, then keep those with such a row.
    const asked = select({
      distinct: true,
      columns: free.map(({ sql }, index) => `${sql} AS c${index + 1}`),
      from: candidates.from,
      where: candidates.parts.flatMap(([part, holds]) => this.conditions(part, holds)),
    });
    const given = free.map((field, index) => [field.name, { ...field, sql: `asked.c${index + 1}` }] as const);
    const found = new FormulaWriter(query, this.relation, new Map(given), this.depth).rows(
      formula,
      holds,
      () => [...given.map(([, { sql }]) => sql), 'TRUE AS found'],
      `${query.define('asked', asked)} AS asked`,
    );
    const alias = `w${this.#joins.length + 1}`;
    const on = free.map((field, index) => {
      const [a, b] = [field.sql, `${alias}.c${index + 1}`].map((sql) => dialect.comparable(sql, field.type));
      // NULL-safe even for a field that is declared not null, because the data may break that declaration too.
      return dialect.sameKey(a!, b!, field.type);
    });
    this.#joins.push(conditions(`LEFT JOIN ${query.define('witnessed', found)} AS ${alias} ON`, on));
    return `${alias}.found IS ${wanted ? 'NOT ' : ''}NULL`;
  }

  /** Conditions that are all TRUE exactly when the formula holds, or with `holds` false, when it does not. */
  conditions(formula: Formula, holds: boolean): string[] {
    switch (formula.kind) {
      case 'not':
        return this.conditions(formula.body, !holds);
      case 'and':
      case 'or': {
        const parts = formula.parts.map((part) => this.conditions(part, holds));
        if ((formula.kind === 'and') === holds) return parts.flat();
        return [anyOf(parts.map((all) => (all.length === 1 ? all[0]! : `(${all.join(' AND ') || 'TRUE'})`)))];
      }
      case 'forall':
      case 'exists': {
        const isExists = formula.kind === 'exists';
        return [this.#exists(formula, isExists, isExists === holds)];
      }
      case 'test':
        return holds ? this.#sql().conditions(formula.condition) : this.#untrue(formula.condition);
      case 'same': {
        const { left, right } = formula;
        const type = commonType(left.type, right.type) ?? left.type;
        const [a, b] = (
          type.kind === 'list'
            ? [left, right].map((side) => this.query.dialect.comparable(this.#sql().value(side), type))
            : this.#sql().comparands([left, right])
        ) as [string, string];
        if (!holds) return [`${a} IS DISTINCT FROM ${b}`];
        return [left.nullable || right.nullable ? this.query.dialect.sameKey(a, b, type) : `${a} = ${b}`];
      }
    }
  }

  #untrue(condition: Expr): string[] {
    const [a, b] = condition.args;
    if (isOperator(condition, 'or')) return condition.args.flatMap((arg) => this.#untrue(arg));
    // `a != b or ...` is how an implication about matching rows is often written.
    if (isOperator(condition, '!=') && !a!.nullable && !b!.nullable)
      return this.#sql().conditions({ ...condition, kind: 'operator', operator: '=' });
    return [this.#sql().untrue(condition)];
  }

  #sql(): Expressions {
    return new Expressions(this.query.context, {
      relation: this.relation,
      field: (name) => this.columns.get(name)!.sql,
    });
  }
}

/** The rows that break the formula. If no single row is to blame, one row that says so. */
export function counterexamples(formula: Formula, query: Query): string {
  const { dialect } = query;
  const writer = new FormulaWriter(query, nodesIn({ kind: 'formula', formula })[0]!.relation);
  const parts = formula.kind === 'and' ? formula.parts : [formula];
  const [first] = parts;
  if (first?.kind === 'forall' && parts.every((part): part is Quantified => part.kind === 'forall')) {
    if (parts.length === 1)
      return writer.rows(first, false, (alias) => allColumns(first.over.relation, dialect, alias));
    const shared = storedFields(first.over.relation).filter(({ name, type }) =>
      parts.every(
        ({ over }) => storedNames(over.relation).includes(name) && comparable(type, fieldOf(over.relation, name).type),
      ),
    );
    const label = helperNamer(first.over.relation, dialect).fresh('found_in');
    const show = (part: Quantified, index: number) => (alias: string) => [
      `${dialect.literal(part.over.name ?? `side ${index + 1}`, STRING)} AS ${label}`,
      ...shared.map(({ name }) => {
        const types = parts.map(({ over }) => fieldOf(over.relation, name).type);
        const common = types.reduce((a, b) => commonType(a, b) ?? a);
        const column = `${alias}.${dialect.quoteName(name)}`;
        const differs = common.kind === 'timestamp' && dialect.lacks.includes('mixed-times');
        return differs ? aliased(convert(column, types[index]!, common, dialect), name, dialect) : column;
      }),
    ];
    return parts.map((part, index) => writer.rows(part, false, show(part, index))).join('\nUNION ALL\n');
  }
  return rowIf(['FALSE AS holds'], writer.conditions(formula, false));
}
