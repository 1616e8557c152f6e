// Which of a project's tables a name in SQL can mean, whether `ref` wrote it or its author did.
import { foldName, groupBy, unique } from '@pdl/core';
import { asText, parentsOf, stringOf, unquoted, type Relation } from '@pdl/importers/dbt';
import { CTE_PREFIX, isEphemeral } from './ephemerals.js';

export interface TableName {
  readonly parts: readonly string[];
  readonly relation: Relation;
}

const WORD = /[\p{L}\p{N}_]+/gu;
const wordsOf = (text: string): string[] => foldName(text).match(WORD) ?? [];

export const pathOf = ({ node }: Relation): string[] =>
  [node.database, node.schema, node.identifier ?? node.alias ?? node.name].flatMap(
    (part) => stringOf(unquoted(part)) ?? [],
  );

/** What messages call it. */
export const shownNameOf = ({ node, table }: Relation): string =>
  node.resource_type === 'source' ? `${asText(node.source_name)}.${table.name}` : table.name;

const isDescribed = ({ keys, rates }: Relation): boolean => keys.length + rates.length > 0;

function namesOf(relation: Relation): TableName[] {
  const { node, table } = relation;
  const path = pathOf(relation);
  // The catalog may have been made for another target, and so name another schema.
  const paths = isEphemeral(node)
    ? unique([asText(node.name), table.name, ...path.slice(-1)]).map((name) => [CTE_PREFIX + name])
    : [[...path.slice(0, -table.path.length), ...table.path], path];
  return paths.filter((parts) => parts.length > 0).map((parts) => ({ parts, relation }));
}

export class TableNames {
  /** By the first word of the name's last part. */
  readonly #byWord: ReadonlyMap<string, readonly TableName[]>;
  readonly #byName: ReadonlyMap<string, readonly Relation[]>;

  constructor(private readonly relations: ReadonlyMap<unknown, Relation>) {
    this.#byWord = groupBy([...relations.values()].flatMap(namesOf), ({ parts }) => wordsOf(parts.at(-1)!).slice(0, 1));
    this.#byName = groupBy(relations.values(), (relation) => [shownNameOf(relation)]);
  }

  /**
   * Those that the SQL of a model may use, the likeliest last: its parents, before them the tables in its own schema, and
   * before those the others. A seed and a source can be one table, and then the one that the project says more of is taken.
   */
  visibleTo(reader: Relation, sql: string): TableName[] {
    const parents = new Set(parentsOf(reader.node).flatMap((id) => this.relations.get(id) ?? []));
    const rank = ({ relation }: TableName): number =>
      (parents.has(relation) ? 4 : relation.node.schema === reader.node.schema ? 2 : 0) +
      (isDescribed(relation) ? 1 : 0);
    const named = unique(wordsOf(sql)).flatMap((word) => this.#byWord.get(word) ?? []);
    return [...named, ...[...parents].flatMap(namesOf)].sort((a, b) => rank(a) - rank(b));
  }

  /** The table that messages call so. */
  find(name: string): Relation | undefined {
    return this.#byName.get(name)?.[0];
  }
}
