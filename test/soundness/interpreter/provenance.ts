import { determines, fieldOf, fieldsRead, isOperator, isPerRow, partsOf, valueArgs } from '@pdl/core';
import type { AggregateExpr, Expr, Operation, Output, PlanNode, WindowExpr } from '@pdl/core';
import { frameOf } from './expressions.js';
import type { Derivation, Interpreter } from './operations.js';
import type { Row } from './values.js';

/** One amount inside a value. A total counts something twice when two of its rows hold one token. */
export interface Token {
  readonly id: number;
  /** The stored value that it is, unless it has been multiplied by another. */
  readonly cell?: number;
  /** It comes from `per_row`. */
  readonly meant?: boolean;
}

/** What a left join pads with. It is never a repeat, and neither is a product with it. */
const PADDING: Token = { id: 0 };

/** Dropping tokens can hide a repeat, and never invents one. */
const MOST_TOKENS = 64;

/** Where an expression is evaluated: on a row of `input`, or on a group of them. */
interface Site {
  readonly input: PlanNode;
  readonly rows: readonly Row[];
  readonly keys?: readonly string[];
  /** The row that `per_row` and an aggregate's result belong to. */
  readonly owner: Row;
}

/**
 * Follows each value back through the rows that the interpreter really joined, grouped and exploded. It is the
 * language's table of origins, played out on data; it reads none of the checker's origins or identities.
 */
export class Provenance {
  readonly #numbers = new Map<unknown, number>();
  readonly #known = new Map<Row, Map<string, readonly Token[]>>();

  constructor(private readonly interpreter: Interpreter) {}

