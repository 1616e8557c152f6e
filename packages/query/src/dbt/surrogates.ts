// Keys that a model computes from other columns, as `dbt_utils.generate_surrogate_key` does.
import {
  fieldOf,
  isOperator,
  partsOf,
  type Attr,
  type Dependency,
  type Expr,
  type PlanNode,
  type Relation,
} from '@pdl/core';
import type { Table } from '../table.js';
import { opaqueName } from '../values.js';

const DIGEST = /^(m_?d5|s_?h_?a\d*|(xx)?hash|farm_fingerprint|concat)/;

/** The expression that computed a field, if one did. */
function definitionOf(node: PlanNode, field: string): Expr | undefined {
  for (let [{ operation }, name] = [node, field]; operation.kind !== 'read';) {
    const added = operation.kind === 'join' && operation.added.find(({ to }) => to === name);
    if (added && operation.kind === 'join') {
      [operation, name] = [operation.right.operation, added.from];
      continue;
    }
    const expr = 'outputs' in operation ? operation.outputs.find((output) => output.name === name)?.expr : undefined;
    if (expr && expr.kind !== 'field') return expr;
    [operation, name] = [operation.input.operation, expr?.name ?? name];
  }
  return undefined;
}

const isDigest = (expr: Expr | undefined): boolean =>
  !!expr && partsOf(expr).some((part) => isOperator(part, '||') || DIGEST.test(opaqueName(part) ?? ''));

/** From what each of these fields is computed, if it is a hash or a concatenation. */
function digestsAmong(node: PlanNode, fields: readonly string[]): Dependency[] {
  const { relation } = node;
  const digests = fields.filter((field) => isDigest(definitionOf(node, field))).map((it) => fieldOf(relation, it).attr);
  const isValue = (attr: Attr): boolean => attr !== relation.row && !relation.identities.has(attr);
  return relation.dependencies.all.filter(
    ({ from, to }) => to.length === 1 && digests.includes(to[0]!) && from.every(isValue),
  );
}

/** The relation if no two values of the hashes and concatenations among these fields collide. */
export function withoutCollisions(node: PlanNode, fields: readonly string[]): Relation {
  const inverses = digestsAmong(node, fields).map(({ from, to }) => ({ from: to, to: from }));
  return { ...node.relation, dependencies: node.relation.dependencies.with(inverses) };
}

/** The columns that a field is a digest of, if they are all shown. Where `md5(a || b)` is unique, so are `a` and `b` together. */
export function columnsBehind({ node, columns }: Table, field: string): string[] | undefined {
  const shown = (attr: Attr): string | undefined =>
    columns.find((it) => fieldOf(node.relation, it.field).attr === attr)?.name;
  const names = digestsAmong(node, [field])[0]?.from.map(shown);
  return names?.length && names.every((name) => name !== undefined) ? names : undefined;
}
