// One join of a FROM clause. Every kind is first lowered as a cross join with its conditions as a filter, since that shows
// whether a row can match several: in `o LEFT JOIN h ON h.id = o.id AND h.is_current`, the filtered pairs have the key of
// `o`. An inner join is then done. An outer or ASOF join is made again with core's join rule, given that answer.
import {
  derived,
  fieldOf,
  fieldsRead,
  findField,
  fullJoinRelations,
  isHistory,
  isKey,
  isOperator,
  joinRelations,
  labelOf,
  sameSet,
  withRelation,
} from '@pdl/core';
import type { Attr, Expr, JoinPair, PlanNode, Span } from '@pdl/core';
import type { Identifier, Join } from './ast.js';
import { applyConditions, conditionsOf, dependenciesWhere } from './conditions.js';
import { notAnalysed } from './context.js';
import { Lowering } from './expressions.js';
import { Frame } from './frame.js';
import { asksForEntities, checkJoinedHistories } from './histories.js';
import { withMinimalGrain, type Column } from './table.js';
import { compared, operation } from './values.js';

/** Both sides' names, over their joined rows. */
function beside(left: Frame, right: Frame, node: PlanNode): Frame {
  const frame = new Frame(left.environment, node, left.select);
  frame.items = [...left.items, ...right.items];
  frame.named = [...left.named, ...right.named];
  frame.star = [...left.star, ...right.star];
  frame.scans = [...left.scans, ...right.scans];
  frame.rankings = new Map([...left.rankings, ...right.rankings]);
  frame.nullableKeys = [...left.nullableKeys, ...right.nullableKeys];
  frame.restrictions = [...left.restrictions, ...right.restrictions];
  frame.matches = [...left.matches, ...right.matches];
  frame.unmatched = new Map([...left.unmatched, ...right.unmatched]);
  frame.merged = [...left.merged, ...right.merged];
  return frame;
}

interface Matching {
  readonly pairs: readonly JoinPair[];
  /** The other fields of the first side that decide which rows match. */
  readonly reads: readonly string[];
  readonly toOne: boolean;
  /** The fields of the second side that have a value wherever it is matched. */
  readonly neverNull?: readonly string[];
  readonly lateral?: Lateral['rows'];
}

/** How a LATERAL subquery or a table function depends on the tables before it. */
export interface Lateral {
  readonly reads: readonly string[];
  /** What its rows or its totals are made anew for. */
  readonly anchors: readonly Attr[];
  /** It gives one row at most. */
  readonly isOne: boolean;
  readonly rows: { readonly given: readonly Attr[]; readonly shown: readonly Attr[] };
}

export function joined(
  first: PlanNode,
  second: PlanNode,
  outer: boolean,
  { reads, ...matching }: Matching,
  span: Span,
): PlanNode {
  const added = second.relation.fields.map(({ name }) => ({ from: name, to: name }));
  const relation = joinRelations(first.relation, second.relation, {
    ...matching,
    outer,
    added,
    asofReads: reads,
    span,
  });
  const tainted = first.relation.tainted || second.relation.tainted;
  return derived(
    'join',
    span,
    { kind: 'join', input: first, right: second, mode: outer ? 'left' : 'inner', pairs: matching.pairs, added },
    { ...relation, tainted },
  );
}

/** How the rows of `first` find those of the other side, judged on their inner join. */
function matching(first: Frame, other: Frame, inner: Frame, conditions: readonly Expr[]): Matching {
  const isOurs = (name: string): boolean => findField(first.node.relation, name) !== undefined;
  const pairs = conditions.flatMap((condition) => {
    const names = isOperator(condition, '=')
      ? condition.args.flatMap((arg) => (arg.kind === 'field' ? [arg.name] : []))
      : [];
    const [left, right] = [
      names.find(isOurs),
      names.find((name) => !isOurs(name) && findField(other.node.relation, name) !== undefined),
    ];
    return left && right ? [{ left, right }] : [];
  });
  const { grain } = first.node.relation.denotation;
  const read = conditions.flatMap((condition) => fieldsRead(condition));
  const reads = read.some((name) => inner.subqueries.has(name))
    ? grain
    : read.filter((name) => isOurs(name) && !pairs.some(({ left }) => left === name));
  return { pairs, reads, toOne: isKey(inner.node.relation, grain) };
}

