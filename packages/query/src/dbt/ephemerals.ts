// dbt pastes each ephemeral model into its readers as a CTE. Here it is taken out again and read as a table of that name,
// so that a fault in it is reported once, its declared keys count, and what is left is what the reader's own file wrote.
import { foldName } from '@pdl/core';
import { objectOf, type Json } from '@pdl/importers/dbt';
import { rulesOf, type QueryDialect } from '../dialects.js';
import { tokensOf } from '../syntax/lexer.js';
import { closing, keysAt } from '../syntax/tokens.js';

export const CTE_PREFIX = '__dbt__cte__';

/** dbt 2 puts the model in a subquery. */
const WRAPPER = /--EPHEMERAL-SELECT-WRAPPER-START\s*select \* from \(([^]*)--EPHEMERAL-SELECT-WRAPPER-END\s*\)\s*$/;

export const isEphemeral = (node: Json): boolean => objectOf(node.config).materialized === 'ephemeral';

export function withoutEphemerals(sql: string, dialect: QueryDialect): string {
  if (!foldName(sql).includes(CTE_PREFIX)) return sql;
  const wrapped = WRAPPER.exec(sql)?.[1];
  if (wrapped !== undefined) return wrapped;
  const tokens = [...tokensOf(sql, rulesOf(dialect).lexicon)];
  const isPasted = (index: number): boolean =>
    foldName(tokens[index]?.text ?? '').includes(CTE_PREFIX) && keysAt(tokens, index + 1, 2) === 'AS ( ';
  const first = tokens.findIndex((_, index) => isPasted(index));
  if (first < 1) return sql;
  let last = closing(tokens, first + 2);
  while (tokens[last + 1]?.key === ',' && isPasted(last + 2)) last = closing(tokens, last + 4);
  // They go at the head of the model's own WITH, or else bring one.
  const [from, to] = tokens[last + 1]?.key === ',' ? [first, last + 1] : [first - 1, last];
  return `${sql.slice(0, tokens[from]!.start)} ${sql.slice(tokens[to]!.end)}`;
}
