import { STRING } from '@pdl/core';
import { cast } from './convert.js';
import type { Dialect } from './dialect.js';
import { select, type Select } from './text.js';

/** A SELECT that raises the message, followed by the count, if a group has more than `limit` rows. */
export function failIfMoreThan(
  limit: number,
  message: string,
  rows: Pick<Select, 'from' | 'groupBy'>,
  dialect: Dialect,
): string {
  const having = `count(*) > ${limit}`;
  const failure = dialect.fail(`${dialect.literal(message, STRING)} || ${cast('count(*)', STRING, dialect)}`);
  // Spark works out a group's columns before it applies HAVING.
  return select({ ...rows, columns: [`CASE WHEN ${having} THEN ${failure} END AS failure`], having });
}
