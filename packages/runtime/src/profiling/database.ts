import { foldName, quote } from '@pdl/core';
import { quotePath, type Engine, type TablePath } from '../engines/engine.js';
import { JobError } from '../errors.js';
import { typeColumns } from './stored-types.js';
import type { ProfiledTable } from './subject.js';

export interface Listed {
  readonly path: TablePath;
  readonly isView: boolean;
  readonly primaryKey?: readonly string[];
}

const DUCKDB_TABLES = `
  SELECT table_schema AS "schema", t.table_name AS name, table_type = 'VIEW' AS "view", constraint_column_names AS "key"
  FROM system.information_schema.tables AS t
  LEFT JOIN duckdb_constraints() AS c ON (database_name, schema_name, c.table_name, constraint_type)
    = (table_catalog, table_schema, t.table_name, 'PRIMARY KEY')
  WHERE table_catalog = current_database() ORDER BY 1, 2`;

/** Partitions are left out, as their parent has their rows. A primary key does not cover the tables that inherit. */
const POSTGRES_TABLES = `
  SELECT nspname AS "schema", relname AS name, relkind IN ('v', 'f') AS "view",
    (SELECT jsonb_agg(attname ORDER BY array_position(conkey, attnum)) FROM pg_constraint
     JOIN pg_attribute ON attrelid = conrelid AND attnum = ANY (conkey)
     WHERE conrelid = c.oid AND contype = 'p' AND (relkind = 'p' OR NOT relhassubclass)) AS "key"
  FROM pg_class AS c JOIN pg_namespace AS n ON n.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'm', 'v', 'f') AND NOT relispartition AND nspname !~ '^(pg_|information_schema$)'
  ORDER BY 1, 2`;

const fits = ({ path: [schema, name] }: Listed, wish: string): boolean =>
  [name, `${schema}.${name}`, `${schema}.*`].some((form) => foldName(form!) === foldName(wish));

/** The tables that `--table` selects, or all of them. */
export async function listTables(engine: Engine, wishes: readonly string[]): Promise<Listed[]> {
  const query = engine.dialect.name === 'postgres' ? POSTGRES_TABLES : DUCKDB_TABLES;
  const all = (await engine.query(query)).map(({ schema, name, view, key }) => ({
    path: [String(schema), String(name)],
    isView: view === true,
    primaryKey: Array.isArray(key) ? key.map(String) : undefined,
  }));
  const vain = wishes.find((wish) => !all.some((table) => fits(table, wish)));
  if (vain !== undefined) throw new JobError(`${engine.label} has no table ${quote(vain)}`);
  return wishes.length === 0 ? all : all.filter((table) => wishes.some((wish) => fits(table, wish)));
}

export async function surveyTable(engine: Engine, { path, primaryKey }: Listed): Promise<ProfiledTable> {
  const from = quotePath(path, engine.dialect);
  const skipped: string[] = [];
  const columns = await typeColumns(engine, from, (await engine.describe(path)).columns ?? [], skipped);
  return { name: path.at(-1)!, path, from, columns, primaryKey, skipped };
}
