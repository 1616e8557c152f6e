import {
  attrsOf,
  fieldsAdded,
  isHistory,
  quote,
  varyingByVersion,
  determines,
  fieldOf,
  undetermined,
  entity,
  excerpt,
  findingsIn,
  mapExpr,
  withRelation,
} from '@pdl/core';
import type { Expr, Finding, Picking } from '@pdl/core';
import type { OpenWindow } from './aggregates.js';
import type { Frame } from './frame.js';
import { checkUse } from './histories.js';
import { endingAt } from './timelines.js';

/** What would be wrong with keeping the first row of each partition. It is what a design calls a `pick`. */
export function findingsOfFirst(
  { node: { relation }, scans }: Frame,
  picking: Omit<Picking, 'relation' | 'history'>,
): Finding[] {
  const [first] = picking.order;
  const history = first && scans.find(({ denotation }) => denotation.time === first.field);
  // With no declared key nothing says that the ordering leaves ties, and there is no column to ask for.
  const tied = undetermined(relation, [...picking.partition, ...picking.order.map(({ field }) => field)]);
  const isUnknown =
    first &&
    !determines(relation, picking.partition, first.field) &&
    tied.every((name) => fieldOf(relation, name).role === 'external');
  const keepsTies = picking.keepsTies || isUnknown;
  return relation.tainted ? [] : findingsIn('pick', { ...picking, keepsTies, relation, history });
}

function compute(frame: Frame, { arity, partitionSize, descending, ...open }: OpenWindow): Expr {
  const { context } = frame;
  const { span } = open;
  const keys = frame.keyFields(open.args.slice(arity));
  const partition = keys.slice(0, partitionSize);
  const order = descending.map((isDescending, index) => ({
    field: keys[partitionSize + index]!,
    descending: isDescending,
  }));
  const window = { ...open, args: open.args.slice(0, arity), partition, order };
  const isRank = open.name === 'rank' || open.name === 'dense_rank';
  const numbersRows = isRank || open.name === 'row_number';
  const findings = numbersRows ? findingsOfFirst(frame, { span, partition, order, keepsTies: isRank }) : undefined;

  // A sum takes in every version of a history, as a grouping does, if it adds what the versions hold.
  const added = open.name === 'sum' ? window.args.flatMap(fieldsAdded) : [];
  for (const scan of frame.scans.filter(
    (it) => isHistory(it) && varyingByVersion(frame.node.relation, it, added).length > 0,
  ))
    frame.node = checkUse(context, frame.node, scan, { kind: 'group', word: quote(excerpt(span, 32)) }, partition);

  const [node, [name]] = context.enrich(frame.node, [[excerpt(span, 32), window]], 'enrich-window');
  const { relation } = node;
  // Rows of one rank tie, so the rank determines what they were ordered by.
  const ties = isRank
    ? [
        {
          from: attrsOf(relation, [...partition, name!]),
          to: attrsOf(
            relation,
            order.map(({ field }) => field),
          ),
        },
      ]
    : [];
  frame.node = withRelation(node, {
    ...relation,
    denotation: entity(relation.denotation.grain),
    dependencies: relation.dependencies.with(ties),
  });
  if (open.name === 'lead') frame.scans = endingAt(frame, name!, window);
  if (findings) frame.rankings = new Map(frame.rankings).set(name!, findings);
  return frame.field(name!, span);
}

/** Makes a field of each window function, and gives the expressions as they read then. */
export function computeWindows(frame: Frame, exprs: readonly Expr[]): Expr[] {
  return exprs.map((expr) =>
    mapExpr(expr, (part) => (part.kind === 'window' ? compute(frame, part as OpenWindow) : part)),
  );
}
