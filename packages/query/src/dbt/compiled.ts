// Where a model's compiled SQL is, and how it is read.
import type { SourceFile } from '@pdl/core';
import { QUERY_DIALECTS, type QueryDialect } from '../dialects.js';
import type { SqlParser } from '../parser.js';
import { ImportError } from '@pdl/importers';
import { asText, listOf, objectOf, stringOf, type Json } from '@pdl/importers/dbt';

export interface TargetFolder {
  /** The full path of a file in the folder that holds the manifest. */
  pathOf(file: string): string;
  /** Nothing if there is no such file. */
  read(path: string): string | undefined;
}

const KIN: Readonly<Record<string, QueryDialect>> = { databricks: 'spark' };

export function dialectOfAdapter(manifest: Json): QueryDialect {
  const adapter = stringOf(objectOf(manifest.metadata).adapter_type) ?? 'unknown';
  const dialect = QUERY_DIALECTS.find((known) => known === adapter || known === KIN[adapter]);
  if (dialect) return dialect;
  throw new ImportError(
    `the adapter \`${adapter}\` has no dialect here; give the nearest with --dialect: ${QUERY_DIALECTS.join(', ')}`,
  );
}

/** With no text if the model is not compiled. */
export function compiledFile(node: Json, folder: TargetFolder): SourceFile {
  const original = stringOf(node.original_file_path) ?? `${asText(node.name)}.sql`;
  const path = folder.pathOf(`compiled/${asText(node.package_name)}/${original.replaceAll('\\', '/')}`);
  return { path, text: stringOf(node.compiled_code ?? node.compiled_sql) ?? folder.read(path) ?? '' };
}

/** The table that stands for an ephemeral model in `withoutEphemerals`. */
export const ephemeralPath = (index: number): string[] => ['_', `_${index}`];

/**
 * dbt pastes each ephemeral model into its readers as a CTE. This parser sees a read of the model's own result there
 * instead, at the same offsets, so that a fault is reported once and the model's declared keys count.
 */
export function withoutEphemerals(parser: SqlParser, ctes: readonly Json[]): SqlParser {
  const mask = (sql: string): string =>
    ctes.reduce((text, cte, index) => {
      const [whole, head, body] = /^\s*(\S+\s+as\s*\()(.*)\)\s*$/is.exec(stringOf(cte.sql) ?? '') ?? [];
      const read = `select*from ${ephemeralPath(index).join('.')}`;
      const length = [...(body ?? '')].length;
      return whole && length >= read.length ? text.replace(whole.trim(), () => `${head}${read.padEnd(length)})`) : text;
    }, sql);
  return {
    parse: (sql, dialect) => parser.parse(mask(sql), dialect),
    tokenize: (sql, dialect) => parser.tokenize(mask(sql), dialect),
  };
}

export const ephemeralsOf = (node: Json): Json[] => listOf(node.extra_ctes).map(objectOf);
