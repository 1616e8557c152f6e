import { entityKey, formatType, listed, type Diagnostic, type SourceFile } from '@pdl/core';
import { shapeOf, type Table } from '@pdl/query';
import { reportDiagnostic, reportOn, type Module } from '@pdl/language';
import type { CheckOptions } from '../commands/check.js';
import { renderFindings, statusOf } from './findings.js';
import { displayPath } from './paths.js';
import { sarifLog } from './sarif.js';
import { printable } from './style.js';

export interface CheckedSql {
  readonly file: SourceFile;
  readonly diagnostics: readonly Diagnostic[];
  readonly results: readonly { readonly name: string; readonly table: Table; readonly extra?: object }[];
  /** What the text says of it besides its findings and its grain. */
  readonly remarks?: readonly string[];
}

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
  const grain = shapeOf(table).denotation?.grain;
  const rows = !grain ? 'no key among its columns' : grain.length === 0 ? 'one row' : `one row per ${listed(grain)}`;
  return printable(`${name}: ${rows}`);
}

/** Prints what was found in SQL files and in the designs checked with them, and gives the exit status. */
export function printQueries(
  checked: readonly CheckedSql[],
  modules: readonly Module[],
  { format, strict }: CheckOptions,
): number {
  const own = checked.flatMap((sql) => sql.diagnostics);
  const diagnostics = [...modules.flatMap((module) => module.diagnostics), ...own];
  const results = checked.flatMap(({ file, results }) => results.map((result) => ({ file, ...result })));
  const report = (): object => {
    const designs = reportOn(modules, displayPath);
    return {
      diagnostics: [...designs.diagnostics, ...own.map((found) => reportDiagnostic(found, displayPath))],
      collections: [
        ...results.map(({ file, name, table, extra }) => ({ ...reportResult(file, name, table), ...extra })),
        ...designs.collections,
      ],
    };
  };
  const output =
    format === 'text'
      ? renderFindings(
          checked.length + modules.length,
          diagnostics,
          checked.flatMap(({ results, remarks = [] }) => [
            ...results.map(({ name, table }) => inWords(name, table)),
            ...remarks.map(printable),
          ]),
        )
      : JSON.stringify(format === 'json' ? report() : sarifLog(modules, own), null, 2);
  process.stdout.write(`${output}\n`);
  return statusOf(diagnostics, strict);
}