  /** The tokens that a total of the field would count on this row. */
  counted(row: Row, field: string): number[] {
    return row[field] === null ? [] : idsOf(this.#of(row, field));
  }

  /** The same for an aggregate's argument, on a row of its input. */
  countedBy(argument: Expr, input: PlanNode, row: Row): number[] {
    if (this.interpreter.value(argument, row) === null) return [];
    return idsOf(this.#ofExpr(argument, { input, rows: [row], owner: row }));
  }

  #number(thing: unknown): number {
    if (!this.#numbers.has(thing)) this.#numbers.set(thing, this.#numbers.size + 1);
    return this.#numbers.get(thing)!;
  }

  /** The one token for a pair of things. */
  #token(first: unknown, second: unknown): Token {
    return { id: this.#number(-(this.#number(first) * 2 ** 26 + this.#number(second))) };
  }

  /** Keeps the tokens of one operand or side apart from those of the others. */
  #tag(tokens: readonly Token[], tag: number): Token[] {
    return tokens.map((token) => (token === PADDING ? token : { ...token, ...this.#token(`#${tag}`, token.id) }));
  }

  #product(left: readonly Token[], right: readonly Token[]): readonly Token[] {
    return distinct(
      left.flatMap((a) =>
        right.map((b) =>
          a === PADDING || b === PADDING
            ? PADDING
            : { ...this.#token(this.#token('*', a.id).id, b.id), meant: a.meant || b.meant },
        ),
      ),
    );
  }

  #of(row: Row, field: string): readonly Token[] {
    if (!this.#known.has(row)) this.#known.set(row, new Map());
    const known = this.#known.get(row)!;
    if (!known.has(field)) known.set(field, distinct(this.#trace(row, field)));
    return known.get(field)!;
  }

  #trace(row: Row, field: string): readonly Token[] {
    const derivation = this.interpreter.derivations.get(row);
    if (!derivation) {
      const { id } = this.#token(row, field);
      return [{ id, cell: id }];
    }
    const { operation } = derivation.node;
    const [first, second] = derivation.from;
    switch (operation.kind) {
      case 'join': {
        const added = operation.added.find(({ to }) => to === field);
        return !added ? this.#of(first!, field) : second ? this.#of(second, added.from) : [PADDING];
      }
      case 'repeat':
        return field === operation.name ? [this.#token(row, field)] : this.#of(first!, field);
      case 'set':
        return this.#united(derivation, field);
      case 'explode':
        return this.#exploded(operation, first!, second!, field);
      case 'project':
      case 'group': {
        const rows = derivation.from as Row[];
        const output = operation.outputs.find(({ name }) => name === field);
        if (!output) return rows.flatMap((member) => this.#of(member, field));
        if (isHop(derivation.node, output)) return [this.#token(row, field)];
        const keys = operation.kind === 'group' ? operation.keys : undefined;
        const tokens = this.#ofExpr(output.expr, { input: operation.input, rows, keys, owner: row });
        return tokens.length > 0 ? tokens : [this.#token(row, field)];
      }
      default:
        throw new Error(`${operation.kind} makes no rows`);
    }
  }

  /** The sides are two reads, so all that they can share is a stored value that reaches the field on both. */
  #united({ node, from }: Derivation, field: string): Token[] {
    const side = from.length - 1;
    const tokens = this.#of(from[side]!, field);
    const opposite = this.interpreter.rows(node).flatMap((row) => {
      const source = this.interpreter.derivations.get(row)!.from[1 - side];
      return source ? this.#of(source, field).map(({ cell }) => cell) : [];
    });
    const shared = tokens.filter(({ cell }) => cell && opposite.includes(cell));
    return [...shared.map(({ cell }) => this.#token(node, cell)), ...this.#tag(tokens, side)];
  }

  #exploded({ input, list, added }: Operation & { kind: 'explode' }, parent: Row, element: Row, field: string) {
    const own = added.find(({ to }) => to === field)?.from ?? groupingField(input, list, field);
    if (!own) return this.#of(parent, field);
    const meant = this.#of(parent, list).filter((token) => token.meant);
    return meant.length > 0 ? this.#product(this.#of(element, own), meant) : this.#of(element, own);
  }

  #ofExpr(expr: Expr, site: Site): readonly Token[] {
    if (expr.kind === 'field') return site.rows.flatMap((row) => this.#of(row, expr.name));
    if (isPerRow(expr)) return [{ ...this.#token(site.owner, expr), meant: true }];
    if (expr.kind === 'aggregate') return this.#ofTotal(expr, site.input, site.rows, site.keys!, site.owner);
    if (expr.kind === 'window') {
      if (expr.order.length > 0 || !isAggregate(expr)) return [this.#token(site.owner, expr)];
      const partition = frameOf(expr, site.rows[0], this.interpreter.rows(site.input));
      return this.#ofTotal(expr, site.input, partition, expr.partition, partition[0]);
    }
    // Whether shares add up to the whole depends on values, so the oracle of totals judges them.
    if (isOperator(expr, '/') && expr.args[1].kind === 'window' && expr.args[1].name === 'count')
      return [this.#token(site.owner, expr)];
    const parts = valueArgs(expr)
      .map((arg) => (this.#isTaken(expr, arg, site) ? this.#ofExpr(arg, site) : [PADDING]))
      .filter((tokens) => tokens.length > 0);
    if (parts.length === 2 && (isOperator(expr, '*') || isOperator(expr, '/')))
      return this.#product(parts[0], parts[1]);
    return parts.flatMap((tokens, index) => this.#tag(tokens, index));
  }

  /** False for a branch of a `case` whose condition is not TRUE of the row. */
  #isTaken(expr: Expr, value: Expr, { rows, keys }: Site): boolean {
    const place = expr.args.indexOf(value);
    if (!isOperator(expr, 'case') || place % 2 === 0 || keys) return true;
    const condition = expr.args[place - 1];
    return (
      partsOf(condition).some(({ kind }) => kind === 'window') || this.interpreter.value(condition, rows[0]) === true
    );
  }

  /** A total holds all that went into it, so that totals which overlap are seen to. */
  #ofTotal(
    total: AggregateExpr | WindowExpr,
    input: PlanNode,
    rows: readonly Row[],
    keys: readonly string[],
    owner: Row,
  ) {
    const [argument] = total.args;
    const own = this.#token(owner, total);
    const carries =
      addsUp(total) ||
      (/min|max/.test(total.name) && fieldsRead(argument).every((name) => determines(input.relation, keys, name)));
    if (!carries) return [own];
    const counted = rows.filter((row) => this.interpreter.value(argument, row) !== null);
    const tokens = counted.flatMap((row) => this.#ofExpr(argument, { input, rows: [row], owner: row }));
    return addsUp(total) ? [own, ...tokens] : tokens.length > 0 ? tokens : [own];
  }
}

/** A hopping window's start belongs to the row that it makes, and not to the time that falls into it. */
function isHop({ step, relation }: PlanNode, { name, expr }: Output): boolean {
  return step === 'window' && expr.kind !== 'field' && relation.denotation.grain.includes(name);
}

const isAggregate = ({ name }: WindowExpr) => ['count', 'sum', 'avg', 'min', 'max'].includes(name);

/** Whether a repeated argument would change the result. */
export function addsUp(expr: Expr): boolean {
  if (expr.kind !== 'window' && (expr.kind !== 'aggregate' || expr.distinct)) return false;
  return expr.args.length > 0 && ['count', 'sum', 'avg'].includes(expr.name);
}

/** A field that the rows were grouped by appears once after `explode`, and is the element's again. */
function groupingField({ relation }: PlanNode, list: string, field: string): string | undefined {
  const element = fieldOf(relation, list).element!;
  const twin = element.collected?.shared.find(({ outer }) => outer === fieldOf(relation, field).attr);
  return element.relation.fields.find(({ attr }) => attr === twin?.inner)?.name;
}

function distinct(tokens: readonly Token[]): readonly Token[] {
  if (tokens.length < 2) return tokens;
  return [...new Map(tokens.map((token) => [token.id, token])).values()].slice(0, MOST_TOKENS);
}

function idsOf(tokens: readonly Token[]): number[] {
  return distinct(tokens.filter((token) => token !== PADDING)).map(({ id }) => id);
}
