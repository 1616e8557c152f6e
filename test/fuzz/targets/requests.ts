import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';
import type { Position, ServerCapabilities } from 'vscode-languageserver';
import type { Tally } from '../../soundness/coverage.js';
import { Random } from '../../soundness/generator/random.js';
import { ROOT } from '../../support/design.js';
import { Lines, expectWellFormed } from '../answers.js';
import { CAPABLE, Client } from '../client.js';
import { EXAMPLES, designEditor, editedDesign, everyOffset, type Sample } from '../corpus.js';
import { expectPlainWords } from '../properties.js';
import { Broken, type Target } from '../target.js';
import { QUERIES, queryEditor } from './sql.js';

/** By the capability that advertises them. */
const AT_A_POSITION = {
  hoverProvider: ['hover'],
  completionProvider: ['completion'],
  signatureHelpProvider: ['signatureHelp'],
  definitionProvider: ['definition'],
  referencesProvider: ['references'],
  documentHighlightProvider: ['documentHighlight'],
  renameProvider: ['prepareRename', 'rename'],
  codeActionProvider: ['codeAction'],
  inlayHintProvider: ['inlayHint'],
};
const OF_A_FILE = {
  documentSymbolProvider: ['textDocument/documentSymbol'],
  workspaceSymbolProvider: ['workspace/symbol'],
  foldingRangeProvider: ['textDocument/foldingRange'],
  documentLinkProvider: ['textDocument/documentLink'],
  semanticTokensProvider: ['textDocument/semanticTokens/full'],
  documentFormattingProvider: ['textDocument/formatting'],
  codeLensProvider: ['textDocument/codeLens'],
  executeCommandProvider: ['pdl/graph', 'pdl/evidence', 'pdl/design'],
};

export const POSITION_METHODS = Object.values(AT_A_POSITION).flatMap((names) =>
  names.map((name) => `textDocument/${name}`),
);
export const FILE_METHODS = Object.values(OF_A_FILE).flat();

function expectAllKnown(capabilities: ServerCapabilities): void {
  const missed = Object.keys(capabilities).filter(
    (key) => key.endsWith('Provider') && !(key in AT_A_POSITION || key in OF_A_FILE),
  );
  if (missed.length > 0) throw new Broken('the fuzzer does not try all that the server offers', missed);
}

/** What any request needs. Each reads its own part. */
export function paramsAt(random: Random, uri: string, position: Position) {
  const end = random.chance(0.9) ? position : { line: position.line + random.between(1, 3), character: 0 };
  const triggerCharacter = random.chance(0.15) ? random.pick([...' .{"\'/`(,']) : undefined;
  const only = random.chance(0.05) ? [random.pick(['source', 'quickfix', 'refactor'])] : undefined;
  return {
    ...{ textDocument: { uri }, position, range: { start: position, end } },
    context: {
      triggerKind: triggerCharacter ? 2 : 1,
      triggerCharacter,
      includeDeclaration: true,
      diagnostics: [],
      only,
    },
    newName: random.chance(0.3) ? 'fresh' : designEditor.scrap(random),
    query: random.maybe(0.5, () => designEditor.scrap(random)),
    options: { tabSize: 2, insertSpaces: true },
  };
}

/** `offsets` are where to ask. A text that is `whole` also gets the requests that take no position. */
type Visit = Sample & { readonly seed: number; readonly offsets: readonly number[]; readonly whole: boolean };

/** One server, with one buffer at a time. */
class Asker {
  #client?: Client;
  #open?: { uri: string; lines: Lines };
  readonly #onDisk = new Map<string, Lines>();

  constructor(private readonly capabilities: object) {}

