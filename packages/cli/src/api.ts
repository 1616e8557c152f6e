import { Unreadable, Workspace, readFromDisk, reportOn, withImports, type Report } from '@pdl/language';
import nodePath from 'node:path';

export type { CollectionReport, DiagnosticReport, FieldReport, Place, Report, SourceRange } from '@pdl/language';

/** Imports are read from the disk, unless `files` or `readFile` is given: then the disk is never touched. */
export interface CheckOptions {
  /** Where the design stands. Its imports are relative to this. The default is `design.pdl`. */
  path?: string;
  /** The texts of other designs, by path. Like `path`, a relative one starts at the working directory. */
  files?: Readonly<Record<string, string>>;
  /** Gives the text of an import that `files` lacks, or `undefined`. Its argument is relative if `path` is. */
  readFile?: (path: string) => string | undefined;
}

/**
 * Checks a design and all that it imports, and returns what `pdl check --format json` prints.
 * A fault in a design, or an import that cannot be read, is a diagnostic and never an exception.
 */
export function check(text: string, options: CheckOptions = {}): Report {
  const { path = 'design.pdl', files, readFile } = options;
  const given = new Map(
    [...Object.entries(files ?? {}), [path, text] as const].map(([name, content]) => [
      nodePath.resolve(name),
      { name, text: asText(name, content) },
    ]),
  );
  const nameOf = (file: string): string =>
    given.get(file)?.name ??
    (nodePath.isAbsolute(path) ? file : nodePath.relative('.', file).split(nodePath.sep).join('/'));
  const readImport = (file: string): string =>
    files || readFile ? readWith(readFile, nameOf(file)) : readFromDisk(file);

  const spell = files || readFile ? (_: string, file: string): string => file : undefined;
  const workspace = new Workspace((file) => given.get(file)?.text ?? readImport(file), spell);
  return reportOn(withImports([workspace.module(nodePath.resolve(path))]), nameOf);
}

function readWith(readFile: CheckOptions['readFile'], name: string): string {
  let text: string | undefined;
  try {
    text = readFile?.(name);
  } catch (error) {
    throw new Unreadable(error instanceof Error ? error.message : String(error));
  }
  if (text === undefined) throw new Unreadable('there is no such file');
  return asText(name, text);
}

/** `fs.readFileSync` gives a Buffer when no encoding is named, and keeps a byte-order mark when one is. */
function asText(name: string, text: unknown): string {
  if (typeof text !== 'string') throw new TypeError(`the text of ${name} must be a string`);
  return text.replace(/^\uFEFF/, '');
}
