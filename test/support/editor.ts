import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished } from 'vitest';
import { StreamMessageReader, StreamMessageWriter, createMessageConnection } from 'vscode-jsonrpc/node.js';
import { TextDocument } from 'vscode-languageserver-textdocument';
import { BIN, folderWith } from './cli.js';
import { CASES } from './design.js';

/** Marks the cursor in a test's text. */
export const CURSOR = '‸';

/** An editor of the plainest kind, talking to the built server about a folder that holds the shared model. */
export async function startEditor(files = {}, initialize = {}, bin = BIN) {
  const folder = folderWith({ 'shop.pdl': fs.readFileSync(path.join(CASES, 'shop.pdl')), ...files });
  const server = spawn(process.execPath, [bin, 'lsp', '--stdio'], { stdio: ['pipe', 'pipe', 'inherit'] });
  const connection = createMessageConnection(
    new StreamMessageReader(server.stdout),
    new StreamMessageWriter(server.stdin),
  );
  const published = new Map();
  const received = [];
  const buffers = new Map();
  connection.onNotification((method, params) => {
    if (method === 'textDocument/publishDiagnostics') published.set(params.uri, params.diagnostics);
    else received.push({ method, params });
  });
  connection.onRequest((method, params) => (received.push({ method, params }), { success: true }));
  connection.listen();
  onTestFinished(() => {
    connection.dispose();
    server.kill();
    expect(received.filter(({ method }) => method === 'window/logMessage')).toEqual([]);
  });
  const uriOf = (name) => pathToFileURL(path.join(folder, name)).href;
  const { capabilities } = await connection.sendRequest('initialize', {
    processId: null,
    rootUri: uriOf(''),
    capabilities: {},
    ...initialize,
  });
  await connection.sendNotification('initialized', {});

  return {
    folder,
    capabilities,
    received,
    uriOf,
    request: (method, params) => connection.sendRequest(method, params),
    notify: (method, params) => connection.sendNotification(method, params),
    /** Waits until the file has diagnostics with these codes, and gives them. */
    async diagnostics(name, codes) {
      await expect
        .poll(() => published.get(uriOf(name))?.map(({ code }) => code), { timeout: 30_000, interval: 10 })
        .toEqual(codes);
      return published.get(uriOf(name));
    },
    /** Its diagnostics as they are now. */
    published: (name) => published.get(uriOf(name)),
    /** Opens the file or replaces its text, and gives what a request at its cursor needs. */
    async type(marked, name = 'design.pdl', languageId = 'pipeline-design') {
      const uri = uriOf(name);
      const text = marked.replace(CURSOR, '');
      const version = (buffers.get(uri)?.version ?? 0) + 1;
      const document = TextDocument.create(uri, 'pipeline-design', version, text);
      if (buffers.has(uri))
        await connection.sendNotification('textDocument/didChange', {
          textDocument: { uri, version },
          contentChanges: [{ text }],
        });
      else
        await connection.sendNotification('textDocument/didOpen', {
          textDocument: { uri, version, languageId, text },
        });
      buffers.set(uri, document);
      return { textDocument: { uri }, position: document.positionAt(Math.max(0, marked.indexOf(CURSOR))) };
    },
    async close(name) {
      buffers.delete(uriOf(name));
      await connection.sendNotification('textDocument/didClose', { textDocument: { uri: uriOf(name) } });
    },
    /** The file's text once the edits are made. */
    edited(edits, name = 'design.pdl') {
      const document =
        buffers.get(uriOf(name)) ?? TextDocument.create('', '', 0, fs.readFileSync(path.join(folder, name), 'utf8'));
      return TextDocument.applyEdits(document, edits);
    },
    async actions(marked, only?, name?) {
      const { textDocument, position } = await this.type(marked, name);
      const range = { start: position, end: position };
      return connection.sendRequest('textDocument/codeAction', {
        textDocument,
        range,
        context: { diagnostics: [], only },
      });
    },
  };
}
