import { ImportError } from '@pdl/importers';
import { parentsOf, type Relation } from '@pdl/importers/dbt';

/** A model of another project, as dbt Mesh and dbt-loom add them, has no file. */
export function hasQuery({ node }: Relation): boolean {
  if (node.resource_type === 'snapshot') return !!(node.raw_code ?? node.raw_sql ?? node.compiled_code);
  return node.resource_type === 'model' && node.original_file_path !== '';
}

/** The models and those above them, parents first. It keeps no call stack, as a chain of models can be long. */
export function inOrder(
  relations: ReadonlyMap<unknown, Relation>,
  models: readonly Relation[],
  isDone: (model: Relation) => boolean = () => false,
): Relation[] {
  const [ordered, open] = [new Set<Relation>(), new Set<Relation>()];
  const pending = models.toReversed();
  for (let model = pending.at(-1); model; model = pending.at(-1)) {
    if (ordered.has(model) || open.delete(model)) {
      ordered.add(pending.pop()!);
      continue;
    }
    open.add(model);
    const parents = parentsOf(model.node).flatMap((id) => relations.get(id) ?? []);
    const again = parents.find((parent) => open.has(parent));
    if (again) throw new ImportError(`the model ${again.table.name} depends on itself`);
    pending.push(...parents.filter((parent) => hasQuery(parent) && !isDone(parent)).reverse());
  }
  return [...ordered];
}
