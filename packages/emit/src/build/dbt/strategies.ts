import { combined, committed, entityKey, storedOf, type PlanNode, type Write } from '@pdl/core';
import { batchOf } from '../../sql/writes.js';
import type { Warehouse } from './warehouses.js';

/** How dbt carries out an apply. */
export interface IncrementalStrategy {
  /** What the model selects, from the flow and the target's earlier state. */
  readonly rows: PlanNode;
  /** Absent for a model that rebuilds the whole table. */
  readonly incremental?: { readonly name: string; readonly key?: readonly string[] };
}

export function strategyOf(write: Write, warehouse: Warehouse): IncrementalStrategy {
  const { apply, target } = write;
  const { denotation } = target.node.relation;
  const batch = batchOf(write);
  const added = (rows: PlanNode): IncrementalStrategy => ({
    rows: combined('diff', rows, target.node),
    incremental: { name: warehouse.insert },
  });
  switch (apply) {
    case 'replace':
    case 'merge-delete':
      return { rows: batch };
    case 'append':
      return added(batch);
    case 'commit-append':
      return added(committed(write, batch));
    case 'upsert':
      // dbt treats an empty `unique_key` as no key, and would add a second row.
      if (denotation.grain.length === 0) return { rows: combined('union', batch, target.node) };
      return { rows: batch, incremental: { name: warehouse.overwrite, key: denotation.grain } };
    case 'commit-upsert': {
      // A late version can remove a stored one, which a merge cannot do.
      const rows = committed(write, batch);
      if (!warehouse.hasDeleteInsert) return { rows: combined('union', rows, storedOf(target.node, batch, 'anti')) };
      return { rows, incremental: { name: 'delete+insert', key: entityKey(denotation) } };
    }
  }
}
