// Set operations and VALUES. Core's union matches rows by grain, and UNION ALL keeps every row. So each side gets two hidden
// fields for a grain, which side it is and which of that side's rows, and no row of one side can match one of the other.
import {
  NULL,
  STRING,
  attrsOf,
  derived,
  entity,
  fieldExpr,
  fieldOf,
  literal,
  originsUnpaired,
  repeatsAcross,
  unique,
  uniteRelations,
  withRelation,
} from '@pdl/core';
import type { Expr, Field, NewName, PlanNode, Span } from '@pdl/core';
import { as, type Node, type SetOperation } from './ast.js';
import { notAnalysed } from './context.js';
import { determinedValue } from './determined-value.js';
import { Lowering } from './expressions.js';
import { Frame, type Environment } from './frame.js';
import { distinct } from './select.js';
import { constantRows, hasUnlisted, isKeyless, keyColumns, type Table } from './table.js';
import { withBalancesKept } from './united-balances.js';
import { literalKey } from './values.js';

function frameOf(table: Table, environment: Environment): Frame {
  const frame = new Frame(environment, table.node);
  frame.scans = table.scans;
  return frame;
}

function withoutDuplicates(table: Table, environment: Environment, word: string, span: Span): Table {
  const frame = frameOf(table, environment);
  return distinct(
    frame,
    table.columns.map(({ name, field }) => ({ name, value: frame.field(field, span) })),
    word,
  );
}

/** The literal that a field is, if it is one. */
function constantOf(node: PlanNode, field: string): string | undefined {
  const { operation } = node;
  if (operation.kind === 'same' || operation.kind === 'filter') return constantOf(operation.input, field);
  const expr = operation.kind === 'project' ? operation.outputs.find(({ name }) => name === field)?.expr : undefined;
  if (expr?.kind === 'field') return constantOf((operation as { input: PlanNode }).input, expr.name);
  if (operation.kind === 'group' && operation.keys.includes(field)) return constantOf(operation.input, field);
  return literalKey(expr);
}

/** One side of a union, with the union's own fields. With `tag`, its rows are told apart by their side and their identity. */
function branch(
  table: Table,
  fields: readonly NewName[],
  tag: { names: readonly NewName[]; index: number } | undefined,
  environment: Environment,
  span: Span,
): PlanNode {
  const { context } = environment;
  let { node } = table;
  const sources = table.columns.map(({ field }) => field);
  if (tag) {
    const row = context.fresh('row', span);
    node = determinedValue(node, row, node.relation.denotation.grain, { identifies: true });
    const [tagged, [side]] = context.enrich(node, [['side', literal(String(tag.index), STRING, span)]]);
    node = tagged;
    sources.push(side!, row.text);
  }
  const names = [...fields, ...(tag?.names ?? [])];
  const { relation } = node;
  const outputs = names.map(({ text: name }, index) => ({
    name,
    expr: fieldExpr(fieldOf(relation, sources[index]!), span),
  }));
  const renamed = names.map(({ text: name, label }, index) => {
    const field = fieldOf(relation, sources[index]!);
    return { ...field, name, label, origins: originsUnpaired(relation, field) };
  });
  return derived(
    'branch',
    span,
    { kind: 'project', input: node, outputs },
    { ...relation, fields: renamed, denotation: entity((tag?.names ?? fields).map(({ text }) => text)) },
  );
}

/** With BY NAME, each side gets NULLs for the columns that only the other has. */
function aligned(sides: readonly Table[], byName: boolean, environment: Environment, span: Span): Table[] {
  const { context } = environment;
  if (!byName) {
    if (sides.some(({ columns }) => columns.length !== sides[0]!.columns.length))
      throw notAnalysed(
        span,
        sides.some(hasUnlisted)
          ? 'the columns of one side of the union are not known'
          : 'the sides of the union have different numbers of columns in the model',
      );
    return [...sides];
  }
  const all = sides.flatMap(({ columns }) => columns.map(({ name }) => name));
  const names = all.filter(
    (name, index) => all.findIndex((other) => context.is({ name, quoted: false }, other)) === index,
  );
  return sides.map((side) => {
    const [node, [absent]] = context.enrich(side.node, [['null', literal(null, NULL, span)]]);
    const fieldFor = (name: string): string =>
      side.columns.find((column) => context.is({ name, quoted: false }, column.name))?.field ?? absent!;
    return { ...side, node, columns: names.map((name) => ({ name, field: fieldFor(name) })) };
  });
}

const withoutGuesses = (table: Table): Table => ({
  ...table,
  columns: table.columns.filter(({ isGuess }) => !isGuess),
});

