import type { Checker } from '../checker.js';
import { replace } from '../diagnostics/diagnostic.js';
import { fieldsRead, type Expr } from '../expr/expr.js';
import { typeCondition } from '../expr/typer.js';
import { quote } from '../names.js';
import type { JoinOperation, JoinPair, PlanNode } from '../plan/plan.js';
import type { Name } from '../source.js';
import { CLASSES } from '../theory/denotation.js';
import { joinRelations } from '../theory/join.js';
import { withoutNulls } from '../theory/narrowing.js';
import { narrowedTo } from '../theory/partial.js';
import {
  attrsOf,
  fieldOf,
  findField,
  isKey,
  isOpen,
  storedFields,
  type Field,
  type Relation,
} from '../theory/relation.js';
import { comparable, formatType } from '../types.js';
import { findsOneState, otherName, refuseFanOut, refuseKey, refuseOpenOperand, warnOfChasm } from './join-faults.js';
import { fieldsAdded } from './join-fields.js';
import { findJoinKey, type Direction, type KeySearch } from './join-key.js';
import { typeMoment } from './moment.js';
import { headOf, type Outcome, type Step } from './step.js';
import { refuseOpenInput, thinning, warnIfStale } from './versions.js';

type JoinStep = Step<'join'>;

export interface JoinKind {
  readonly mode: JoinOperation['mode'];
  /** Where the key comes from when there is no `on`. */
  readonly key: readonly Direction[] | 'shared' | 'written' | 'none';
  /** The side whose row the key must determine. */
  readonly unique?: 'other' | 'primary';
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
        has(other, right, `in ${otherName(step)}`),
    );
    if (!written || !exist) return undefined;
    return { kind: 'found', pairs: written.map(({ left, right }) => ({ left: left.text, right: right.text })) };
  }
  if (kind.key === 'none') return { kind: 'found', pairs: [] };
  if (kind.key === 'written') return { kind: 'none' };
  if (kind.key !== 'shared') return findJoinKey(primary, other, kind.key, step.asof !== undefined);
  const theirs = new Set(storedFields(other).map((field) => field.name));
  const pairs = storedFields(primary).flatMap(({ name }) => (theirs.has(name) ? [{ left: name, right: name }] : []));
  return pairs.length > 0 ? { kind: 'found', pairs } : { kind: 'none' };
}

function pairsCompare(checker: Checker, step: JoinStep, primary: Relation, pairs: readonly JoinPair[]): boolean {
  return pairs.every(({ left, right }) => {
    const [ours, theirs] = [fieldOf(primary, left), fieldOf(step.other.node.relation, right)];
    if (comparable(ours.type, theirs.type)) return true;
    return checker.fail('type-mismatch', {
      span: headOf(step),
      title: `${quote(left)} (${formatType(ours.type)}) cannot be matched with ${quote(right)} (${formatType(theirs.type)})`,
      related: [ours, theirs].map(({ span, type }) => ({ span, label: formatType(type) })),
      help: 'join on another pair, or convert one of them with `cast`',
    });
  });
}

function asofSuits(checker: Checker, step: JoinStep, kind: JoinKind): boolean {
  const { class: behavior } = step.other.node.relation.denotation;
  const hasStates = behavior === 'IsMultiVersion' || behavior === 'IsSnapshot';
  if (!step.asof || (kind.unique === 'other' && hasStates)) return true;
  checker.fail('wrong-capture', {
    span: headOf(step),
    title: hasStates
      ? `\`asof\` belongs to \`lookup\` and \`augment\`, not to ${quote(step.name)}`
      : `${otherName(step)} has no versions or snapshots for \`asof\` to choose from`,
    label: hasStates ? undefined : `it is an ${behavior}: ${CLASSES[behavior]}`,
    help: hasStates ? 'use one of those, or take one state of the collection first' : 'leave `asof` out',
    fixes: hasStates ? [] : [{ title: 'Remove `asof`', edits: [replace(step.asof.span, '')] }],
  });
  return false;
}

/** The join key, and whether it finds one row at most. Reports, in the language's order, what forbids the join. */
function admit(
  checker: Checker,
  step: JoinStep,
  primary: Relation,
  kind: JoinKind,
): { pairs: readonly JoinPair[]; toOne: boolean } | undefined {
  const other = step.other.node.relation;
  const search = asofSuits(checker, step, kind) ? searchKey(checker, step, primary, kind) : undefined;
  const pairs = search?.kind === 'found' ? search.pairs : undefined;
  if (!search || !pairsCompare(checker, step, primary, pairs ?? [])) return undefined;

  const ourKey = pairs?.map(({ left }) => left);
  const theirKey = pairs?.map(({ right }) => right);
  const toOne = theirKey !== undefined && (step.asof ? findsOneState(other, theirKey) : isKey(other, theirKey));
  const keepsGrain = toOne || kind.unique === 'other' || kind.mode === 'semi' || kind.mode === 'anti';
  const down = kind.unique === 'primary';
  if (!toOne && !step.asof && isOpen(other)) refuseOpenOperand(checker, step, primary, pairs);
  else if (!keepsGrain && isOpen(primary)) {
    refuseOpenInput(checker, step, primary, `every version here would be matched to the rows of ${otherName(step)}`);
  } else if (!pairs && !(kind.unique && search.kind === 'none')) refuseKey(checker, step, search);
  else if (kind.unique && !(down ? ourKey && isKey(primary, ourKey) : toOne)) {
    refuseFanOut(checker, step, primary, pairs, down);
  }
  return pairs && { pairs, toOne: toOne || kind.unique === 'other' };
}

export function checkJoin(kind: JoinKind, step: JoinStep, input: PlanNode, checker: Checker): Outcome | undefined {
  const { mode } = kind;
  const [primary, right] = [input.relation, step.other.node];
  const other = right.relation;
  const admitted = admit(checker, step, primary, kind);
  if (!admitted) return undefined;
  const { pairs, toOne } = admitted;
  const ourKey = pairs.map(({ left }) => left);

  if (mode === 'semi' || mode === 'anti') {
    const theirKey = pairs.map((pair) => pair.right);
    const matched = withoutNulls(other, theirKey);
    const narrowings =
      mode === 'semi'
        ? narrowedTo(primary, attrsOf(primary, ourKey), matched, attrsOf(other, theirKey))
        : primary.narrowings;
    const kept = { ...primary, narrowings, thinnedBy: thinning(primary, ourKey, step.span, other) };
    const relation = mode === 'semi' ? withoutNulls(kept, ourKey) : kept;
    return { operation: { kind: 'join', input, right, mode, pairs, added: [] }, relation };
  }

  const added = fieldsAdded(checker, step, primary, pairs);
  if (!added) return undefined;

  let asof: Expr | undefined;
  if (step.asof) {
    asof = typeMoment(checker, step.asof.at, other, 'asof', { relation: primary, kind: 'row' });
    warnIfStale(checker, other, headOf(step));
  }
  const asofReads = asof && fieldsRead(asof);
  const probe = [...ourKey, ...(asofReads ?? [])];
  if (step.name === 'lookup') warnOfChasm(checker, step, primary, probe);

  const joined = joinRelations(primary, other, {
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
      mode === 'inner' && toOne ? { ...joined, thinnedBy: thinning(primary, tested, step.span, other) } : joined,
  };
}
