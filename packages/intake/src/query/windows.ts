import {
  attrsOf,
  entity,
  excerpt,
  mapExpr,
  quote,
  type Diagnostic,
  type Expr,
  type SortKey,
  type Span,
} from '@pdl/core';
import type { OpenWindow } from './aggregates.js';
import type { Frame } from './frame.js';
import { endingAt, isOpenHistory } from './histories.js';
import { asSnapshot } from './snapshots.js';
import { knowing } from './table.js';

/** What would be wrong with keeping the first row of each partition: the language's own findings about a `pick`. */
export function faultsOfFirst(
  frame: Frame,
  partition: readonly string[],
  order: readonly SortKey[],
  span: Span,
): Diagnostic[] {
  const { relation } = frame.node;
  const ordered = frame.readings.find(({ denotation }) => denotation.time === order[0]?.field);
  const snapshot =
    ordered?.denotation.class === 'IsSnapshot'
      ? { ...ordered.denotation, grain: relation.denotation.grain }
      : relation.denotation;
  const name = (text: string): { text: string; span: Span } => ({ text, span });
  const step = {
    name: 'pick',
    span,
    partition: { kind: 'names', names: partition.map(name), span },
    order: order.map(({ field, descending }) => ({ field: name(field), descending })),
  };
  const faults: Diagnostic[] = [];
  frame.context.step(step, knowing(frame.node, { ...relation, denotation: snapshot }), (found) =>
    faults.push({ ...found, label: found.code === 'ambiguous-pick' ? 'the engine may keep either' : found.label }),
  );
  if (ordered?.thinnedBy && isOpenHistory(ordered, relation)) {
    faults.push({
      code: 'stale-version',
      span,
      title: 'an old version can pass for the current one',
      label: `the condition on ${quote(excerpt(ordered.thinnedBy))} may have removed the latest version`,
      related: [{ span: ordered.thinnedBy, label: 'versions are removed here' }],
      help: 'keep the latest version first, and test it in an outer query',
    });
  }
  return faults;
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
  const faults = isRank || open.name === 'row_number' ? faultsOfFirst(frame, partition, order, span) : undefined;

  const [node, [name]] = context.enrich(asSnapshot(frame, [window]), [[excerpt(span, 32), window]], 'enrich-window');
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
  frame.node = knowing(node, {
    ...relation,
    denotation: entity(relation.denotation.grain),
    dependencies: relation.dependencies.with(ties),
  });
  if (open.name === 'lead') frame.readings = endingAt(frame, name!, window);
  if (faults)
    frame.rankings = new Map(frame.rankings).set(
      name!,
      faults.filter(({ code }) => !isRank || code !== 'ambiguous-pick'),
    );
  return frame.field(name!, span);
}

/** Makes a field of each window function, and gives the expressions as they read then. */
export function computeWindows(frame: Frame, exprs: readonly Expr[]): Expr[] {
  return exprs.map((expr) =>
    mapExpr(expr, (part) => (part.kind === 'window' ? compute(frame, part as OpenWindow) : part)),
  );
}
