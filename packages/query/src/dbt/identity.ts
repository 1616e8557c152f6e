// What dbt's selectors and state comparison know a model by.
import { asText, listOf, parentsOf, type Relation } from '@pdl/importers/dbt';

export interface ModelIdentity {
  /** dbt's `unique_id`, such as `model.shop.orders`. */
  readonly id: string;
  readonly name: string;
  /** The ids of the models, sources, seeds and snapshots that it reads. */
  readonly parents: readonly string[];
  readonly tags: readonly string[];
  readonly package: string;
  /** Its file, from the root of its package, with forward slashes. */
  readonly path: string;
  readonly fqn: readonly string[];
}

export function identityOf({ id, node, table }: Relation): ModelIdentity {
  return {
    id,
    name: table.name,
    parents: [...new Set(parentsOf(node).map(asText))],
    tags: listOf(node.tags).map(asText),
    package: asText(node.package_name),
    path: (asText(node.original_file_path) || `${asText(node.name)}.sql`).replaceAll('\\', '/'),
    fqn: listOf(node.fqn).map(asText),
  };
}
