import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import type { Span } from '../base/source.js';
import { isCommit } from '../plan/applies.js';
import { fieldsRead } from '../plan/expr/expr.js';
import { isTimeOfRun, makerOf } from '../plan/maker.js';
import type { PlanNode } from '../plan/plan.js';
import { fieldOf, findField, payloadOf, type Field, type Relation } from '../plan/relation.js';
import type { Site } from '../plan/syntax.js';
import { nodesOf } from '../plan/walk.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects, Writing } from './subjects.js';

interface AlwaysChanged extends Located {
  readonly step: string;
  /** The stored field that is compared with the time of the run. */
  readonly field: Field;
  /** Where the flow alters the field between the `cdc` and the write, if that is why it differs. */
  readonly altered?: Span;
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
function restated({ step, flow, target }: Writing): AlwaysChanged | undefined {
  const { relation } = target.node;
  if (!isCommit(step.name) || !isTimeOfRun(flow, relation.denotation.time!) || nodesOf([flow]).some(dropsKnownRows))
    return undefined;
  return comparison(step, flow, payloadOf(relation), relation);
}

/** `cdc(t) |> set {name = trim(name)} |> upsert t` compares each name with a trimmed one. */
function alteredAfterComparing({ step, flow, target }: Writing): AlwaysChanged | undefined {
  const { relation } = target.node;
  const isCompared = (rows: PlanNode): boolean => rows.relation.partialReads.some(({ before }) => before === target);
  for (const name of isCompared(flow) ? payloadOf(relation) : []) {
    const { node, expr } = findField(flow.relation, name) ? makerOf(flow, name) : {};
    if (node && expr && isCompared(node) && fieldsRead(expr).includes(name))
      return { span: step.span, step: 'cdc', field: fieldOf(relation, name), altered: expr.span };
  }
  return undefined;
}

function inDesign({ step, field, altered }: AlwaysChanged): Wording {
  if (altered) {
    return {
      title: `\`cdc\` compares ${quote(field.name)} as it is read with ${quote(field.name)} as it is stored, and they differ`,
      label: 'rows that did not change would be found, and some that did would not',
      related: [{ span: altered, label: 'altered here, after the comparison' }],
      help: 'work the field out before the `cdc`',
    };
  }
  return {
    title: `${quote(step)} would find every row changed on every run`,
    label: `it compares ${quote(field.name)}, which comes from the time of the run`,
    related: [{ span: field.span, label: 'this field is payload' }],
    help: 'declare that field as `metadata`',
  };
}

export const alwaysChanged = defineRule({
  code: 'always-changed',
  severity: 'warning',
  layer: 'class',
  summary: 'The time of the run is compared as payload, so every row has changed.',
  explanation:
    'A `cdc` or a commit compares a field that holds `now` or a date or timestamp parameter, or a hash of one. ' +
    'Or a field is altered between a `cdc` and the write of the target that it compares with.',
  examples: {
    wrong: `
      target seen { customer_id: int, at: timestamp, grain {customer_id} }
      x = customers |> enrich {at = now} |> cdc(seen) -- warning: always-changed`,
    right: `
      target seen { customer_id: int, metadata at: timestamp, grain {customer_id} }
      x = customers |> enrich {at = now} |> cdc(seen)`,
  },
  checks: { sides, write: (writing) => restated(writing) ?? alteredAfterComparing(writing) },
  inDesign,
});
