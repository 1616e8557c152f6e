import { flowsOf, nodesOf, quote, storedFields, unique, type Collection, type Design } from '@pdl/core';
import { DIALECTS } from '@pdl/emit';
import fs from 'node:fs';
import path from 'node:path';
import { parseAddress } from './engines/address.js';
import { columnList } from './engines/engine.js';
import { JobError, withLocation } from './errors.js';
import { writeCsv } from './files/index.js';
import { foldFileName } from './files/load.js';
import type { RunOptions } from './job.js';
import type { Session } from './session.js';
import { declaredFile } from './sources.js';

/** The target's file name. A character that some file system forbids, or reads as a separator, is percent-encoded. */
function fileNameOf({ name }: Collection): string {
  const escape = (character: string): string =>
    `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
  return `${name.replace(/[/\\:*?"<>|\p{Cc}]|^\./gu, escape)}.csv`;
}

const isFolder = (file: string): boolean => fs.existsSync(file) && fs.statSync(file).isDirectory();

function realPath(file: string): string {
  const parent = path.dirname(file);
  if (fs.existsSync(file)) return fs.realpathSync.native(file);
  return parent === file ? file : path.join(realPath(parent), path.basename(file));
}

/** Keys for detecting that two paths are one file: through a link, or on a file system that ignores case. */
function identitiesOf(file: string): string[] {
  const inode = fs.existsSync(file) ? fs.statSync(file, { bigint: true }) : undefined;
  const paths = [realPath(file), path.join(realPath(path.dirname(file)), path.basename(file))];
  return [...paths.map(foldFileName), ...(inode?.ino ? [`${inode.dev}:${inode.ino}`] : [])];
}

/**
 * The files that output must not overwrite. That includes sources that this run skips, and paths where the next run
 * would look for a source.
 */
function inputsOf(design: Design, { data, db }: RunOptions): string[] {
  const address = parseAddress(db);
  const sources = design.collections.filter(({ role }) => role === 'source');
  const declarations = [...design.collections, ...design.params, ...nodesOf(flowsOf(design))];
  const entries = data !== undefined && isFolder(data) ? fs.readdirSync(data) : [];
  const inFolder = ({ name }: Collection): string[] =>
    [...entries.filter((entry) => foldFileName(path.parse(entry).name) === foldFileName(name)), `${name}.csv`].flatMap(
      (entry) => (data === undefined ? [] : path.resolve(data, entry)),
    );
  return unique([
    design.file.path,
    ...declarations.map(({ span }) => span.file.path),
    ...sources.flatMap((source) => declaredFile(source) ?? []),
    ...sources.flatMap(inFolder),
    ...(address.dialect === 'duckdb' && address.file ? [address.file] : []),
  ]);
}

/** Writes the targets as CSV: to temporary files during the transaction, which are renamed after the commit. */
export class Export {
  readonly #folder: string;
  readonly #files = new Map<Collection, string>();
  #drafts?: string;

  /** Refuses, before any work is done, a file that must not or cannot be written. */
  constructor(
    folder: string,
    targets: readonly Collection[],
    design: Design,
    private readonly options: RunOptions,
  ) {
    this.#folder = path.resolve(folder);
    if (fs.existsSync(folder) && !isFolder(folder)) throw new JobError(`${folder} is not a folder`);
    const taken = new Map(
      inputsOf(design, options).flatMap((file) => identitiesOf(file).map((it) => [it, `the input ${file}`])),
    );
    for (const target of targets) {
      const file = path.join(this.#folder, fileNameOf(target));
      const identities = identitiesOf(file);
      const victim = isFolder(file) ? `the folder ${file}` : identities.map((it) => taken.get(it)).find(Boolean);
      if (victim) {
        throw new JobError(`writing the target ${quote(target.name)} to ${folder} would overwrite ${victim}`, {
          span: target.span,
          help: 'give --out another folder, or rename the target',
        });
      }
      for (const identity of identities) taken.set(identity, `the file of the target ${quote(target.name)}`);
      this.#files.set(target, file);
    }
  }

  async draft(session: Session): Promise<void> {
    fs.mkdirSync(this.#folder, { recursive: true });
    const drafts = (this.#drafts = fs.mkdtempSync(path.join(this.#folder, '.pdl-')));
    const { duckdb } = DIALECTS;
    for (const [target, file] of this.#files) {
      session.report('export', target.name);
      const { relation } = target.node;
      const columns = storedFields(relation);
      const grain = relation.denotation.grain.flatMap((name) => columns.filter((column) => column.name === name));
      const order = grain.length > 0 ? ` ORDER BY ${columnList(grain, duckdb)}` : '';
      await withLocation(target.span, `cannot write ${file}`, () =>
        session.engine.send(session.tables.relationOf(target), columns, (connection, table) => {
          const query = `SELECT ${columnList(columns, duckdb)} FROM ${table}${order}`;
          const draft = path.join(drafts, path.basename(file));
          return writeCsv(connection, query, columns, draft, { spreadsheet: this.options.spreadsheet });
        }),
      );
    }
  }

  publish(): string[] {
    const files = [...this.#files.values()];
    for (const file of files) {
      try {
        fs.renameSync(path.join(this.#drafts!, path.basename(file)), file);
      } catch (error) {
        throw new JobError(`the run is committed, but ${file} cannot be written: ${(error as Error).message}`);
      }
    }
    return files;
  }

  discard(): void {
    if (this.#drafts) fs.rmSync(this.#drafts, { recursive: true, force: true });
  }
}