/** The join's conditions over both sides, and the columns that USING or NATURAL makes one. */
function conditionsOfJoin(
  clause: Join,
  left: Frame,
  right: Frame,
  both: Frame,
  span: Span,
): { conditions: Expr[]; shared: [Column, Column][] } {
  const common = (clause.kind.startsWith('Natural') ? left.star : [])
    .filter(({ name, isGuess }) => !isGuess && right.ownColumn({ name: { name, quoted: false } }, false))
    .map(({ name }): Identifier => ({ name, quoted: false }));
  const shared = [...common, ...clause.using].map(
    (name) =>
      [left, right].map((side) => {
        const column = side.ownColumn({ name });
        if (!column) throw side.unknownColumn({ name }, both.context.statement.nameSpan(name));
        return column;
      }) as [Column, Column],
  );
  const equalities = shared.map((pair) =>
    operation('=', compared(pair.map(({ field }) => both.field(field, span))), span),
  );
  const written = new Lowering(both, span).all([clause.on, clause.match_condition].filter((node) => node != null));
  // The last column of an ASOF join's USING is the time, which need not be equal.
  const isNearest = clause.kind.startsWith('AsOf') && !clause.match_condition;
  const using = equalities.map((equality, index) =>
    isNearest && index === shared.length - 1 ? operation('>=', equality.args, span) : equality,
  );
  return { conditions: [...using, ...written.flatMap(conditionsOf)], shared };
}

/** A LATERAL subquery's totals are made anew for each of the outer values that it reads. */
function tieTotals(frame: Frame, { node: { relation: own } }: Frame, { anchors }: Lateral): void {
  const total = own.fields.find(({ origins }) => sameSet(origins.flat(), [own.row]));
  if (!total || own.identities.get(own.row)?.grain.length !== 0) return;
  const { relation } = frame.node;
  const tie = { from: fieldOf(relation, total.name).origins[0]!, to: anchors };
  frame.node = withRelation(frame.node, { ...relation, dependencies: relation.dependencies.with([tie]) });
}

/** The padded side's fields can no longer say whether an earlier join found a match. */
const withoutProbes = ({ unmatched }: Frame): Frame['unmatched'] =>
  new Map(Array.from(unmatched, ([name, { fields }]) => [name, { fields }]));

/**
 * A LEFT or RIGHT join. Its matched rows are those of the `inner` join, so all that the conditions say holds among them:
 * in `c LEFT JOIN o LEFT JOIN l ON l.order_id = o.order_id`, a row that has a line has an order too.
 */
function outerJoin(
  kept: Frame,
  padded: Frame,
  inner: Frame,
  conditions: readonly Expr[],
  lateral?: Lateral,
): [PlanNode, Frame['unmatched']] {
  const { span } = inner.items.findLast((item) => item === kept.items[0] || item === padded.items[0])!;
  const match = matching(kept, padded, inner, conditions);
  const fields = padded.node.relation.fields.map(({ name }) => name);
  const neverNull = fields.filter((name) => findField(inner.node.relation, name)?.nullable === false);
  applyConditions(
    padded,
    conditions.filter((condition) => fieldsRead(condition).every((name) => fields.includes(name))),
  );
  const reads = [...match.reads, ...(lateral?.reads ?? [])];
  const node = joined(kept.node, padded.node, true, { ...match, reads, neverNull, lateral: lateral?.rows }, span);

  const { relation } = node;
  const marker = findField(relation, fields[0] ?? '')?.matched?.slice(-1) ?? [];
  const known = conditions.filter((condition) => fieldsRead(condition).every((name) => findField(relation, name)));
  const learnt = marker.length > 0 ? dependenciesWhere(relation, known, inner) : [];
  const dependencies = relation.dependencies.with(learnt.map(({ from, to }) => ({ from: [...from, ...marker], to })));
  const probe = [...match.pairs.map((pair) => pair.left), ...reads];
  return [
    withMinimalGrain(withRelation(node, { ...relation, dependencies })),
    new Map([
      ...kept.unmatched,
      ...withoutProbes(padded),
      ...neverNull.map((name) => [name, { fields, probe }] as const),
    ]),
  ];
}

