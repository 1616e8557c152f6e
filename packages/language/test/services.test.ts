// The services as any Langium project tests them: in process, with the helpers of `langium/test`.
import { DocumentState, URI } from 'langium';
import { expectError, expectHover, expectNoIssues, validationHelper } from 'langium/test';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { startEditor } from '../../../test/support/editor.js';
import { createPdlServices } from '../src/pdl-module.js';

const MODEL = 'source s { a: int, b: int, grain {a} }\n';
const USER = 'import "./model.pdl"\nx = s |> declare-entity {a}';

test("the checker's diagnostics come from Langium's validation", async () => {
  const validate = validationHelper(createPdlServices().Pdl);
  expectNoIssues(await validate(`${MODEL}x = s |> filter(b > 0)`));
  const range = { start: { line: 1, character: 16 }, end: { line: 1, character: 17 } };
  expectError(await validate(`${MODEL}x = s |> filter(c > 0)`), /`c`/, { code: 'unknown-field', range });
  const { diagnostics, document } = await validate(`${MODEL}x = s |>`);
  expect(diagnostics.map(({ code, source }) => [code, source])).toEqual([['syntax', 'pdl']]);
  expect(document.parseResult.parserErrors).toHaveLength(1);
});

test("a provider answers through Langium's slot", async () => {
  await expectHover(createPdlServices().Pdl)({ text: `${MODEL}x = <|>s`, index: 0, hover: /one row per a/ });
});

test('the builder validates a folder and its imports, and forgets a file that goes', async () => {
  const folder = folderWith({ 'model.pdl': MODEL.replace('{a}', '{b}'), 'work/user.pdl': USER.replace('./', '../') });
  const { WorkspaceManager, LangiumDocuments, DocumentBuilder } = createPdlServices().shared.workspace;
  const found = () =>
    LangiumDocuments.all
      .map(({ uri, state, diagnostics }) => [path.basename(uri.path), state, diagnostics.map(({ code }) => code)])
      .toArray()
      .sort();
  await WorkspaceManager.initializeWorkspace([{ uri: URI.file(path.join(folder, 'work')).toString(), name: 'work' }]);
  expect(found()).toEqual([
    ['model.pdl', DocumentState.Validated, []],
    ['user.pdl', DocumentState.Validated, ['not-a-key']],
  ]);
  fs.rmSync(path.join(folder, 'work/user.pdl'));
  WorkspaceManager.onDisk.forget();
  await DocumentBuilder.update([], []);
  expect(found()).toEqual([]);
});

test('a request about a file outside the workspace is answered, and gives that file no diagnostics', async () => {
  const editor = await startEditor({ '.hidden/a.pdl': 'x = oops', 'b.pdl': 'y = oops' });
  const textDocument = { uri: editor.uriOf('.hidden/a.pdl') };
  expect(await editor.request('textDocument/documentSymbol', { textDocument })).toMatchObject([{ name: 'x' }]);
  expect(await editor.request('textDocument/hover', { textDocument: { uri: editor.uriOf('no.pdl') } })).toBeNull();
  await editor.diagnostics('b.pdl', ['unknown-name']);
  await editor.diagnostics('.hidden/a.pdl', undefined);
});

test('a SQL file that names no model is not published', async () => {
  const editor = await startEditor();
  await editor.type('SELECT 1', 'plain.sql');
  await editor.type('-- pdl: ./shop.pdl\nSELECT order_id FROM orders', 'query.sql');
  await editor.diagnostics('query.sql', []);
  await editor.diagnostics('plain.sql', undefined);
});
