import { quote } from '../base/names.js';
import { isCommit } from '../plan/applies.js';
import type { Expr } from '../plan/expr/expr.js';
import { makerOf } from '../plan/maker.js';
import type { PlanNode } from '../plan/plan.js';
import { fieldOf, payloadOf, type Field, type Relation } from '../plan/relation.js';
import type { Site } from '../plan/syntax.js';
import { isTemporal } from '../plan/types.js';
import { nodesOf } from '../plan/walk.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects, Writing } from './subjects.js';

interface AlwaysChanged extends Located {
  readonly step: string;
  /** The stored field that is compared with the time of the run. */
  readonly field: Field;
}

/** Whether the field is `now` or a time that the run is given: as it is, converted, or hashed. */
function isTimeOfRun(rows: PlanNode, name: string): boolean {
  const seen = new Set<Expr>();
  const pending: { expr: Expr; over: PlanNode }[] = [];
  const follow = (from: PlanNode, field: string): void => {
    const { node, expr } = makerOf(from, field);
    if (expr && !seen.has(expr) && 'input' in node.operation) pending.push({ expr, over: node.operation.input });
    if (expr) seen.add(expr);
  };
  follow(rows, name);
  for (const { expr, over } of pending) {
    if (expr.kind === 'now' || (expr.kind === 'param' && isTemporal(expr.type))) return true;
    if (expr.kind === 'field') follow(over, expr.name);
    else if (expr.kind === 'cast' || (expr.kind === 'call' && expr.name === 'hash'))
      for (const arg of expr.args) pending.push({ expr: arg, over });
  }
  return false;
}

function comparison(
  step: Site,
  rows: PlanNode,
  compared: readonly string[],
  stored: Relation,
): AlwaysChanged | undefined {
  const name = compared.find((field) => isTimeOfRun(rows, field));
  return name === undefined ? undefined : { span: step.span, step: step.name, field: fieldOf(stored, name) };
}

function sides({ step, operator, input, compared }: Subjects['sides']): AlwaysChanged | undefined {
  if (operator !== 'cdc') return undefined;
  const payload = compared.filter((name) => !input.relation.denotation.grain.includes(name));
  return comparison(step, input, payload, step.other.node.relation);
}

function dropsKnownRows({ operation }: PlanNode): boolean {
  if (operation.kind === 'set') return operation.operator === 'diff';
  return operation.kind === 'changed' || (operation.kind === 'join' && operation.mode === 'anti');
}

/** Versions that are dated by the run restate every entity, unless the flow has itself kept only those that changed. */
function write({ step, flow, target }: Writing): AlwaysChanged | undefined {
  const { relation } = target.node;
  if (!isCommit(step.name) || !isTimeOfRun(flow, relation.denotation.time!) || nodesOf([flow]).some(dropsKnownRows))
    return undefined;
  return comparison(step, flow, payloadOf(relation), relation);
}

export const alwaysChanged = defineRule({
  code: 'always-changed',
  severity: 'warning',
  layer: 'class',
  summary: 'The time of the run is compared as payload, so every row has changed.',
  explanation:
    'A `cdc` or a commit compares a field that holds `now` or a date or timestamp parameter, or a hash of one.',
  examples: {
    wrong: `
      target seen { customer_id: int, at: timestamp, grain {customer_id} }
      x = customers |> enrich {at = now} |> cdc(seen) -- warning: always-changed`,
    right: `
      target seen { customer_id: int, metadata at: timestamp, grain {customer_id} }
      x = customers |> enrich {at = now} |> cdc(seen)`,
  },
  checks: { sides, write },
  inDesign: ({ step, field }) => ({
    title: `${quote(step)} would find every row changed on every run`,
    label: `it compares ${quote(field.name)}, which comes from the time of the run`,
    related: [{ span: field.span, label: 'this field is payload' }],
    help: 'declare that field as `metadata`',
  }),
});
