import fs from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import {
  DidChangeTextDocumentNotification,
  DidCloseTextDocumentNotification,
  DidOpenTextDocumentNotification,
  HoverRequest,
  State,
  type LanguageClient,
} from 'vscode-languageclient/node.js';
import { LANGUAGE } from './server.js';

/** By name, since extensions give SQL files many language ids. */
const SQL_FILES: vscode.DocumentFilter = { scheme: 'file', pattern: '**/*.[sS][qQ][lL]' };

function hasProjectFile(folder: string): boolean {
  const parent = path.dirname(folder);
  return fs.existsSync(path.join(folder, 'pdl.toml')) || (parent !== folder && hasProjectFile(parent));
}

/** The server decides what a project file means. The client itself sends whatever has our language id. */
function mayHaveModel(document: vscode.TextDocument): boolean {
  return (
    document.languageId !== LANGUAGE &&
    vscode.languages.match(SQL_FILES, document) > 0 &&
    (/^[ \t]*--[ \t]*pdl:/i.test(document.lineAt(0).text) || hasProjectFile(path.dirname(document.uri.fsPath)))
  );
}

/**
 * Shows the server the SQL files that may have a model, and asks it for their hovers. They are kept out of the client's
 * selector, which would make us a formatter of SQL, and every other kind of provider too.
 */
export function followQueries(client: LanguageClient, start: () => Promise<void>): vscode.Disposable {
  const { code2ProtocolConverter: toProtocol, protocol2CodeConverter: toCode } = client;
  const sent = new Set<vscode.TextDocument>();

  async function send(document: vscode.TextDocument, isWanted: boolean): Promise<void> {
    if (!client.isRunning()) return isWanted ? start() : undefined;
    if (isWanted && sent.has(document))
      return client.sendNotification(DidChangeTextDocumentNotification.type, {
        textDocument: toProtocol.asVersionedTextDocumentIdentifier(document),
        contentChanges: [{ text: document.getText() }],
      });
    if (isWanted) {
      sent.add(document);
      return client.sendNotification(
        DidOpenTextDocumentNotification.type,
        toProtocol.asOpenTextDocumentParams(document),
      );
    }
    if (sent.delete(document))
      return client.sendNotification(
        DidCloseTextDocumentNotification.type,
        toProtocol.asCloseTextDocumentParams(document),
      );
  }

  const update = (document: vscode.TextDocument, isWanted = mayHaveModel(document)): void =>
    void send(document, isWanted).catch((error) => client.error(`${document.fileName} was not sent`, error, false));
  const updateAll = (): void => vscode.workspace.textDocuments.forEach((document) => update(document));

  const projectFiles = vscode.workspace.createFileSystemWatcher('**/pdl.toml', false, true, true);
  const sendNew = (): void =>
    vscode.workspace.textDocuments.filter((document) => !sent.has(document)).forEach((document) => update(document));

  const subscriptions = vscode.Disposable.from(
    projectFiles,
    projectFiles.onDidCreate(sendNew),
    vscode.workspace.onDidOpenTextDocument((document) => update(document)),
    vscode.workspace.onDidChangeTextDocument(({ document, contentChanges }) => {
      if (contentChanges.length > 0) update(document);
    }),
    vscode.workspace.onDidCloseTextDocument((document) => update(document, false)),
    client.onDidChangeState(({ newState }) => {
      sent.clear();
      if (newState === State.Running) updateAll();
    }),
    vscode.languages.registerHoverProvider(SQL_FILES, {
      async provideHover(document, position, token) {
        if (!sent.has(document)) return undefined;
        const params = toProtocol.asTextDocumentPositionParams(document, position);
        return toCode.asHover(await client.sendRequest(HoverRequest.type, params, token));
      },
    }),
  );
  updateAll();
  return subscriptions;
}
