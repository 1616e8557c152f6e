// dbt pastes each ephemeral model into its readers as a CTE. Here it is taken out again and read as a table of that name,
// so that a fault in it is reported once, its declared keys count, and what is left is what the reader's own file wrote.
import { asText, listOf, objectOf, type Json } from '@pdl/importers/dbt';

export const CTE_PREFIX = '__dbt__cte__';

/** dbt 2 puts the model in a subquery. */
const WRAPPER = /--EPHEMERAL-SELECT-WRAPPER-START\s*select \* from \(([^]*)--EPHEMERAL-SELECT-WRAPPER-END\s*\)\s*$/;

export const isEphemeral = (node: Json): boolean => objectOf(node.config).materialized === 'ephemeral';

export function withoutEphemerals(sql: string, node: Json): string {
  const wrapped = WRAPPER.exec(sql)?.[1];
  if (wrapped !== undefined) return wrapped;
  const ctes = listOf(node.extra_ctes).map((cte) => asText(objectOf(cte).sql).trim());
  const [start, last] = [sql.indexOf(ctes[0] ?? ''), sql.indexOf(ctes.at(-1) ?? '')];
  if (!ctes[0] || !ctes.at(-1) || start < 0 || last < start) return sql;
  const [before, after] = [sql.slice(0, start), sql.slice(last + ctes.at(-1)!.length)];
  // They go at the head of the model's own WITH, or else bring one.
  return /^\s*,/.test(after) ? before + after.replace(',', '') : before.replace(/with\s*$/i, '') + after;
}
