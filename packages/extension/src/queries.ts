import fs from 'node:fs';
import path from 'node:path';
import * as vscode from 'vscode';
import {
  CodeActionRequest,
  CompletionRequest,
  DefinitionRequest,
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

const YAML_FILES: vscode.DocumentFilter = { scheme: 'file', pattern: '**/*.{yml,yaml}' };
const FILES = [SQL_FILES, YAML_FILES];

const DBT_PROJECT = 'dbt_project.yml';
const PROJECT_FILES = ['pdl.toml', DBT_PROJECT];

function isBelow(name: string, file: string): boolean {
  const folder = path.dirname(file);
  return folder !== file && (fs.existsSync(path.join(folder, name)) || isBelow(name, folder));
}

/** The server decides what a project file means. The client itself sends whatever has our language id. */
function mayHaveModel(document: vscode.TextDocument): boolean {
  const { fsPath } = document.uri;
  if (document.languageId === LANGUAGE) return false;
  if (vscode.languages.match(YAML_FILES, document) > 0) return isBelow(DBT_PROJECT, fsPath);
  return (
    vscode.languages.match(SQL_FILES, document) > 0 &&
    (/^[ \t]*--[ \t]*pdl:/i.test(document.lineAt(0).text) || PROJECT_FILES.some((name) => isBelow(name, fsPath)))
  );
}

function registerProviders(client: LanguageClient, sent: ReadonlySet<vscode.TextDocument>): vscode.Disposable[] {
  const { code2ProtocolConverter: toProtocol, protocol2CodeConverter: toCode } = client;
  const { languages } = vscode;
  return [
    languages.registerHoverProvider(FILES, {
      async provideHover(document, position, token) {
        if (!sent.has(document)) return undefined;
        const params = toProtocol.asTextDocumentPositionParams(document, position);
        return toCode.asHover(await client.sendRequest(HoverRequest.type, params, token));
      },
    }),
    languages.registerDefinitionProvider(FILES, {
      async provideDefinition(document, position, token) {
        if (!sent.has(document)) return undefined;
        const params = toProtocol.asTextDocumentPositionParams(document, position);
        return toCode.asDefinitionResult(await client.sendRequest(DefinitionRequest.type, params, token), token);
      },
    }),
    languages.registerCompletionItemProvider(
      SQL_FILES,
      {
        async provideCompletionItems(document, position, token, context) {
          if (!sent.has(document)) return undefined;
          const params = toProtocol.asCompletionParams(document, position, context);
          return toCode.asCompletionResult(await client.sendRequest(CompletionRequest.type, params, token), [], token);
        },
      },
      '.',
    ),
    languages.registerCodeActionsProvider(
      SQL_FILES,
      {
        async provideCodeActions(document, range, { diagnostics }, token) {
          if (!sent.has(document) || !diagnostics.some(({ source }) => source === 'pdl')) return undefined;
          const textDocument = toProtocol.asTextDocumentIdentifier(document);
          const params = { textDocument, range: toProtocol.asRange(range), context: { diagnostics: [] } };
          const actions = await client.sendRequest(CodeActionRequest.type, params, token);
          return toCode.asCodeActionResult(actions ?? [], token);
        },
      },
      { providedCodeActionKinds: [vscode.CodeActionKind.QuickFix] },
    ),
  ];
}

/**
 * Shows the server the SQL files that may have a model, and a dbt project's YAML. They are kept out of the client's
 * selector, which would make us a formatter of SQL, and every other kind of provider too.
 */
export function followQueries(client: LanguageClient, start: () => Promise<void>): vscode.Disposable {
  const toProtocol = client.code2ProtocolConverter;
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

  const projectFiles = vscode.workspace.createFileSystemWatcher(`**/{${PROJECT_FILES}}`, false, true, true);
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
    ...registerProviders(client, sent),
  );
  updateAll();
  return subscriptions;
}
