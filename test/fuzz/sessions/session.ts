import { setTimeout as sleep } from 'node:timers/promises';
import type { Range } from 'vscode-languageserver';
import { applyEdits, editBetween } from '../../../packages/language/src/fixes/edits.js';
import { isWithin } from '../../../packages/language/src/project/find.js';
import type { Tally } from '../../soundness/coverage.js';
import { Random } from '../../soundness/generator/random.js';
import { Lines, expectWellFormed } from '../answers.js';
import { CAPABLE, Client } from '../client.js';
import { expectSame } from '../properties.js';
import { paramsAt } from '../targets/requests.js';
import { ROOTS, type Action } from './actions.js';
import { ColdCheck, lineFor } from './cold.js';
import { Disk } from './disk.js';
import { expectToSettle } from './settle.js';

export interface Setting {
  /** How the URI of the session's folder starts, if the server is to see Windows's paths. */
  readonly windows?: string;
  /** A plain editor watches no files, and dims no names. */
  readonly isPlain: boolean;
}

/** Plays an editor and its user. */
export class Session {
  readonly #disk = new Disk();
  readonly #buffers = new Map<string, string>();
  readonly #roots = new Set(ROOTS.slice(0, 1));
  readonly #random = new Random(1);
  readonly #client: Client;
  /** A watcher reports late, and in batches. */
  readonly #unreported: string[] = [];
  #version = 0;

  constructor(
    private readonly setting: Setting,
    private readonly tally: Tally,
  ) {
    this.#client = new Client(setting.windows && this.#disk.root);
  }

