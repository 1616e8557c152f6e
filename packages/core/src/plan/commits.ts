// What a commit makes of a history, as a plan. It merges the batch's versions with the stored ones of the same entities,
// drops each that repeats the one before, and ends each where the next starts.
//
// A flow may say when its versions end. Then an end that comes before the next start is kept, and a version after such a
// gap is no repeat:
//
//   merged                       stored
//   gold  January  February      gold  January  March      the second repeats the first, and lends it its end
//   gold  February March
//   gold  June     July          gold  June     July       the entity came back, and has ended again
import { fieldsToGive } from './applies.js';
import { entityKey } from './denotation.js';
import { call, combined, converted, copies, derived, freeName, operate, projected } from './derive.js';
import { commitOf, endName, endOutputs, givenEnd, isUnseen, storedOf, withStoredEnds, type Commit } from './ends.js';
import { fieldExpr, type Expr } from './expr/expr.js';
import { literal } from './expr/literals.js';
import type { Apply, Output, PlanNode, Write } from './plan.js';
import { fieldOf, findField, payloadOf, storedFields, type Relation } from './relation.js';
import { BOOL } from './types.js';

/** The stored versions of the batch's entities, with the batch's fields. An end that is not stored is NULL. */
function touchedBy(stored: PlanNode, batch: PlanNode): PlanNode {
  const touched = storedOf(stored, batch, 'semi');
  const outputs = storedFields(batch.relation).map(({ name, type }) =>
    findField(stored.relation, name) ? copies(touched, [name])[0]! : { name, expr: literal(null, type, stored.span) },
  );
  return projected('stored', touched, outputs);
}

/** A window function over each entity's versions. */
function overVersions(
  name: 'lead' | 'min' | 'max',
  value: Expr,
  { denotation }: Relation,
  order?: 'asc' | 'desc',
): Expr {
  return {
    kind: 'window',
    name,
    partition: entityKey(denotation),
    order: order ? [{ field: denotation.time!, descending: order === 'desc' }] : [],
    args: [value],
    type: value.type,
    nullable: true,
    span: value.span,
  };
}

const read = (node: PlanNode, name: string): Expr => fieldExpr(fieldOf(node.relation, name), node.span);

/** The start of the entity's next version. */
function nextStart(versions: PlanNode, history: Relation): Expr {
  return overVersions('lead', read(versions, history.denotation.time!), history, 'asc');
}

/**
 * The versions whose payload differs from that of the one before. A join compares them, as `=` cannot compare lists: each
 * row of `before` stands at `next`, the start of the version that it is compared with.
 */
function withoutRepeats(
  versions: PlanNode,
  history: Relation,
  before = versions,
  next = nextStart(versions, history),
): PlanNode {
  const compared = payloadOf(history);
  const right = projected('previous', before, [
    ...copies(before, [...entityKey(history.denotation), ...compared]),
    { name: history.denotation.time!, expr: next },
  ]);
  return derived('changes', versions.span, { kind: 'changed', input: versions, right, compared }, versions.relation);
}

/** The history's fields, with these values for its `until` and `current`. */
function marked(versions: PlanNode, history: Relation, end: Expr, isCurrent: Expr): PlanNode {
  const { until, current } = history.denotation;
  const outputs = storedFields(history).map(({ name, type }): Output => {
    if (name === until) return { name, expr: converted(end, type) };
    return name === current ? { name, expr: isCurrent } : copies(versions, [name])[0]!;
  });
  return projected('ends', versions, outputs);
}

/** The history that versions with no ends of their own make. */
function withoutGaps(versions: PlanNode, history: Relation): PlanNode {
  const kept = withoutRepeats(versions, history);
  const next = nextStart(kept, history);
  return marked(kept, history, next, operate('is-null', next));
}

