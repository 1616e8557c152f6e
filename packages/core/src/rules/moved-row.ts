// analysis/moves.ts has the search, and examples.
import { isMadeOfTotals } from '../analysis/amounts.js';
import { forgottenGroupIn, moveIn, shiftingRankIn, type Move } from '../analysis/moves.js';
import { partialReadsOf } from '../analysis/partial.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import type { Span } from '../base/source.js';
import { findField, storedFields, type Field } from '../plan/relation.js';
import { replaceWith } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { ApplySite, Writing } from './subjects.js';

interface Written extends Located {
  readonly step: ApplySite;
  readonly target: string;
}

interface ShiftedRank extends Written {
  readonly rank: { readonly field: string; readonly span: Span };
}

interface MovedRow extends Written, Move {
  /** The join that misses the old group. Without one, the apply keeps a group that has become empty. */
  readonly join?: Span;
  readonly isWhole: boolean;
}

function write({ step, flow, target }: Writing): MovedRow | ShiftedRank | undefined {
  const { relation } = target.node;
  if (step.name === 'append') {
    const rank = shiftingRankIn(flow, relation.denotation.grain);
    return rank && { span: step.span, step, target: target.name, rank };
  }
  const isTotal = ({ name }: Field): boolean =>
    findField(flow.relation, name)?.isSum === true || isMadeOfTotals(flow, name);
  const keepsTotals = step.name === 'upsert' && storedFields(relation).some(isTotal);
  const move = forgottenGroupIn(flow) ?? (keepsTotals ? moveIn(flow, relation.denotation.grain) : undefined);
  const isWhole = partialReadsOf(flow.relation).length === 0;
  return move && { ...move, span: step.span, step, target: target.name, isWhole };
}

function wordRank({ target, rank }: ShiftedRank): Wording {
  return {
    title: `a row whose ${quote(rank.field)} changes could be stored again in ${quote(target)}, or not at all`,
    label: '`append` tells new rows by the grain, and this grain has a rank',
    related: [{ span: rank.span, label: 'a later row can shift these ranks' }],
    help: 'rank the rows by their time, or write them with `replace`',
  };
}

function inDesign(found: MovedRow | ShiftedRank): Wording {
  if ('rank' in found) return wordRank(found);
  const { step, collection, field, target, join, isWhole } = found;
  return {
    title: `a row of ${quote(collection.name)} whose ${quote(field)} changes could stay in its old group in ${quote(target)} too`,
    label: join ? 'only its new group is worked out again' : '`upsert` keeps a group that has no rows left',
    related: join && [{ span: join, label: 'the changed rows have only their new values' }],
    help: 'work out every group, and write them with `merge-delete`',
    fixes: isWhole ? [replaceWith(step.keyword, 'merge-delete')] : undefined,
  };
}

export const movedRow = defineRule({
  code: 'moved-row',
  severity: 'warning',
  layer: 'class',
  summary: 'A row that moves to another group would count in both.',
  explanation:
    'The groups go by the payload of a history, of a snapshot, or of rows that a `cdc` watches. Either the changed rows ' +
    'pick the groups to work out again, and name only their new ones, or `upsert` keeps the total of a group that ' +
    'has lost its last row. A rank in the grain of an appended table moves too, unless it goes by time.',
  examples: {
    wrong: `
      target sizes { segment: string, n: int, grain {segment} }
      pipeline p = customer_history |> checkout now |> groupby-entity {segment} {n = count(*)} |> upsert sizes -- warning: moved-row`,
    right: `
      target sizes { segment: string, n: int, grain {segment} }
      pipeline p = customer_history |> checkout now |> groupby-entity {segment} {n = count(*)} |> merge-delete sizes`,
  },
  checks: { write },
  inDesign,
});
