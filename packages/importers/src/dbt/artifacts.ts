// dbt's artifacts differ by version and adapter, so each value is read for what it turns out to be.
import { quote } from '@pdl/core';
import { ImportError } from '../errors.js';

export type Json = Readonly<Record<string, unknown>>;

export const objectOf = (value: unknown): Json => (typeof value === 'object' && value !== null ? (value as Json) : {});

export const stringOf = (value: unknown): string | undefined =>
  typeof value === 'string' && value !== '' ? value : undefined;

/** Any value, to compare or to quote. */
export const asText = (value: unknown): string =>
  value == null ? '' : typeof value === 'object' ? JSON.stringify(value) : String(value);

/** A lone value is a list of one. */
export const listOf = (value: unknown): readonly unknown[] =>
  Array.isArray(value) ? value : value == null ? [] : [value];

/** A column's name without the quotes that a project may put around it. */
export const unquoted = (name: unknown): string =>
  asText(name)
    .trim()
    .replace(/^["`[](.*)["`\]]$/s, '$1');

export interface Artifact {
  readonly name: string;
  readonly text: string;
}

export function parseArtifact({ name, text }: Artifact, kind: 'manifest' | 'catalog'): Json {
  let json: Json;
  try {
    json = objectOf(JSON.parse(text));
  } catch (error) {
    throw new ImportError(`${name} is not JSON: ${(error as Error).message}`);
  }
  const version = stringOf(objectOf(json.metadata).dbt_schema_version);
  if (!version?.includes(`/${kind}/`) || !json.nodes) throw new ImportError(`${name} is not dbt's ${kind}.json`);
  for (const [id, node] of nodesOf(json)) {
    const columns = Object.values(objectOf(node.columns)).map(objectOf);
    if (kind === 'manifest' ? !stringOf(node.name) : columns.some((column) => typeof column.name !== 'string'))
      throw new ImportError(`${name} is damaged: ${kind === 'manifest' ? '' : 'a column of '}${quote(id)} has no name`);
  }
  return json;
}

/** Models, seeds, snapshots, tests and sources, by their unique id. */
export function nodesOf({ nodes, sources }: Json): Map<string, Json> {
  return new Map(
    Object.entries({ ...objectOf(sources), ...objectOf(nodes) }).map(([id, node]) => [id, objectOf(node)]),
  );
}