/** The sides of a chain of unions of one kind. */
function sidesOf(node: Node, like: SetOperation): Node[] {
  const union = as<SetOperation & { limit?: unknown }>(node, 'union');
  const isSame =
    union &&
    (union === like || (union.all === like.all && union.by_name === like.by_name && !union.with && !union.limit));
  return isSame ? [...sidesOf(union.left, like), union.right] : [node];
}

export function lowerUnion(union: SetOperation, environment: Environment): Table {
  const { context } = environment;
  const { statement } = context;
  const span = statement.spanOf(as<{ from?: unknown }>(union.right, 'select')?.from ?? union.right) ?? statement.head;
  const written = aligned(
    sidesOf({ union }, union).map((side) => withoutGuesses(environment.lower(side, environment))),
    union.by_name,
    environment,
    span,
  );
  const sides = union.all ? written : written.map((side) => withoutDuplicates(side, environment, 'UNION', span));
  const own = sides[0]!.columns.map(({ name }) => context.fresh(name, span));
  const fields = own.map(({ text }) => text);
  const columns = sides[0]!.columns.map(({ name }, index) => ({ name, field: fields[index]! }));
  const names = ['side of the union', 'its row'].map((name) => context.fresh({ name, isUnionTag: true }, span));
  const node = sides
    .map((side, index) => branch(side, own, union.all ? { names, index } : undefined, environment, span))
    .reduce((input, right) => {
      const relation = uniteRelations(input.relation, right.relation, span, repeatsAcross(input, right, span));
      return derived('union', span, { kind: 'set', input, right, operator: 'union' }, relation);
    });

  // A column with another literal on each side says which side a row is from, and so keeps the sides' keys.
  const tag = fields.find(
    (_, index) =>
      new Set(sides.map((side) => constantOf(side.node, side.columns[index]!.field) ?? '')).add('').size > sides.length,
  );
  const keys = sides.map((side) => keyColumns(side)?.map((column) => fields[side.columns.indexOf(column)]!));
  const key = tag && keys.every((own) => own !== undefined) ? [tag, ...keys.flat()] : undefined;
  const relation = withBalancesKept(node.relation, sides, fields);
  const dependencies = relation.dependencies.with(key ? [{ from: attrsOf(relation, key), to: [relation.row] }] : []);
  // If one side has no key, nothing is declared of what tells the union's rows apart either.
  const isUndeclared = written.some((side) => side.isDistinctOnly || (isKeyless(side) && !keyColumns(side)));
  const tagged = relation.fields.map((field): Field =>
    isUndeclared && field.label?.isUnionTag ? { ...field, role: 'external' } : field,
  );
  return {
    node: withRelation(node, { ...relation, fields: tagged, dependencies }),
    columns,
    scans: [],
    rankings: new Map(),
    isDistinctOnly: isUndeclared && !union.all,
  };
}

/** INTERSECT and EXCEPT keep some of the left side's rows. */
export function lowerSubset({ left, right, all }: SetOperation, word: string, environment: Environment): Table {
  const { statement } = environment.context;
  const span = statement.spanOf(right) ?? statement.head;
  const [kept] = [left, right]
    .map((side) => environment.lower(side, environment))
    .map((side) => (all ? side : withoutDuplicates(side, environment, word, span)));
  return kept!;
}

/** A column in which every row has another literal is a key. Failing that, the first few columns may be. */
export function lowerValues(
  rows: readonly { readonly expressions: readonly Node[] }[],
  environment: Environment,
): Table {
  const { context } = environment;
  const span = context.statement.spanOf(rows) ?? context.statement.head;
  const lowering = new Lowering(new Frame(environment, constantRows([], [], span)), span);
  const values: Expr[][] = rows.map(({ expressions }) => lowering.all(expressions));
  const fields = (values[0] ?? []).map((_, index) => context.fresh(`column ${index + 1}`, span));
  const columns = fields.map(({ text: field }, index) => ({
    name: context.dialect === 'duckdb' ? `col${index}` : `column${index + 1}`,
    field,
  }));
  const literals = values.map((row) => row.map(literalKey));
  const isUnique = (indexes: readonly number[]): boolean =>
    literals.every((row) => indexes.every((index) => row[index] !== undefined)) &&
    new Set(literals.map((row) => JSON.stringify(indexes.map((index) => row[index])))).size === literals.length;
  const all = fields.map((_, index) => index);
  const indexes = [...all.map((index) => [index]), ...all.map((index) => all.slice(0, index + 1))].find(isUnique);
  const key = indexes?.map((index) => fields[index]!) ?? [context.fresh('row of VALUES', span)];
  const node = constantRows(unique([...fields, ...key]), rows.length > 1 ? key.map(({ text }) => text) : [], span);
  return { node, columns, scans: [], rankings: new Map() };
}
