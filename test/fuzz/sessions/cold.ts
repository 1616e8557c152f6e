import type { Diagnostic } from '@pdl/core';
import { Workspace, designsIn, fileNamed, rate, readFromDisk, reportDiagnostic, withImports } from '@pdl/language';
import type { QueryHost } from '@pdl/language/server';
import fs from 'node:fs';
import path from 'node:path';
import { createQueryReader } from '../../../packages/cli/src/editor/query-checker.js';
import { Usage } from '../../../packages/language/src/lsp/navigation/usage.js';
import type { Disk } from './disk.js';

/** A check from nothing, of the disk with the editor's buffers laid over it. */
export class ColdCheck {
  readonly workspace = new Workspace((file) => this.buffers.get(this.nameOf(file)) ?? readFromDisk(file));
  readonly modules;

  constructor(
    private readonly disk: Disk,
    roots: Iterable<string>,
    private readonly buffers: ReadonlyMap<string, string>,
  ) {
    const inRoots = [...roots].flatMap((root) => designsIn(disk.at(root), { skipUnreadable: true }));
    const files = [...this.#open('.pdl'), ...inRoots];
    this.modules = withImports(files.map((file) => this.workspace.module(file)));
  }

  readonly nameOf = (file: string): string => path.relative(this.disk.root, file);

  /** A server with no project file, which remembers nothing. */
  readonly #host: QueryHost = {
    settingsFor: async () => ({}),
    shown: async (_, diagnostics) => rate(diagnostics, {}, 'sql'),
    design: (file, written) => this.workspace.module(fileNamed(file, written)),
    buffer: (file) => this.buffers.get(this.nameOf(file)),
    follow() {},
    async pause() {},
    tell() {},
  };

  #open(extension: string): string[] {
    return [...this.buffers.keys()].filter((name) => name.endsWith(extension)).map((name) => this.disk.at(name));
  }

  /** A line for each diagnostic. With `dims`, also for each unused name in an open file. */
  async findings(dims: boolean): Promise<string[]> {
    const diagnostics: Diagnostic[] = this.modules.flatMap((module) => module.diagnostics);
    for (const file of this.#open('.sql')) {
      const query = { path: file, text: this.buffers.get(this.nameOf(file))! };
      diagnostics.push(...((await createQueryReader().check(query, this.#host))?.diagnostics ?? []));
    }
    const usage = new Usage();
    for (const module of this.modules) usage.record(module.file.path, module);
    const unused = (dims ? this.#open('.pdl') : []).flatMap((file) => usage.unused(this.workspace.module(file)));
    return [
      ...diagnostics.map((diagnostic) => lineFor(reportDiagnostic(diagnostic, this.nameOf))),
      ...unused.map(({ text, span }) => `${this.nameOf(span.file.path)}: \`${text}\` is never used`),
    ];
  }

  /** Each import that can be read: the importer's name, the import's index and the imported file's name. */
  get links(): [string, number, string][] {
    return this.modules.flatMap(({ file, links }) =>
      links.flatMap((link, index): [string, number, string][] =>
        link.module && fs.existsSync(link.file) ? [[this.nameOf(file.path), index, this.nameOf(link.file)]] : [],
      ),
    );
  }

  linkOf(name: string, index: number): string {
    return this.nameOf(this.workspace.module(this.disk.at(name)).links[index].file);
  }
}

/** Of a diagnostic as `pdl check --format json` has it. */
export function lineFor({ file, line, column, endLine, endColumn, code, message, related }): string {
  const others = related.map((other) => `${other.file}:${other.line}:${other.column}`);
  return `${file}:${line}:${column}-${endLine}:${endColumn} ${code}: ${JSON.stringify(message)} ${others}`;
}
