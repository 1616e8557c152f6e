import { withConditionsMet } from '../analysis/conditional-keys.js';
import { withoutNulls } from '../analysis/filters.js';
import { findsOneState, versionsRemovedAfter } from '../analysis/histories.js';
import { findJoinKey, type Direction, type KeySearch } from '../analysis/join-key.js';
import { joinRelations } from '../analysis/join.js';
import { readsAfterAntiJoin, readsAfterSemiJoin } from '../analysis/partial.js';
import { quote } from '../base/names.js';
import type { Name } from '../base/source.js';
import type { Checker } from '../checker/checker.js';
import { typeMoment } from '../checker/moment.js';
import { typeCondition } from '../checker/typer.js';
import { fieldsRead, type Expr } from '../plan/expr/expr.js';
import type { Outcome } from '../plan/node.js';
import type { JoinOperation, JoinPair, PlanNode } from '../plan/plan.js';
import { attrsOf, fieldOf, findField, isKey, storedFields, type Field, type Relation } from '../plan/relation.js';
import { headOf, otherName, type Step } from '../plan/syntax.js';
import { fieldsAdded } from './join-fields.js';

type JoinStep = Step<'join'>;

export interface JoinKind {
  readonly mode: JoinOperation['mode'];
  /** Where the key comes from when there is no `on`. */
  readonly key: readonly Direction[] | 'shared' | 'written' | 'none';
  /** The side whose row the key must determine. */
  readonly unique?: 'other' | 'primary';
}

/** NULL matches nothing, so a join sees only the rows that have all of its key. While that is unknown, any field may be in it. */
function matchable(side: Relation, key?: readonly string[]): Relation {
  return withConditionsMet(side, key ?? side.fields.filter((it) => it.conditionalKeys).map(({ name }) => name));
}

function searchKey(checker: Checker, step: JoinStep, primary: Relation, kind: JoinKind): KeySearch | undefined {
  const { on } = step;
  const other = step.other.node.relation;
  if (on) {
    const same = (text: string): { text: string; span: typeof on.span } => ({ text, span: on.span });
    const written =
      on.kind === 'pairs'
        ? on.pairs
        : (on.kind === 'names' ? on.names : checker.fieldSet(primary, on)?.map(same))?.map((left) => ({
            left,
            right: left,
          }));
    const has = (side: Relation, name: Name, place: string): Field | undefined =>
      findField(side, name.text) ? checker.field(side, name) : checker.unknownField(side, name, [], place);
    const exist = written?.every(
      ({ left, right }) =>
        has(primary, left, `in the rows that go into ${quote(step.name)}`) &&
        has(other, right, `in ${quote(otherName(step))}`),
    );
    if (!written || !exist) return undefined;
    return { kind: 'found', pairs: written.map(({ left, right }) => ({ left: left.text, right: right.text })) };
  }
  if (kind.key === 'none') return { kind: 'found', pairs: [] };
  if (kind.key === 'written') return { kind: 'none' };
  if (kind.key !== 'shared')
    return findJoinKey(matchable(primary), matchable(other), kind.key, step.asof !== undefined);
  const theirs = new Set(storedFields(other).map((field) => field.name));
  const pairs = storedFields(primary).flatMap(({ name }) => (theirs.has(name) ? [{ left: name, right: name }] : []));
  return pairs.length > 0 ? { kind: 'found', pairs } : { kind: 'none' };
}

/** The join key, and whether it finds one row at most. Nothing if there is no key to go on with. */
function admit(
  checker: Checker,
  step: JoinStep,
  primary: Relation,
  kind: JoinKind,
): { pairs: readonly JoinPair[]; toOne: boolean } | undefined {
  const { mode, unique } = kind;
  const other = step.other.node.relation;
  if (step.asof && !checker.require('asof', { step, isLookup: unique === 'other' })) return undefined;
  const search = searchKey(checker, step, primary, kind);
  const pairs = search?.kind === 'found' ? search.pairs : undefined;
  if (!search || !checker.require('joinFields', { step, primary, pairs: pairs ?? [] })) return undefined;

  const theirKey = pairs?.map(({ right }) => right);
  const toOne = theirKey !== undefined && (step.asof ? findsOneState : isKey)(matchable(other, theirKey), theirKey);
  const keepsGrain = toOne || unique === 'other' || mode === 'semi' || mode === 'anti';
  const span = headOf(step);
  if (!toOne && !step.asof) {
    const use = { kind: 'join', step, primary, pairs } as const;
    checker.require('history', { span, relation: other, history: other, given: theirKey ?? [], use });
  }
  if (!keepsGrain) {
    const use = { kind: 'multiply', other: otherName(step) } as const;
    checker.require('history', { span, step, relation: primary, history: primary, given: [], use });
  }
  const ourKey = pairs?.map(({ left }) => left) ?? [];
  checker.require('join', { step, primary: matchable(primary, ourKey), search, unique, toOne });
  return pairs && { pairs, toOne: toOne || unique === 'other' };
}

export function checkJoin(kind: JoinKind, step: JoinStep, input: PlanNode, checker: Checker): Outcome | undefined {
  const { mode } = kind;
  const [primary, right] = [input.relation, step.other.node];
  const other = right.relation;
  const admitted = admit(checker, step, primary, kind);
  if (!admitted) return undefined;
  const { pairs, toOne } = admitted;
  const [ourKey, theirKey] = [pairs.map((pair) => pair.left), pairs.map((pair) => pair.right)];

  if (mode === 'semi' || mode === 'anti') {
    const matched = withoutNulls(other, theirKey);
    const joinedReads =
      mode === 'semi'
        ? readsAfterSemiJoin(primary, attrsOf(primary, ourKey), matched, attrsOf(other, theirKey))
        : readsAfterAntiJoin(primary, attrsOf(primary, ourKey), other, step.span);
    const kept = {
      ...primary,
      joinedReads,
      versionsRemovedBy: versionsRemovedAfter(primary, ourKey, step.span, other),
    };
    const relation = mode === 'semi' ? withoutNulls(kept, ourKey) : kept;
    return { operation: { kind: 'join', input, right, mode, pairs, added: [] }, relation };
  }

  const added = fieldsAdded(checker, step, primary, pairs);
  if (!added) return undefined;

  let asof: Expr | undefined;
  if (step.asof) {
    asof = typeMoment(checker, step.asof.at, other, 'asof', { relation: primary, kind: 'row' });
    checker.inspect('state', { span: headOf(step), relation: other, history: other });
  }
  const asofReads = asof && fieldsRead(asof);
  const probe = [...ourKey, ...(asofReads ?? [])];
  if (step.name === 'lookup')
    checker.inspect('lookup', {
      span: headOf(step),
      key: probe.map((name) => fieldOf(primary, name)),
      keyword: step.keyword,
    });

  const joined = joinRelations(primary, matchable(other, theirKey), {
    pairs,
    outer: mode === 'left',
    added,
    toOne,
    asofReads,
    span: step.span,
  });
  const predicate = step.where && typeCondition(checker, step.where, joined, 'where');
  const tested = predicate ? fieldsRead(predicate).filter((name) => findField(primary, name)) : probe;
  const stored = added.filter(({ from }) => fieldOf(other, from).role !== 'external');
  return {
    operation: { kind: 'join', input, right, mode, pairs, added: stored, predicate, asof },
    relation:
      mode === 'inner' && toOne
        ? { ...joined, versionsRemovedBy: versionsRemovedAfter(primary, tested, step.span, other) }
        : joined,
  };
}
