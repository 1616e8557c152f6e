// Tables whose columns are not all known, such as `read_csv(...)` or the structs of a list. Any name that the statement uses
// may be one of them, so each gets a field of its own: a guess, which a listed column of that name wins over.
import { AttrSupply, UNKNOWN, fieldOf, foldName, withRelation, type Field, type Span } from '@pdl/core';
import type { Identifier, Node } from './ast.js';
import type { Context } from './context.js';
import { UNLISTED, constantRows, hasUnlisted, type Table } from './table.js';

const namesByStatement = new WeakMap<Node, readonly string[]>();

/** The columns that it names, in expressions and in USING. */
function namesIn(statement: Node): readonly string[] {
  const known = namesByStatement.get(statement);
  if (known) return known;
  const names = new Map<string, string>();
  const add = ({ name }: Identifier): void => void names.set(foldName(name), name);
  const visit = (value: unknown): void => {
    if (typeof value !== 'object' || value === null) return;
    const { column, using, dot } = value as {
      column?: { name?: Identifier };
      using?: unknown;
      dot?: { field: Identifier };
    };
    if (column?.name?.name) add(column.name);
    if (dot?.field) add(dot.field);
    if (Array.isArray(using)) (using as Identifier[]).filter(({ name }) => typeof name === 'string').forEach(add);
    Object.values(value).forEach(visit);
  };
  visit(statement);
  return namesByStatement.set(statement, [...names.values()]).get(statement)!;
}

/** The table, with a guess for each name of the statement that it lacks. */
export function withGuesses(table: Table, context: Context): Table {
  if (!hasUnlisted(table)) return table;
  return withUnlisted(table, namesIn(context.statement.node!), (name, span) => context.fresh(name, span).text);
}

/** The same for these names. `fresh` names their fields. */
export function withUnlisted(
  table: Table,
  wanted: readonly string[],
  fresh: (name: string, span: Span) => string,
): Table {
  const rest = table.columns.find(({ name }) => name === UNLISTED);
  if (!rest) return table;
  const listed = new Set(table.columns.map(({ name }) => foldName(name)));
  const names = wanted.filter((name) => !listed.has(foldName(name)));
  if (names.length === 0) return table;
  const { relation } = table.node;
  const all = fieldOf(relation, rest.field);
  const attrs = new AttrSupply(relation.nextAttr);
  const guesses = names.map((name): Field => {
    const text = fresh(name, all.span);
    const stored = all.label?.stored && { ...all.label.stored, column: name };
    // A view that was made by another statement has fields with that one's names.
    return {
      ...all,
      name: `${text}?${relation.nextAttr}`,
      label: { name, stored },
      type: UNKNOWN,
      nullable: true,
      attr: attrs.fresh(),
    };
  });
  const dependencies = relation.dependencies.with({ from: [all.attr], to: guesses.map(({ attr }) => attr) });
  return {
    ...table,
    node: withRelation(table.node, {
      ...relation,
      fields: [...relation.fields, ...guesses],
      dependencies,
      nextAttr: attrs.next,
    }),
    columns: [
      ...table.columns,
      ...guesses.map(({ name }, index) => ({ name: names[index]!, field: name, isGuess: true })),
    ],
  };
}

/** A table of which nothing is known: neither its columns, nor a key. */
export function unknownTable(context: Context, span: Span): Table {
  const [rest, row] = [context.fresh(UNLISTED, span), context.fresh('row', span)];
  const node = constantRows([rest, { ...row, role: 'external' }], [row.text], span);
  return { node, columns: [{ name: UNLISTED, field: rest.text }], scans: [], rankings: new Map() };
}
