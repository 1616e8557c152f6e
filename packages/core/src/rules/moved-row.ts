// analysis/moves.ts has the search, and examples.
import { isMadeOfTotals } from '../analysis/amounts.js';
import { forgottenGroupIn, isGrouped, moveIn, seesAll, shiftBehind, type Move } from '../analysis/moves.js';
import { partialReadsOf } from '../analysis/partial.js';
import { shiftingWindowIn, type Shift } from '../analysis/shifts.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import type { Span } from '../base/source.js';
import { isCommit } from '../plan/applies.js';
import { hasTime } from '../plan/denotation.js';
import { isTimeOfRun } from '../plan/maker.js';
import { findField, storedFields, type Field } from '../plan/relation.js';
import { replaceWith } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { ApplySite, Writing } from './subjects.js';

interface Written extends Located {
  readonly step: ApplySite;
  readonly target: string;
}

interface ShiftedValue extends Written {
  readonly shift: Shift;
}

interface MovedRow extends Written {
  readonly move: Move | Shift;
  /** The join that misses the old group. Without one, the apply keeps a group that has become empty. */
  readonly join?: Span;
  readonly isWhole: boolean;
}

/** A group that is kept with no rows does harm if it has a total, or if it is a version, which ends the one before. */
function keptGroupIn({ step, flow, target }: Writing): Move | Shift | undefined {
  const { relation } = target.node;
  const { grain, time } = relation.denotation;
  // A row that is dated by the run, or by a time that moves on with it, is meant to stand beside the earlier ones.
  const isOfPast = (): boolean => time === undefined || (!isTimeOfRun(flow, time) && !moveIn(flow, [time]));
  if (isCommit(step.name)) return isGrouped(flow) && isOfPast() ? moveIn(flow, grain) : undefined;
  const isTotal = ({ name }: Field): boolean =>
    findField(flow.relation, name)?.isSum === true || isMadeOfTotals(flow, name);
  const keeps = step.name === 'upsert' || (step.name === 'append' && seesAll(flow, grain) && isOfPast());
  return keeps && storedFields(relation).some(isTotal) ? moveIn(flow, grain) : undefined;
}

/** A value that shifts, and by which the apply tells new rows: `append` by the grain, `commit-append` by every field. */
function comparedShiftIn({ step, flow, target: { node } }: Writing): Shift | undefined {
  const { grain, time } = node.relation.denotation;
  if (step.name === 'append') return shiftingWindowIn(flow, grain);
  // A value may shift along with the version's time.
  if (step.name !== 'commit-append' || moveIn(flow, [time!])) return undefined;
  const names = storedFields(node.relation).flatMap(({ name }) => (findField(flow.relation, name) ? name : []));
  return shiftingWindowIn(flow, names) ?? shiftBehind(flow, names);
}

function load(writing: Writing): MovedRow | ShiftedValue | undefined {
  const { step, flow, target } = writing;
  const written = { span: step.span, step, target: target.name };
  const shift = comparedShiftIn(writing);
  if (shift) return { ...written, shift };
  const forgotten = step.name === 'append' ? undefined : forgottenGroupIn(flow);
  const move = forgotten ?? keptGroupIn(writing);
  const isWhole = partialReadsOf(flow.relation).length === 0;
  return move && { ...written, move, join: forgotten?.join, isWhole };
}

function wordShift({ step, target, shift }: ShiftedValue): Wording {
  return {
    title: `a row whose ${quote(shift.field)} changes could be stored again in ${quote(target)}, or not at all`,
    label: `${quote(step.name)} goes by ${quote(shift.field)} to tell which rows are new`,
    related: [{ span: shift.span, label: 'a later row can change this' }],
    help: 'work it out from no rows later than its own, or write the rows with `replace`',
  };
}

function helpFor({ step, move, join }: MovedRow): string {
  const mend =
    step.name !== 'upsert' && !join
      ? "group by what held at each row's own time, with `asof`"
      : 'work out every group, and write them with `merge-delete`';
  const isEntity = 'collection' in move && !hasTime(move.collection.node.relation.denotation.class);
  return isEntity
    ? `${mend}; or, if the rows of ${quote(move.collection.name)} never change, declare them \`IsEvent\``
    : mend;
}

function inDesign(found: MovedRow | ShiftedValue): Wording {
  if ('shift' in found) return wordShift(found);
  const { step, move, target, join, isWhole } = found;
  const row = 'collection' in move ? `a row of ${quote(move.collection.name)}` : 'a row';
  const shift = 'span' in move ? [{ span: move.span, label: 'a later row can change this' }] : undefined;
  return {
    title: `${row} whose ${quote(move.field)} changes could stay in its old group in ${quote(target)} too`,
    label: join ? 'only its new group is worked out again' : `${quote(step.name)} keeps a group that has no rows left`,
    related: join ? [{ span: join, label: 'the changed rows have only their new values' }] : shift,
    help: helpFor(found),
    fixes: isWhole && step.name === 'upsert' ? [replaceWith(step.keyword, 'merge-delete')] : undefined,
  };
}

export const movedRow = defineRule({
  code: 'moved-row',
  severity: 'warning',
  layer: 'class',
  summary: 'A row that moves to another group would count in both.',
  explanation:
    'The groups go by something that changes: the payload of a history, of a snapshot, or of an `IsEntity` that is read ' +
    "whole or through a `cdc`; or a value from several rows, such as a customer's latest order. Either the changed rows " +
    'pick the groups to work out again, and name only their new ones, or the apply keeps a group that ' +
    'has lost its last row. A rank in the grain of an appended table moves too, unless it goes by time. ' +
    'So does any value in a `commit-append` that later rows change.',
  examples: {
    wrong: `
      target sizes { segment: string, n: int, grain {segment} }
      pipeline p = customer_history |> checkout now |> groupby-entity {segment} {n = count(*)} |> upsert sizes -- warning: moved-row`,
    right: `
      target sizes { segment: string, n: int, grain {segment} }
      pipeline p = customer_history |> checkout now |> groupby-entity {segment} {n = count(*)} |> merge-delete sizes`,
  },
  checks: { load },
  inDesign,
});
