import { expect, test } from 'vitest';
import { startEditor } from '../../../test/support/editor.js';

const FILES = {
  'models/a.pdl': `import "pdl:patterns"\nimport './b.pdl'\nimport "./absent.pdl"\nsource s file "../data/s.csv" {}`,
  'models/b.pdl': '',
  'top.pdl': 'import "models\\b.pdl"\r\nimport "./models/a.pdl"',
  'data/s.csv': '',
  'q.sql': '-- pdl: models/b.pdl --dialect postgres\nSELECT 1',
};

test('the paths in designs and queries follow a move, each in its own style', async () => {
  const editor = await startEditor(FILES);
  expect(editor.capabilities.workspace.fileOperations.willRename.filters).toHaveLength(1);
  /** The lines that change, by file. */
  async function moving(...moves) {
    const files = moves.map(([from, to]) => ({ oldUri: editor.uriOf(from), newUri: editor.uriOf(to) }));
    const { changes = {} } = (await editor.request('workspace/willRenameFiles', { files })) ?? {};
    return Object.keys(FILES).flatMap((name) =>
      editor
        .edited(changes[editor.uriOf(name)] ?? [], name)
        .split(/\r?\n/)
        .filter((line) => !FILES[name].includes(line))
        .map((line) => `${name}: ${line}`),
    );
  }

  expect(await moving(['models/b.pdl', "é #1/it's.pdl"])).toEqual([
    "models/a.pdl: import '../é #1/it''s.pdl'",
    `top.pdl: import "é #1\\it's.pdl"`,
    "q.sql: -- pdl: é #1/it's.pdl --dialect postgres",
  ]);
  expect(await moving(['models/a.pdl', 'a.pdl'])).toEqual([
    "models/a.pdl: import './models/b.pdl'",
    'models/a.pdl: source s file "./data/s.csv" {}',
    'top.pdl: import "./a.pdl"',
  ]);
  expect(await moving(['models', 'new'], ['q.sql', 'new/q.sql'])).toEqual([
    'top.pdl: import "new\\b.pdl"',
    'top.pdl: import "./new/a.pdl"',
    'q.sql: -- pdl: b.pdl --dialect postgres',
  ]);
  expect(await moving(['data/s.csv', 'data/t.csv'])).toEqual(['models/a.pdl: source s file "../data/t.csv" {}']);
  expect(await moving(['model', 'other'])).toEqual([]);
  await editor.type('import "./data/../models/b.pdl"', 'top.pdl');
  expect(await moving(['models/b.pdl', 'models/c.pdl'])).toContain('top.pdl: import "./models/c.pdl"');
});
