import { spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import path from 'node:path';
import { ErrorCodes, ResponseError, createMessageConnection } from 'vscode-jsonrpc/node.js';
import { StreamMessageReader, StreamMessageWriter } from 'vscode-jsonrpc/node.js';
import type { Diagnostic, ServerCapabilities } from 'vscode-languageserver';
import { ROOT } from '../support/design.js';
import { expectPlainWords } from './properties.js';
import { Broken } from './target.js';

const PATIENCE_MS = 30_000;

/** What VS Code can do, as far as the server asks. */
export const CAPABLE = {
  workspace: {
    workspaceFolders: true,
    workspaceEdit: { documentChanges: true },
    didChangeWatchedFiles: { dynamicRegistration: true },
    fileOperations: { willRename: true },
  },
  textDocument: {
    publishDiagnostics: { tagSupport: { valueSet: [1] } },
    completion: { completionItem: { snippetSupport: true, labelDetailsSupport: true } },
  },
};

/** Starts the built command. With a `drive`, it sees that folder as Windows would show `C:\`. */
export function spawnPdl(args: readonly string[], cwd: string, drive?: string): ChildProcessWithoutNullStreams {
  const preload = drive ? ['--require', path.join(ROOT, 'test/fuzz/windows.cjs')] : [];
  const env = { ...process.env, PDL_DRIVE: drive };
  return spawn(process.execPath, [...preload, path.join(ROOT, 'dist/pdl.cjs'), ...args], { cwd, env });
}

/** Talks to the built server, and takes every sign of an exception in it for a fault. */
export class Client {
  /** By the URI, as the server spelled it. */
  readonly published = new Map<string, Diagnostic[]>();
  capabilities: ServerCapabilities = {};
  readonly #server;
  readonly #connection;
  readonly #complaints: string[] = [];

  constructor(drive?: string) {
    const server = (this.#server = spawnPdl(['lsp', '--stdio'], drive ?? ROOT, drive));
    const connection = (this.#connection = createMessageConnection(
      new StreamMessageReader(server.stdout),
      new StreamMessageWriter(server.stdin),
    ));
    server.stderr.on('data', (chunk) => this.#complaints.push(String(chunk)));
    server.on('close', () => connection.dispose());
    // The publisher logs what it catches, and the library what a notification's handler throws.
    connection.onNotification('window/logMessage', ({ message }) => void this.#complaints.push(message));
    connection.onNotification('textDocument/publishDiagnostics', ({ uri, diagnostics }) => {
      this.published.set(uri, diagnostics);
    });
    connection.onRequest(() => null);
    connection.listen();
  }

  async start(roots: readonly string[], capabilities: object = CAPABLE): Promise<this> {
    ({ capabilities: this.capabilities } = await this.#connection.sendRequest<{ capabilities: ServerCapabilities }>(
      'initialize',
      {
        processId: process.pid,
        workspaceFolders: roots.map((uri) => ({ uri, name: uri })),
        capabilities,
        initializationOptions: { showsDocuments: true, showsPanels: true },
      },
    ));
    await this.notify('initialized', {});
    return this;
  }

  get isRunning(): boolean {
    return !this.#server.killed && this.#server.exitCode === null && this.#server.signalCode === null;
  }

  notify(method: string, params: object): Promise<void> {
    return this.#connection.sendNotification(method, params);
  }

  /** Gives nothing if the server refuses in plain words, which may quote the `input`. */
  async request(method: string, params: object, input = '') {
    const watchdog = setTimeout(() => this.stop(), PATIENCE_MS);
    try {
      return JSON.parse(JSON.stringify(await this.#connection.sendRequest(method, params)));
    } catch (error) {
      const { code, message } = error as ResponseError;
      const detail = [message, JSON.stringify(params), ...this.#complaints].join('\n');
      if (!this.isRunning) throw new Broken(`${method} ${this.#server.killed ? 'hangs' : 'ends the server'}`, detail);
      if (!(error instanceof ResponseError) || code === ErrorCodes.InternalError || code === ErrorCodes.MethodNotFound)
        throw new Broken(message, detail);
      expectPlainWords(message, input);
      return undefined;
    } finally {
      clearTimeout(watchdog);
    }
  }

  expectNoComplaint(): void {
    const [complaint] = this.#complaints.splice(0);
    if (complaint) throw new Broken(`the server logs: ${complaint.split('\n')[0]}`, complaint);
  }

  stop(): void {
    this.#server.kill('SIGKILL');
  }
}
