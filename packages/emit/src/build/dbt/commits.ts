import { combined, touchedBy, withEnds, withoutRepeats } from '@pdl/core';
import type { PlanNode, Write } from '@pdl/core';

/**
 * The history of a batch's entities after a commit. Unlike `resultOf` it omits all other entities, as an incremental
 * model requires.
 */
export function committed({ apply, target }: Write, batch: PlanNode): PlanNode {
  const history = target.node.relation;
  const stored = touchedBy(target.node, batch);
  const versions = apply === 'commit-append' ? combined('union', stored, batch) : combined('union', batch, stored);
  const changes = withoutRepeats(versions, history);
  return apply === 'commit-append' ? changes : withEnds(changes, history);
}
