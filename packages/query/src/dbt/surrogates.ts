// Keys that a model computes from other columns, as `dbt_utils.generate_surrogate_key` does.
import { attrsOf, fieldsRead, isOperator, partsOf, unique } from '@pdl/core';
import type { Attr, Expr, PlanNode, Relation } from '@pdl/core';
import type { Column, Table } from '../table.js';
import { opaqueName } from '../values.js';

const DIGEST = /^(m_?d5|s_?h_?a\d*|(xx)?hash|farm_fingerprint|concat)/;

/** The nodes that a field was passed through unchanged, with its name in each, and the expression that computed it. */
function trace(start: PlanNode, field: string): { path: [PlanNode, string][]; definition?: Expr } {
  const path: [PlanNode, string][] = [[start, field]];
  for (;;) {
    const [{ operation }, name] = path.at(-1)!;
    if (operation.kind === 'read' || operation.kind === 'set') return { path };
    const added = operation.kind === 'join' && operation.added.find(({ to }) => to === name);
    const expr = 'outputs' in operation ? operation.outputs.find((output) => output.name === name)?.expr : undefined;
    if (expr && expr.kind !== 'field') return { path, definition: expr };
    path.push(added ? [operation.right, added.from] : [operation.input, expr?.name ?? name]);
  }
}

/** For a hash or a concatenation, the column that shows each of its parts, where one does. */
function partsOfDigest({ node, columns }: Table, field: string): (Column | undefined)[] | undefined {
  const { path, definition } = trace(node, field);
  if (!definition || !partsOf(definition).some((part) => isOperator(part, '||') || DIGEST.test(opaqueName(part) ?? '')))
    return undefined;
  // A column that came by another way, as through a join of the table to itself, is from another row.
  const beside = columns.map((column) => {
    const own = trace(node, column.field).path;
    return path.every(([step], index) => own[index]?.[0] === step) ? own[path.length]?.[1] : undefined;
  });
  return unique(fieldsRead(definition)).map((name) => columns[beside.indexOf(name)]);
}

/** The relation if no two values of the hashes and concatenations among these fields collide. */
export function withoutCollisions(table: Table, fields: readonly string[]): Relation {
  const { relation } = table.node;
  const isValue = (attr: Attr): boolean => attr !== relation.row && !relation.identities.has(attr);
  const inverses = fields.flatMap((field) => {
    const shown = partsOfDigest(table, field)?.flatMap((column) => column?.field ?? []);
    if (!shown) return [];
    const from = attrsOf(relation, [field]);
    // A part that the select list has dropped is still among the dependencies.
    const dropped = relation.dependencies.all.filter((it) => it.to.join() === from.join() && it.from.every(isValue));
    return { from, to: [...attrsOf(relation, shown), ...dropped.flatMap((it) => it.from)] };
  });
  return { ...relation, dependencies: relation.dependencies.with(inverses) };
}

/** The columns that a field is a digest of, if all are shown. Where `md5(a || b)` is unique, so are `a` and `b` together. */
export function columnsBehind(table: Table, field: string): string[] | undefined {
  const parts = partsOfDigest(table, field);
  return parts?.length && parts.every((part) => part !== undefined) ? parts.map(({ name }) => name) : undefined;
}
