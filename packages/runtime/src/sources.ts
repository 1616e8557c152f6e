import { quote, withStoredAccents, type Collection } from '@pdl/core';
import fs from 'node:fs';
import path from 'node:path';
import { JobError } from './errors.js';
import { findDataFile } from './files/index.js';

/** The absolute path of a source's `file`, which is relative to the design that declares it. */
export function declaredFile({ file, span }: Collection): string | undefined {
  if (file === undefined) return undefined;
  return withStoredAccents(path.resolve(path.dirname(span.file.path), file.replaceAll('\\', '/')), fs.existsSync);
}

export function missingData(source: Collection, data: string | undefined, lastResort: string): JobError {
  const inFolder = data === undefined ? '' : `${data} has no ${source.name}.csv, .tsv, .parquet, .json or .jsonl, and `;
  return new JobError(`no data for the source ${quote(source.name)}: ${inFolder}${lastResort}`, {
    span: source.span,
    help: data === undefined ? 'name a folder of data files with --data, or a database with --db' : undefined,
  });
}

/** The file of each source that has one: in the data folder, or else as declared. */
export function locateFiles(
  sources: readonly Collection[],
  optional: ReadonlySet<Collection>,
  data: string | undefined,
): Map<Collection, string> {
  if (data !== undefined && !fs.statSync(data, { throwIfNoEntry: false })?.isDirectory())
    throw new JobError(`there is no folder ${data}`);
  const files = new Map<Collection, string>();
  for (const source of sources) {
    const file = (data === undefined ? undefined : findDataFile(data, source.name)) ?? declaredFile(source);
    if (file === undefined) continue;
    if (fs.existsSync(file)) files.set(source, file);
    else if (!optional.has(source)) throw missingData(source, data, `there is no file ${file}`);
  }
  return files;
}