  async play(actions: readonly Action[]): Promise<void> {
    try {
      const plain = { workspace: { workspaceFolders: true } };
      await this.#client.start([...this.#roots].map(this.#uriOf), this.setting.isPlain ? plain : CAPABLE);
      for (const [index, action] of [...actions, ['compare'] as Action].entries()) {
        this.tally.add('actions');
        await this.#do(action).catch((error) => {
          error.message += `\nat action ${index + 1}`;
          throw error;
        });
        if (this.#random.chance(0.5)) await this.#report();
      }
    } finally {
      this.#client.stop();
      this.#disk.delete('');
    }
  }

  readonly #uriOf = (name: string): string =>
    `${this.setting.windows ?? `file://${encodeURI(this.#disk.root)}`}/${name.split('/').map(encodeURIComponent).join('/')}`;

  /** An editor takes any spelling of a drive for the same. */
  #nameOf(uri: string): string {
    const [text, start] = [uri, this.#uriOf('')].map(decodeURIComponent);
    return text.toLowerCase().startsWith(start.toLowerCase()) ? text.slice(start.length) : uri;
  }

  #textOf(name: string): string {
    return this.#buffers.get(name) ?? this.#disk.read(name) ?? '';
  }

  async #do(action: Action): Promise<unknown> {
    const name = action[1] as string;
    const buffer = this.#buffers.get(name);
    switch (action[0]) {
      case 'write':
        return this.#unreported.push(...this.#disk.write(name, action[2]));
      case 'save':
        if (buffer === undefined) return;
        this.#unreported.push(...this.#disk.write(name, buffer));
        return this.#client.notify('textDocument/didSave', { textDocument: { uri: this.#uriOf(name) } });
      case 'delete':
        return this.#unreported.push(...this.#disk.delete(name));
      case 'open':
        return buffer === undefined && this.#open(name, this.#textOf(name));
      case 'close':
        return this.#close(name);
      case 'retype':
        return buffer !== undefined && this.#change(name, [() => action[2]]);
      case 'type':
        return buffer !== undefined && this.#change(name, action.slice(2).map(typed));
      case 'move':
        return this.#disk.canMove(name, action[2]) && this.#move(name, action[2], action[3]);
      case 'toggle root': {
        const folders = [{ uri: this.#uriOf(name), name }];
        const [added, removed] = this.#roots.delete(name) ? [[], folders] : (this.#roots.add(name), [folders, []]);
        return this.#client.notify('workspace/didChangeWorkspaceFolders', { event: { added, removed } });
      }
      case 'ask': {
        const text = this.#textOf(name);
        const position = new Lines(text).positionAt(action[3] % (text.length + 1));
        return this.#client.request(action[2], paramsAt(this.#random, this.#uriOf(name), position));
      }
      case 'wait':
        return sleep(action[1]);
      case 'compare':
        return this.#compare();
    }
  }

  #open(name: string, text: string): Promise<void> {
    this.#buffers.set(name, text);
    const languageId = name.endsWith('.sql') ? 'sql' : 'pipeline-design';
    const textDocument = { uri: this.#uriOf(name), version: ++this.#version, languageId, text };
    return this.#client.notify('textDocument/didOpen', { textDocument });
  }

  async #close(name: string): Promise<void> {
    if (this.#buffers.delete(name))
      await this.#client.notify('textDocument/didClose', { textDocument: { uri: this.#uriOf(name) } });
  }

  #change(name: string, steps: readonly ((text: string) => string)[]): Promise<void> {
    const contentChanges = steps.map((step) => {
      const lines = new Lines(this.#textOf(name));
      this.#buffers.set(name, step(lines.text));
      const { start, end, text } = editBetween(lines.text, this.#textOf(name));
      return { range: { start: lines.positionAt(start), end: lines.positionAt(end) }, text };
    });
    const textDocument = { uri: this.#uriOf(name), version: ++this.#version };
    return this.#client.notify('textDocument/didChange', { textDocument, contentChanges });
  }

  /** Open files follow their move. `withImports` asks the server for its edits first, and holds it to them. */
  async #move(from: string, to: string, withImports: boolean): Promise<void> {
    const moved = (name: string) => (isWithin(from, name) ? to + name.slice(from.length) : name);
    for (const name of this.#buffers.keys()) {
      // A buffer with no file would be lost, or hide a file that comes in its place.
      if (!this.#disk.has(name) && (isWithin(from, name) || isWithin(to, name))) await this.#close(name);
    }
    const links = withImports ? this.#cold().links : [];
    if (withImports) await this.#takeEdits(from, to);
    this.#unreported.push(...this.#disk.move(from, to));
    for (const [name, text] of [...this.#buffers].filter(([name]) => isWithin(from, name))) {
      await this.#close(name);
      await this.#open(moved(name), text);
    }
    const after = this.#cold();
    for (const [importer, index, imported] of links)
      expectSame('a move breaks an import', after.linkOf(moved(importer), index), moved(imported));
  }

  async #takeEdits(from: string, to: string): Promise<void> {
    const method = 'workspace/willRenameFiles';
    const answer = await this.#client.request(method, {
      files: [{ oldUri: this.#uriOf(from), newUri: this.#uriOf(to) }],
    });
    expectWellFormed(method, answer, '', (uri) => new Lines(this.#textOf(this.#nameOf(uri))));
    const changes =
      answer?.documentChanges?.map(({ textDocument, edits }) => [textDocument.uri, edits]) ??
      Object.entries(answer?.changes ?? {});
    for (const [uri, edits] of changes) {
      const name = this.#nameOf(uri);
      const lines = new Lines(this.#textOf(name));
      const text = applyEdits(
        lines.text,
        edits.map(({ range, newText }) => ({ ...lines.offsetsOf(range, method), text: newText })),
      );
      this.tally.add('paths rewritten', edits.length);
      if (this.#buffers.has(name)) await this.#change(name, [() => text]);
      else this.#unreported.push(...this.#disk.write(name, text));
    }
  }

  /** Like VS Code, it says nothing of what happens outside its folders. */
  async #report(): Promise<void> {
    const changes = this.#unreported
      .splice(0)
      .flatMap((name) => {
        const roots = [...this.#roots];
        return roots.some((root) => isWithin(root, name)) ? [name] : roots.filter((root) => isWithin(name, root));
      })
      .map((name) => ({ uri: this.#uriOf(name), type: this.#disk.has(name) ? 1 : 3 }));
    if (changes.length > 0 && !this.setting.isPlain)
      await this.#client.notify('workspace/didChangeWatchedFiles', { changes });
  }

  #cold(): ColdCheck {
    return new ColdCheck(this.#disk, this.#roots, this.#buffers);
  }

  async #compare(): Promise<void> {
    await this.#report();
    const place = (uri: string, { start, end }: Range) => ({
      ...{ file: this.#nameOf(uri), line: start.line + 1, column: start.character + 1 },
      ...{ endLine: end.line + 1, endColumn: end.character + 1 },
    });
    const shown = () =>
      [...this.#client.published].flatMap(([uri, diagnostics]) =>
        diagnostics.map(({ range, code, message, relatedInformation = [] }) => {
          const related = relatedInformation.map(({ location }) => place(location.uri, location.range));
          return code ? lineFor({ ...place(uri, range), code, message, related }) : `${this.#nameOf(uri)}: ${message}`;
        }),
      );
    const expected = await this.#cold().findings(!this.setting.isPlain);
    await expectToSettle('the published diagnostics', shown, expected).finally(() => this.#client.expectNoComplaint());
    this.tally.add('comparisons');
    this.tally.add('diagnostics compared', expected.length);
  }
}

/** No editor puts its cursor inside a line end or a character. */
function typed([place, removed, added]): (text: string) => string {
  return (text) => {
    const characters = text.match(/\r\n|[^]/gu) ?? [];
    return characters.toSpliced(place % (characters.length + 1), removed, added).join('');
  };
}
