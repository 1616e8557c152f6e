import { listed, quote, unique } from '@pdl/core';
import { emptyTable, findNamed, namesOf, type Column, type Schema, type Table } from '../declarations/model.js';
import { DIALECTS, UNKNOWN_DIALECT, type Dialect, type DialectName } from '../sql/dialects.js';
import { typeOf } from '../sql/types.js';
import {
  asText,
  listOf,
  nodesOf,
  objectOf,
  parseArtifact,
  stringOf,
  unquoted,
  type Artifact,
  type Json,
} from './artifacts.js';
import { readContract } from './contracts.js';
import { readMeta } from './meta.js';
import { Project, type Relation } from './project.js';
import { readSnapshot } from './snapshots.js';
import { readTest } from './tests.js';

const STORED = ['model', 'seed', 'snapshot', 'source'];
const KIN: Readonly<Record<string, DialectName>> = {
  spark: 'databricks',
  fabric: 'sqlserver',
  synapse: 'sqlserver',
  mariadb: 'mysql',
};

function dialectOf(adapter: string): Dialect {
  return Object.values(DIALECTS).find(({ name }) => name === adapter || name === KIN[adapter]) ?? UNKNOWN_DIALECT;
}

/** The catalog has what is stored. The manifest has what the project wrote down, which may be less, or out of date. */
function columnsOf(node: Json, entry: Json | undefined, dialect: Dialect): Column[] {
  const written = Object.entries(objectOf(node.columns)).map(
    ([name, column]) => ({ ...objectOf(column), name: unquoted(name) }) as Json & { name: string },
  );
  const stored = Object.values(objectOf(entry?.columns))
    .map(objectOf)
    .sort((a, b) => Number(a.index) - Number(b.index));
  const all = (entry ? stored : written).map(({ name, type, comment }): Column => {
    const own = findNamed(written, asText(name));
    const declared = stringOf(own?.data_type);
    // Some catalogs leave a decimal's digits out, so a bare one does not have its usual digits there.
    const spelled =
      declared?.includes('(') && /^(number|numeric|decimal)$/i.test(asText(type))
        ? declared
        : (stringOf(type) ?? declared ?? '');
    const found = typeOf(spelled, entry && dialect.name !== 'bigquery' ? { ...dialect, decimal: undefined } : dialect);
    return { name: asText(name), ...found, nullable: true, doc: stringOf(own?.description) ?? stringOf(comment) };
  });
  // BigQuery lists a struct's fields beside it.
  return all.filter(({ name }) => !name.includes('.') || !findNamed(all, name.split('.')[0]!));
}

function tableOf(node: Json, entry: Json | undefined, dialect: Dialect, withDatabase: boolean): Table {
  const stored = objectOf(entry?.metadata);
  const path = [
    withDatabase && (stored.database ?? node.database),
    stored.schema ?? node.schema,
    [stored.name, node.identifier, node.alias, node.name].find(stringOf),
  ];
  const name = node.version == null ? asText(node.name) : `${asText(node.name)}_v${asText(node.version)}`;
  return {
    ...emptyTable(
      path.flatMap((part) => stringOf(part) ?? []),
      name,
    ),
    doc: stringOf(node.description) ?? stringOf(stored.comment),
    columns: columnsOf(node, entry, dialect),
    notes: entry ? [] : ['It is not in the catalog, so these are only the columns that the project describes.'],
  };
}

/** An incremental model merges on its `unique_key`, yet lets one batch repeat it. */
function hintAtKey({ node, table }: Relation): void {
  const names = listOf(objectOf(node.config).unique_key);
  if (names.length > 0 && table.keys.length === 0)
    table.skipped.push(`the unique_key ${quote(names.map(asText).join(', '))}: no test shows that it is unique`);
}

/** A `unique` test passes over NULLs, but a table whose only key it is has seldom any. */
function guessGrain({ keys }: Table): void {
  if (keys.some(({ columns }) => columns.every(({ nullable }) => !nullable))) return;
  const [key] = keys.toSorted((a, b) => a.columns.length - b.columns.length);
  if (!key) return;
  const untested = key.columns.filter(({ nullable }) => nullable);
  for (const column of untested) column.nullable = false;
  const guess = `Guess: no test shows that ${listed(namesOf(untested), 'or')} is never NULL. Verify it on the data.`;
  key.note = [key.note, guess].filter(Boolean).join(' ');
}

/** Every enabled source, seed, snapshot and model, with what its tests and its contract say. */
export function readProject(
  manifest: Json,
  catalog: ReadonlyMap<string, Json>,
  withEphemeral = false,
): { project: Project; skipped: string[] } {
  const dialect = dialectOf(asText(objectOf(manifest.metadata).adapter_type));
  const nodes = [...nodesOf(manifest)]
    .filter(([, node]) => objectOf(node.config).enabled !== false)
    .sort(([a], [b]) => (a < b ? -1 : 1));
  const stored = nodes.filter(([, node]) => STORED.includes(asText(node.resource_type)));
  const withDatabase = unique(stored.flatMap(([, node]) => stringOf(node.database)?.toLowerCase() ?? [])).length > 1;

  const skipped: string[] = [];
  const relations = new Map<string, Relation>();
  for (const [id, node] of stored) {
    if (!withEphemeral && objectOf(node.config).materialized === 'ephemeral')
      skipped.push(`${id}: it is ephemeral, so it has no table`);
    else
      relations.set(id, {
        id,
        node,
        keys: [],
        rates: [],
        table: tableOf(node, catalog.get(id), dialect, withDatabase),
      });
  }
  const project = new Project(relations, dialect);
  for (const [, node] of nodes) if (node.resource_type === 'test') skipped.push(...readTest(node, project));
  for (const relation of relations.values()) {
    readContract(relation, project);
    if (relation.node.resource_type === 'snapshot') readSnapshot(relation, catalog.has(relation.id));
    readMeta(relation, catalog.has(relation.id));
    if (relation.node.resource_type !== 'snapshot') hintAtKey(relation);
  }
  return { project, skipped };
}

export function readDbt(manifestFile: Artifact, catalogFile?: Artifact): Schema {
  const manifest = parseArtifact(manifestFile, 'manifest');
  const { project, skipped } = readProject(manifest, nodesOf(catalogFile ? parseArtifact(catalogFile, 'catalog') : {}));
  const notes = [
    'Imported from a dbt project. What comes from a test holds only while that test passes.',
    ...(catalogFile
      ? []
      : ['There was no catalog.json, which has every column and its type; `dbt docs generate` writes it.']),
  ];
  const tables = [...project.relations.values()].map(({ table }) => table);
  tables.forEach(guessGrain);
  return { notes, tables, skipped };
}
