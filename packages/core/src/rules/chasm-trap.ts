import { replace, type Wording } from '../base/message.js';
import { quote, spell } from '../base/names.js';
import { excerpt, textOf, type Span } from '../base/source.js';
import { rowsOf } from '../plan/claim.js';
import { partsOf, type Expr } from '../plan/expr/expr.js';
import { makerOf } from '../plan/maker.js';
import type { PlanNode } from '../plan/plan.js';
import { fieldOf, shownName, type Field } from '../plan/relation.js';
import { inputsOf, nodesOf } from '../plan/walk.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

type ChasmTrap = Located & { readonly field: Field; readonly keyword?: Span } & (
    | { readonly kind: 'null-key' }
    /** `join` has dropped the rows that a `coalesce` of the field is for. */
    | { readonly kind: 'lost-default'; readonly join: Span }
  );

function lookup({ span, key, keyword }: Subjects['lookup']): ChasmTrap | undefined {
  const field = key.find(({ nullable }) => nullable);
  return field && { kind: 'null-key', span, field, keyword };
}

/** The `n` of `coalesce(n, 0)` or `coalesce(sum(n), 0)`, if it is never NULL. */
function needlessDefault(expr: Expr): string | undefined {
  const first = expr.kind === 'call' && expr.name === 'coalesce' ? expr.args[0] : undefined;
  const value = first?.kind === 'aggregate' && first.name !== 'count' ? first.args[0] : first;
  return value?.kind === 'field' && !first!.nullable ? value.name : undefined;
}

function passesThrough(flow: PlanNode, node: PlanNode): boolean {
  return nodesOf([flow], undefined, ({ operation }) => inputsOf(operation).slice(0, 1)).includes(node);
}

/**
 * `customers |> lookup order_counts |> set {n = coalesce(n, 0)}`. A customer with no orders has no count, so the `lookup`
 * drops the very rows that the default is for.
 */
function lostDefault(input: PlanNode, part: Expr): ChasmTrap | undefined {
  const field = needlessDefault(part);
  if (field === undefined) return undefined;
  const { node, name } = makerOf(input, field);
  const { operation, step, span } = node;
  if (step !== 'lookup' || operation.kind !== 'join') return undefined;
  const grouping = makerOf(operation.right, operation.added.find(({ to }) => to === name)!.from).node.operation;
  // Each of the rows that were grouped has its group.
  if (grouping.kind !== 'group' || passesThrough(operation.input, rowsOf(grouping.input))) return undefined;
  const keyword = { ...span, end: span.start + step.length };
  const isHere = span.file === part.span.file && textOf(keyword) === step;
  return {
    kind: 'lost-default',
    span: part.span,
    field: fieldOf(input.relation, field),
    join: span,
    keyword: isHere ? keyword : undefined,
  };
}

function step({ operation }: Subjects['step']): ChasmTrap[] {
  if (!('outputs' in operation)) return [];
  return operation.outputs
    .filter(({ expr }) => expr.kind !== 'field')
    .flatMap(({ expr }) =>
      partsOf(expr)
        .flatMap((part) => lostDefault(operation.input, part) ?? [])
        .slice(0, 1),
    );
}

function inDesign(finding: ChasmTrap): Wording {
  const { field, keyword } = finding;
  const fixes = keyword ? [{ title: 'Change `lookup` to `augment`', edits: [replace(keyword, 'augment')] }] : [];
  if (finding.kind === 'lost-default') {
    return {
      title: `the rows that have no ${quote(field.name)} are gone before they get this default`,
      related: [{ span: finding.join, label: `${quote(excerpt(finding.join))} drops a row with no match` }],
      help: 'keep them with `augment`, or leave `coalesce` out if you mean to drop them',
      fixes,
    };
  }
  return {
    title: `rows with no ${quote(field.name)} would vanish`,
    label: 'NULL matches nothing, and `lookup` drops a row with no match',
    related: [{ span: field.span, label: 'this field may be NULL' }],
    help: `keep them with \`augment\`, or put \`filter(${spell(field.name)} is not null)\` first if you mean to drop them`,
    fixes,
  };
}

function inSql({ field }: ChasmTrap): Wording {
  return {
    title: `rows with no ${quote(shownName(field))} would vanish`,
    label: 'NULL matches nothing, and an inner join drops a row with no match',
    related: [{ span: field.span, label: 'this column may be NULL' }],
    help: `keep them with an outer join, or say \`WHERE ${shownName(field)} IS NOT NULL\` if you mean to drop them`,
  };
}

export const chasmTrap = defineRule({
  code: 'chasm-trap',
  severity: 'warning',
  layer: 'grain',
  summary: 'A lookup drops rows that were meant to stay.',
  explanation:
    'A `lookup` on a field that may be NULL drops those rows. A `lookup` of totals drops the rows that have ' +
    'none, which is reported where a `coalesce` then gives them a default.',
  examples: {
    wrong: 'x = orders |> lookup promos -- warning: chasm-trap',
    right: 'x = orders |> augment promos',
  },
  checks: { lookup, step },
  inDesign,
  inSql,
});
