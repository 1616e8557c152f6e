import { didYouMean, quote, type Collection, type Span } from '@pdl/core';
import { as, contentOf, kindOf, someBelow, unwrap } from './ast.js';
import type { Identifier, Node, Select, SetOperation, TableRef, With, Wrapper } from './ast.js';
import { regrouped } from './chains.js';
import { GiveUp, notAnalysed, type Context } from './context.js';
import type { Environment } from './frame.js';
import { lowerRecursion, partsOfUnion } from './recursion.js';
import { lowerSelect } from './select.js';
import { lowerSubset, lowerUnion, lowerValues } from './sets.js';
import { tableOf, type Table } from './table.js';
import { unknownTable } from './unlisted.js';

/** A view, or the result of another query. Its `table` is absent if it could not be analysed, which has been said. */
export interface NamedTable {
  readonly parts: readonly string[];
  /** What messages call it, if not by its last part. */
  readonly name?: string;
  readonly table?: Table;
}

/** What the tables of a query are looked up in. Later entries of `tables` come first, and all before the model's. */
export interface QueryModel {
  readonly collections: readonly Collection[];
  readonly tables?: readonly NamedTable[];
  /** A table that it lacks is one with no key and unknown columns, and does not end the analysis. Tables may have keys that it does not declare. */
  readonly isOpen?: boolean;
  /** The codes whose optional findings are wanted. */
  readonly enabled?: readonly string[];
  /** Nothing declares its rates, so a name such as `unit_price` lowers a fan trap to a warning. */
  readonly guessesRates?: boolean;
}

/** Lowers a query, and reports why if it cannot. */
export function attempt(context: Context, lower: () => Table): Table | undefined {
  try {
    return lower();
  } catch (error) {
    if (!(error instanceof GiveUp)) throw error;
    if (error.diagnostic) context.report(error.diagnostic);
    return undefined;
  }
}

function known(table: Table | undefined): Table {
  if (!table) throw new GiveUp();
  return table;
}

export function withColumnNames(table: Table, names: readonly Identifier[]): Table {
  return {
    ...table,
    columns: table.columns.map((column, index) => ({ ...column, name: names[index]?.name ?? column.name })),
  };
}

function hasTable(environment: Environment, name: Identifier, span: Span): boolean {
  try {
    return !environment.table([name], span).isUnknown;
  } catch (error) {
    if (error instanceof GiveUp) return false;
    throw error;
  }
}

/** Each CTE is checked once, used or not. */
function withCtes(clause: With | null | undefined, outer: Environment): Environment {
  const { context } = outer;
  return (clause?.ctes ?? []).reduce((environment, { alias, this: query, columns }): Environment => {
    const span = context.statement.nameSpan(alias);
    const isOwn = (parts: readonly Identifier[]): boolean => parts.length === 1 && context.is(parts[0]!, alias.name);
    const isSelf = (node: Node): boolean => {
      const reference = as<TableRef>(node, 'table');
      return reference !== undefined && !reference.schema && isOwn([reference.name]);
    };
    const withOwn = (own: Table | undefined): Environment => ({
      ...environment,
      table: (parts, at) => (isOwn(parts) ? known(own) : environment.table(parts, at)),
    });
    const table = attempt(context, () => {
      const [first, ...others] = partsOfUnion(query);
      // Some dialects need no RECURSIVE. There, as anywhere, a name that nothing else has can mean only the CTE.
      const isRecursive = clause!.recursive
        ? someBelow(query, isSelf)
        : others.some((part) => someBelow(part, isSelf)) && !hasTable(environment, alias, span);
      const start = withColumnNames(lowerQuery(isRecursive ? first! : query, environment), columns);
      if (!isRecursive) return start;
      return lowerRecursion(
        start,
        others.map((part) => (own) => lowerQuery(part, withOwn(own))),
        context,
        span,
      );
    });
    if (table) context.occurrences.push({ span, kind: 'table', name: alias.name, table });
    return withOwn(table);
  }, outer);
}

export function lowerQuery(wrapped: Node, outer: Environment): Table {
  const node = regrouped(unwrap(wrapped));
  const kind = kindOf(node);
  const environment = withCtes(contentOf<{ with?: With }>(node).with, outer);
  switch (kind) {
    case 'select':
      return lowerSelect(contentOf<Select>(node), environment);
    case 'subquery':
      return lowerQuery(contentOf<Wrapper>(node).this, environment);
    case 'union':
      return lowerUnion(contentOf<SetOperation>(node), environment);
    case 'intersect':
    case 'except':
      return lowerSubset(contentOf<SetOperation>(node), kind.toUpperCase(), environment);
    case 'values':
      return lowerValues(contentOf<{ expressions: { expressions: Node[] }[] }>(node).expressions, environment);
    default: {
      const { statement } = outer.context;
      throw notAnalysed(
        statement.spanOf(node) ?? statement.head,
        `${quote(kind.replaceAll('_', ' ').toUpperCase())} is no query that we can follow`,
      );
    }
  }
}

export function pathOf(parts: readonly Identifier[], context: Context): Identifier[] {
  return context.rules.quotesWholePaths
    ? parts.flatMap((part) => part.name.split('.').map((name) => ({ ...part, name })))
    : [...parts];
}

export function environmentOf(model: QueryModel, context: Context): Environment {
  const table = (written: readonly Identifier[], span: Span): Table => {
    const parts = pathOf(written, context).reverse();
    // Two paths match if the shorter is the end of the longer.
    const matches = (path: readonly string[]): boolean =>
      path.toReversed().every((name, index) => !parts[index] || context.is(parts[index], name));
    const made = model.tables?.findLast((candidate) => matches(candidate.parts));
    if (made) return { ...known(made.table), stored: { table: made.name ?? made.parts.at(-1)! } };
    const byTable = model.collections.filter((collection) => collection.table && matches(collection.table));
    // A name stands for its declaration in any schema, unless the declaration says that its table is in another.
    const byName = model.collections.filter(
      ({ name, table }) => matches([name]) && (parts.length === 1 || !table || matches([...table.slice(0, -1), name])),
    );
    const [collection, other] =
      parts.length === 1 && byName.length > 0 ? byName : byTable.length > 0 ? byTable : byName;
    const name = parts
      .map((part) => part.name)
      .reverse()
      .join('.');
    if (other && other.table?.join() !== collection!.table?.join())
      throw notAnalysed(
        span,
        `${quote(name)} could be ${quote(collection!.name)} or ${quote(other.name)}`,
        'say which schema',
      );
    if (collection) return { ...tableOf(collection, span), stored: { table: collection.name, collection } };
    if (model.isOpen) return { ...unknownTable(context, span), isUnknown: true, stored: { table: parts[0]!.name } };
    const { help = 'declare it, as a source' } = didYouMean(
      { text: parts[0]!.name, span },
      model.collections.map((candidate) => candidate.name),
    );
    throw notAnalysed(span, `the model has no table ${quote(name)}`, help);
  };
  return { context, table, lower: lowerQuery };
}
