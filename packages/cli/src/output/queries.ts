// The grains of SQL results, in words and as JSON.
import { entityKey, formatType, type SourceFile } from '@pdl/core';
import { shapeOf, type Table } from '@pdl/query';
import type { CheckedSql } from '../check/outcome.js';
import { displayPath } from './paths.js';
import { printable } from './style.js';
import { grainInWords } from './summary.js';

/** A result with no key has no grain, which is not the empty grain of a single row. */
function reportResult(file: SourceFile, name: string, table: Table): object {
  const { columns, denotation, keys } = shapeOf(table);
  return {
    file: displayPath(file.path),
    name,
    grain: denotation?.grain ?? null,
    entityKey: denotation ? entityKey(denotation) : null,
    class: denotation?.class ?? null,
    keys,
    fields: columns.map(({ name, type, nullable }) => ({ name, type: formatType(type), nullable })),
  };
}

function inWords(name: string, table: Table): string {
  return printable(`${name}: ${grainInWords(shapeOf(table).denotation?.grain ?? 'no key')}`);
}

export function resultsInWords({ results, assumed = [], remarks = [] }: CheckedSql): string[] {
  const keys = assumed.map(
    ({ table, columns }) =>
      `  ${table} is assumed to have one matching row${columns.length > 0 ? ` per ${columns.join(', ')}` : ''}`,
  );
  return [...results.map(({ name, table }) => inWords(name, table)), ...[...remarks, ...keys].map(printable)];
}

export function reportResults({ file, results }: CheckedSql): object[] {
  return results.map(({ name, table, extra }) => ({ ...reportResult(file, name, table), ...extra }));
}
