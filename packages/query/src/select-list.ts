// The entries of a select list: their names, and the columns that `*` and `COLUMNS(...)` stand for.
import { quote, type Expr } from '@pdl/core';
import { as, functionName, someBelow, unwrap } from './ast.js';
import type { Aliased, ColumnRef, Identifier, Node, Star } from './ast.js';
import { notAnalysed } from './context.js';
import type { Lowering } from './expressions.js';
import { operandsOf } from './table-functions.js';
import type { Column } from './table.js';
import { opaque } from './values.js';

export interface Output {
  readonly name: string;
  readonly value: Expr;
  readonly isGuess?: boolean;
}

function expandStar({ table, except, replace, rename }: Star, lowering: Lowering): Output[] {
  const { frame, place } = lowering;
  const { context } = frame;
  const columns = table ? frame.columnsOf(table) : frame.star;
  if (!columns) throw notAnalysed(lowering.spanOf(table), `${quote(`${table!.name}.*`)} is not a table's columns`);
  // The parser gives `o.amount` in these lists as one name.
  const names = (written: Identifier, { name, field }: Column): boolean =>
    context.is(written, name) ||
    frame.items.some(
      (item) => context.is(written, `${item.alias}.${name}`) && item.columns.some((own) => own.field === field),
    );
  return columns
    .filter((column) => !except?.some((left) => names(left, column)))
    .map(({ name, field, isGuess }) => {
      const replacement = replace?.find(({ alias }) => context.is(alias, name));
      const value = replacement ? lowering.lower(replacement.this) : frame.field(field, place);
      return { name: rename?.find(([old]) => names(old, { name, field }))?.[1].name ?? name, value, isGuess };
    });
}

/** The columns that DuckDB's `COLUMNS(*)` or `COLUMNS('pattern')` stands for. */
function columnsNamed(node: Node, lowering: Lowering): Output[] {
  const [argument] = operandsOf(node);
  const star = as<Star>(argument, 'star');
  const pattern = as<{ value: string }>(argument, 'literal')?.value;
  // A repeated group can take for ever to match.
  const isSimple =
    pattern !== undefined &&
    /^(?:[\w^$|]|[\w.][*+?]?|\\[wd_][*+?]?|\[[\w-]+\][*+?]?)*$/.test(pattern.slice(0, 24)) &&
    pattern.length <= 24;
  if (!star && !isSimple) throw notAnalysed(lowering.spanOf(node), 'this set of columns');
  return expandStar(star ?? {}, lowering).filter(
    ({ name, isGuess }) => !isGuess && (star || new RegExp(pattern!).test(name)),
  );
}

export function lowerOutput(node: Node, lowering: Lowering): Output[] {
  const star = as<Star>(unwrap(node), 'star');
  if (star) return expandStar(star, lowering);
  let set: Node | undefined;
  if (lowering.frame.context.dialect === 'duckdb')
    someBelow(node, (part) => functionName(part) === 'columns' && !!(set = part));
  if (set)
    return columnsNamed(set, lowering).map(({ name, value }) => ({
      name,
      value: lowering.output(node, { node: set!, value }),
    }));
  const value = lowering.output(node);
  // Spark's `explode(map) AS (key, value)`.
  const { column_aliases: names = [] } = as<Aliased>(node, 'alias') ?? {};
  if (names.length > 0) return names.map(({ name }) => ({ name, value: opaque('member', [value], value.span, name) }));
  if (lowering.frame.context.dialect === 'spark' && /^(pos)?explode/.test(functionName(unwrap(node)))) {
    const hasPosition = functionName(unwrap(node)).startsWith('pos');
    const member = (name: string): Output => ({
      name,
      value: opaque('member', [value], value.span, name),
      isGuess: name !== 'pos',
    });
    return [...(hasPosition ? [member('pos')] : []), { name: 'col', value }, member('key'), member('value')];
  }
  const inner = unwrap(as<{ this: Node }>(unwrap(node), 'cast')?.this ?? node);
  const name =
    as<{ alias: Identifier }>(inner, 'alias')?.alias ??
    as<ColumnRef>(inner, 'column')?.name ??
    as<{ field: Identifier }>(inner, 'dot')?.field;
  return [{ name: name?.name ?? functionName(inner), value }];
}