/** The history that versions make which have the fields of `endOutputs`. `isNew` marks the batch's, if others are there. */
function withGaps(versions: PlanNode, { history, flow }: Commit, isNew?: string): PlanNode {
  const { span } = versions;
  const { until, current } = history.denotation;
  const [next, precedesStored, stop, live] = ['next_start', 'precedes_stored', 'stops_at', 'is_live'].map((name) =>
    freeName(name, versions.relation),
  ) as [string, string, string, string];
  const isTrue = (test: Expr): Expr => call('coalesce', [test, literal(false, BOOL, span)]);
  const not = (test: Expr): Expr => operate('not', test);
  const onlyIf = (test: Expr, value: Expr): Expr => operate('case', test, value, literal(null, value.type, span));
  const isBatch = isNew === undefined ? literal(true, BOOL, span) : read(versions, isNew);
  const timed = projected('timed', versions, [
    ...copies(versions),
    { name: next, expr: nextStart(versions, history) },
    { name: precedesStored, expr: operate('and', isBatch, not(overVersions('lead', isBatch, history, 'asc'))) },
  ]);
  const [end, start] = [read(timed, endName(history)), read(timed, next)];

  // A target without `until` cannot show a gap.
  const hasGap = until === undefined ? literal(false, BOOL, span) : isTrue(operate('<', end, start));
  // A stored version is not dropped for a batch's: loading that batch again would take its time away.
  const unseen = isUnseen(flow, end);
  const isSafe = unseen ? isTrue(operate('and', unseen, operate('=', end, start))) : literal(false, BOOL, span);
  const isBreak = operate('or', hasGap, operate('and', read(timed, precedesStored), not(isSafe)));

  const isLast = operate('is-null', start);
  // The first time from this version on at which the entity stops, with no version to follow at once.
  const stops = overVersions('min', onlyIf(operate('or', isLast, hasGap), end), history, 'desc');
  const lives =
    current === undefined
      ? literal(true, BOOL, span)
      : overVersions('max', onlyIf(isLast, read(timed, current)), history);
  const all = projected('stops', timed, [...copies(timed), { name: stop, expr: stops }, { name: live, expr: lives }]);

  const kept = withoutRepeats(all, history, timed, onlyIf(not(isBreak), start));
  const following = nextStart(kept, history);
  const isCurrent = operate('and', operate('is-null', following), isTrue(read(kept, live)));
  return marked(kept, history, call('least', [following, read(kept, stop)]), isCurrent);
}

/** The versions of the batch's entities after a commit. The batch has the target's types, and its `endOutputs`. */
export function committed(write: Write, batch: PlanNode): PlanNode {
  const commit = commitOf(write);
  const stored = touchedBy(write.target.node, batch);
  if (write.apply === 'commit-append') return withoutRepeats(combined('union', stored, batch), commit.history);
  if (!givenEnd(commit)) return withoutGaps(combined('union', batch, stored), commit.history);
  const name = freeName('is_new', batch.relation);
  const flagged = (rows: PlanNode, isNew: boolean): PlanNode =>
    projected(isNew ? 'new' : 'old', rows, [...copies(rows), { name, expr: literal(isNew, BOOL, write.span) }]);
  return withGaps(combined('union', flagged(withStoredEnds(write, batch), true), flagged(stored, false)), commit, name);
}

/** What a commit leaves in a target that was empty and has the flow's own fields. */
export function committedAlone(apply: Apply, flow: PlanNode): PlanNode {
  const commit = { apply, flow, span: flow.span, history: flow.relation };
  if (apply === 'commit-append') return withoutRepeats(flow, flow.relation);
  if (!givenEnd(commit)) return withoutGaps(flow, flow.relation);
  const names = fieldsToGive(apply, flow.relation).map(({ name }) => name);
  return withGaps(projected('incoming', flow, [...copies(flow, names), ...endOutputs(commit)]), commit);
}

/** What `commit-append` leaves in the whole target. */
export function appendedVersions({ target: { node: stored } }: Write, batch: PlanNode): PlanNode {
  return combined('union', stored, withoutRepeats(combined('union', stored, batch), stored.relation));
}