export function joinFrames(left: Frame, right: Frame, lateral: Lateral | undefined, clause: Join): Frame {
  const { span } = right.items[0]!;
  const side =
    /^(?:Natural)?(Left|Right|Full)(?:Lateral)?$/.exec(clause.kind)?.[1] ??
    (clause.kind === 'Outer' ? 'Full' : undefined);
  const filters = /^(Left)?(Semi|Anti)$/.test(clause.kind);
  if (
    clause.pivots?.length ||
    !(side || filters || /^(Inner|Cross|Natural|Implicit|Straight|Lateral|AsOf|AsOfLeft)$/.test(clause.kind))
  ) {
    throw notAnalysed(span, `this kind of join (${clause.pivots?.length ? 'PIVOT' : clause.kind})`);
  }
  // What is known of a LATERAL subquery's rows holds only among those for the same outer values, as in an outer join.
  const isOneEach = lateral?.isOne === true;
  const reads = isOneEach ? lateral.reads : [];
  const inner = beside(
    left,
    right,
    joined(left.node, right.node, isOneEach, { pairs: [], reads, toOne: isOneEach, lateral: lateral?.rows }, span),
  );
  const { conditions, shared } = conditionsOfJoin(clause, left, right, inner, span);
  const before = inner.node.relation;
  applyConditions(inner, conditions);
  if (filters) {
    // The rows on the left are not repeated, whatever they match.
    inner.scans = inner.scans
      .slice(left.scans.length)
      .filter((scan) => !asksForEntities(scan, inner.node.relation, []));
    checkJoinedHistories(inner);
    return left;
  }

  let frame = inner;
  let merged = shared.map(([ours, theirs]) => ({ ...(side === 'Right' ? theirs : ours), isGuess: false }));
  if (clause.kind.startsWith('AsOf')) {
    // It takes the nearest row. Snowflake's, which has a MATCH_CONDITION, keeps a row that has none.
    const match = { ...matching(left, right, inner, conditions), toOne: true };
    const isOuter = clause.kind === 'AsOfLeft' || !!clause.match_condition;
    const { relation } = right.node;
    for (const history of right.scans) left.context.inspect('state', { span, relation, history }, relation);
    frame = beside(left, right, withMinimalGrain(joined(left.node, right.node, isOuter, match, span)));
  } else if (side === 'Left' || side === 'Right') {
    const [kept, padded] = side === 'Left' ? [left, right] : [right, left];
    const [node, unmatched] = outerJoin(kept, padded, inner, conditions, lateral);
    frame = beside(left, right, node);
    frame.unmatched = unmatched;
  } else if (side === 'Full') {
    const [forwards, backwards] = [matching(left, right, inner, conditions), matching(right, left, inner, conditions)];
    const names = forwards.pairs.map(({ left: name }) => left.context.fresh(labelOf(fieldOf(before, name)), span).text);
    const relation = fullJoinRelations(left.node.relation, right.node.relation, {
      forwards,
      backwards,
      merged: names,
      span,
    });
    frame = beside(
      left,
      right,
      derived('join', span, joined(left.node, right.node, true, forwards, span).operation, relation),
    );
    const either = forwards.pairs.map((pair, index) => ({ pair: [pair.left, pair.right], field: names[index]! }));
    frame.merged = [...frame.merged, ...either];
    frame.unmatched = withoutProbes(frame);
    // Rows that are matched on their time are compared version by version.
    const matched = forwards.pairs.flatMap((pair) => [pair.left, pair.right]);
    frame.scans = frame.scans.filter((scan) => !isHistory(scan) || !matched.includes(scan.denotation.time!));
    if (shared.length > names.length) throw notAnalysed(span, 'a FULL JOIN USING columns of different types');
    merged = shared.map(([ours], index) => ({ ...ours, field: names[index]!, isGuess: false }));
  } else {
    const nullable = conditions
      .filter((condition) => isOperator(condition, '='))
      .flatMap(({ args }) => args.flatMap((arg) => (arg.kind === 'field' ? (findField(before, arg.name) ?? []) : [])))
      .filter((field) => field.nullable);
    frame.restrictions = [...frame.restrictions, ...conditions];
    frame.nullableKeys = [...frame.nullableKeys, ...nullable.map((field) => ({ field, span }))];
  }
  if (isOneEach) tieTotals(frame, right, lateral);
  frame.matches = [...left.matches, ...right.matches, ...conditions];
  const isInPlace = left.context.rules.usingStaysInPlace;
  const others = frame.star.flatMap((column) => {
    const index = shared.findIndex((pair) => pair.includes(column));
    return index < 0 ? column : isInPlace && shared[index]![0] === column ? merged[index]! : [];
  });
  frame.star = isInPlace ? others : [...merged, ...others];
  return frame;
}