  readonly #linesOf = (uri: string): Lines => {
    const file = fileURLToPath(uri);
    if (file === fileURLToPath(this.#open!.uri)) return this.#open!.lines;
    if (!this.#onDisk.has(file)) this.#onDisk.set(file, new Lines(fs.readFileSync(file, 'utf8')));
    return this.#onDisk.get(file)!;
  };

  async #show(uri: string, text: string): Promise<Client> {
    if (!this.#client?.isRunning) {
      [this.#client, this.#open] = [await new Client().start([], this.capabilities), undefined];
      expectAllKnown(this.#client.capabilities);
    }
    const client = this.#client;
    if (this.#open?.uri === uri && this.#open.lines.text === text) return client;
    if (this.#open) await client.notify('textDocument/didClose', { textDocument: { uri: this.#open.uri } });
    const languageId = uri.endsWith('.sql') ? 'sql' : 'pipeline-design';
    await client.notify('textDocument/didOpen', { textDocument: { uri, text, version: 1, languageId } });
    this.#open = { uri, lines: new Lines(text) };
    return client;
  }

  readonly run = async ({ file, text, seed, offsets, whole }: Visit, tally: Tally): Promise<void> => {
    const random = new Random(seed);
    const uri = pathToFileURL(path.join(ROOT, file)).href;
    const client = await this.#show(uri, text);
    const { lines } = this.#open!;
    const ask = async (method: string, params: object, cursor?: Position) => {
      const input = text + JSON.stringify(params);
      const answer = await client.request(method, params, input);
      tally.add('requests');
      if (answer === undefined || answer === null) return undefined;
      if (answer.length !== 0) tally.add('with an answer');
      expectWellFormed(method, answer, uri, this.#linesOf, cursor);
      expectPlainWords(JSON.stringify(answer), `${input} NaN`);
      return answer;
    };
    const askAt = async (position: Position, cursor = position) => {
      const params = paramsAt(random, uri, position);
      const answers = await Promise.all(POSITION_METHODS.map((method) => ask(method, params, cursor)));
      const items = answers[POSITION_METHODS.indexOf('textDocument/completion')] ?? [];
      for (const item of random.some(
        items.filter(({ data }) => data),
        1,
        1,
      ))
        await ask('completionItem/resolve', item);
    };

    for (const offset of offsets) {
      const position = lines.positionAt(Math.min(offset, text.length));
      await askAt(position);
      // Each prefix ends a line, and need not be asked twice.
      if (position.character === lines.lengths[position.line] && (offset < text.length || whole))
        await askAt({ ...position, character: position.character + random.pick([1, 2 ** 31 - 1000]) }, position);
    }
    if (whole) {
      await askAt({ line: lines.starts.length + random.between(0, 2), character: 3 }, lines.positionAt(text.length));
      const params = paramsAt(random, uri, { line: 0, character: 0 });
      for (const method of FILE_METHODS) await ask(method, params);
      const names = [undefined, ...(text.match(/^(\w+ )?\w+/gm) ?? []).map((start) => start.split(' ').at(-1))];
      for (const command of client.capabilities.executeCommandProvider!.commands)
        await ask('workspace/executeCommand', { command, arguments: [uri, random.pick(names), random.chance(0.5)] });
    }
    for (const { message } of client.published.get(uri) ?? [])
      if (/checker failed/.test(message)) throw new Broken(message);
    client.expectNoComplaint();
  };

  readonly close = (): void => this.#client?.stop();
}

/** Every offset of every example as it stands. */
export function positions(): Target<Visit> {
  const { total, at } = everyOffset(EXAMPLES);
  const generate = (seed: number): Visit => {
    const [sample, offset] = at(seed);
    return { ...sample, seed, offsets: [offset], whole: offset === 0 };
  };
  return { total, generate, ...new Asker(CAPABLE), shrinksBy: [] };
}

/** Every prefix of every example, at its end, as while it is typed. */
export function typing(): Target<Visit> {
  const { total, at } = everyOffset(EXAMPLES);
  const generate = (seed: number): Visit => {
    const [{ file, text }, offset] = at(seed);
    return { file, text: text.slice(0, offset), seed, offsets: [offset], whole: new Random(-seed).chance(0.2) };
  };
  return { total, generate, ...new Asker({}) };
}

const NEAR = 8;

/** Edited designs and queries: a run of offsets, often around an odd character, and a few others. */
export function requests(): Target<Visit> {
  const generate = (seed: number): Visit => {
    const random = new Random(-seed);
    const query = () => ({
      file: 'packages/query/test/query.sql',
      text: queryEditor.edit(random, `-- pdl: ./store.pdl\n${random.pick(QUERIES)}`),
    });
    const { file, text } = random.chance(0.1) ? query() : editedDesign(seed);
    const odd = text.search(/[^\n -~]/);
    const middle = odd >= 0 && random.chance(0.5) ? odd : random.between(0, text.length);
    const near = Array.from({ length: NEAR }, (_, index) => Math.max(middle - NEAR / 2 + index, 0));
    return {
      file,
      text,
      seed,
      offsets: [...near, ...random.times(4, 4, () => random.between(0, text.length))],
      whole: true,
    };
  };
  return { generate, ...new Asker(CAPABLE) };
}
