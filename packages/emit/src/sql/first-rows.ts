import { fieldOf, type PlanNode } from '@pdl/core';
import type { SqlContext } from './dialect.js';
import { ascending, orderBy } from './order.js';
import { selectRows } from './query.js';

/** The first `limit` rows in grain order, so that the same data always gives the same preview. */
export function selectFirstRows(node: PlanNode, limit: number, context: SqlContext): string {
  const { relation } = node;
  const stored = relation.denotation.grain.filter((name) => fieldOf(relation, name).role !== 'external');
  const order = orderBy(relation, ascending(stored), context.dialect);
  return `SELECT * FROM (\n${selectRows(node, context)}\n) AS flow\n${order}\nLIMIT ${limit}`;
}
