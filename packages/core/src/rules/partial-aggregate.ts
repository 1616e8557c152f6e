import { accumulates } from '../analysis/accumulation.js';
import { partialChoicesIn, type PartialChoice } from '../analysis/choices.js';
import { growthsIn } from '../analysis/growth.js';
import { holdsJustThePart, partialTotalsIn } from '../analysis/partial.js';
import { quote } from '../base/names.js';
import { sameSet } from '../base/sets.js';
import { excerpt, type Span } from '../base/source.js';
import { isCommit } from '../plan/applies.js';
import { isTimeOfRun } from '../plan/maker.js';
import type { PartialTotal } from '../plan/provenance.js';
import { attrsOf, withoutConstants } from '../plan/relation.js';
import { defineRule, type Located } from './rule.js';
import type { Writing } from './subjects.js';

interface PartialAggregate extends Located {
  /** The field that is stored. Absent if rows are chosen. */
  readonly field?: string;
  readonly target: string;
  readonly aggregate: Span;
  /** The capture that left rows unread. */
  readonly leftOut: Span;
}

/** Whether a total for a period is whole depends on the bounds. The run verifies those, but not through a target. */
const isCutShort = ({ period, read }: PartialTotal): boolean => !period || read.through !== undefined;

function storedTotal({ step, flow, target }: Writing): (PartialTotal & { field: string }) | undefined {
  const { relation } = target.node;
  // The latest time in a window is the right start for the version that it makes.
  const start = isCommit(step.name) ? relation.denotation.time : undefined;
  // A ranking that a filter has held to 1 is judged as that choice.
  const stored = withoutConstants(
    flow.relation,
    partialTotalsIn(flow.relation, relation).map(({ field }) => field),
  );
  const isRight = ({ field, read, addsUp, aggregate }: PartialTotal & { field: string }): boolean =>
    field === start ||
    (!stored.includes(field) && partialChoicesIn(flow).some((choice) => choice.aggregate === aggregate)) ||
    (read.isUnseen === true &&
      addsUp === true &&
      growthsIn(flow, target).some((growth) => growth.field === field) &&
      accumulates(flow, field, target));
  return partialTotalsIn(flow.relation, relation).find((total) => isCutShort(total) && !isRight(total));
}

/** The latest of each partition must overwrite the one before or be its next version, and the earliest must not. */
function isKeptRight({ byTime }: PartialChoice, { step, flow, target }: Writing): boolean {
  if (!byTime) return false;
  const { denotation } = target.node.relation;
  const isLog = isCommit(step.name) || denotation.grain.some((name) => isTimeOfRun(flow, name));
  const staysPut = sameSet(attrsOf(flow.relation, withoutConstants(flow.relation, denotation.grain)), byTime.partition);
  return byTime.keeps === 'latest' ? isLog || staysPut : step.name === 'append' && staysPut;
}

function write(writing: Writing): PartialAggregate | undefined {
  const { step, flow, target } = writing;
  if (holdsJustThePart(step.name, flow, target)) return undefined;
  const stored = storedTotal(writing);
  const total = stored ?? partialChoicesIn(flow).find((it) => isCutShort(it) && !isKeptRight(it, writing));
  return (
    total && {
      span: step.span,
      field: stored?.field,
      target: target.name,
      aggregate: total.aggregate,
      leftOut: total.read.span,
    }
  );
}

export const partialAggregate = defineRule({
  code: 'partial-aggregate',
  severity: 'warning',
  layer: 'class',
  summary: "One window's total is stored as the whole total.",
  explanation:
    "A total or a ranking covers this run's rows alone, and would be stored as the whole, or decides which rows are. " +
    'So does a `pick`, unless it takes the latest row of each key of the target, or appends the earliest.',
  examples: {
    wrong: `
      total = groupby-entity {customer_id} {total = sum(shipping)}
      pipeline p = orders |> delta(lo, hi) |> total |> upsert spending -- warning: partial-aggregate`,
    right: `
      total = groupby-entity {customer_id} {total = sum(shipping)}
      pipeline p = orders |> semi-join (orders |> delta(lo, hi) |> reach spending) |> total |> upsert spending`,
  },
  checks: { write },
  inDesign: ({ field, target, aggregate, leftOut }) => ({
    title:
      field === undefined
        ? `the rows for ${quote(target)} are chosen among one run's rows, as if those were all`
        : `${quote(field)} covers one run's rows, and would be stored in ${quote(target)} as the whole`,
    label: `a group can have rows that ${quote(excerpt(leftOut))} left out`,
    related: [
      { span: leftOut, label: 'rows are left out here' },
      { span: aggregate, label: 'computed over the rest' },
    ],
    help: 'use the changed rows only to find the groups, with `semi-join`, and total each over all its rows; or group by time',
  }),
});
