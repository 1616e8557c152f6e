import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { BIN, folderWith } from '../../../test/support/cli.js';
import { startEditor } from '../../../test/support/editor.js';

const LINE = '-- pdl: ./shop.pdl\n';
const TRAP = 'SELECT sum(o.shipping) FROM orders o JOIN lines l ON l.order_id = o.order_id';

test('diagnostics follow the SQL, and go with its first line or its tab', async () => {
  const editor = await startEditor();
  await editor.type(LINE + TRAP, 'q.sql');
  const [trap] = await editor.diagnostics('q.sql', ['fan-trap']);
  expect(trap.range).toEqual({ start: { line: 1, character: 7 }, end: { line: 1, character: 22 } });
  expect(trap.codeDescription.href).toMatch(/diagnostics\.md#L\d+$/);
  expect(trap.relatedInformation[0].location.uri).toBe(editor.uriOf('q.sql'));
  await editor.type(LINE + TRAP.replace('o.shipping', 'l.amount'), 'q.sql');
  await editor.diagnostics('q.sql', []);
  for (const leave of [() => editor.type(TRAP, 'q.sql'), () => editor.close('q.sql')]) {
    await editor.type(LINE + TRAP, 'q.sql');
    await editor.diagnostics('q.sql', ['fan-trap']);
    await leave();
    await editor.diagnostics('q.sql', []);
  }
});

test('diagnostics follow the model and its imports, saved or not', async () => {
  const table = (column) => `source t { id: int, ${column}: int, grain {id} }`;
  const editor = await startEditor({ 'tables.pdl': table('a') });
  const write = (name, text) => {
    fs.writeFileSync(path.join(editor.folder, name), text);
    return editor.notify('workspace/didChangeWatchedFiles', { changes: [{ uri: editor.uriOf(name), type: 1 }] });
  };
  const query = '-- pdl: ./model.pdl\nSELECT a FROM t';
  await editor.type(query, 'q.sql');
  await editor.diagnostics('q.sql', ['not-analysed']);
  await write('model.pdl', 'import "./tables.pdl"');
  await editor.diagnostics('q.sql', []);
  await editor.type(table('b'), 'tables.pdl');
  await editor.diagnostics('q.sql', ['unknown-field']);
  await editor.close('tables.pdl');
  await editor.diagnostics('q.sql', []);
  await write('tables.pdl', table('c'));
  await editor.diagnostics('q.sql', ['unknown-field']);
  // No watcher reports this one.
  fs.writeFileSync(path.join(editor.folder, 'model.pdl'), table('a'));
  await editor.type(`${query} `, 'q.sql');
  await editor.diagnostics('q.sql', []);
});

test('a first line that cannot be followed is one diagnostic on it', async () => {
  const editor = await startEditor({ 'broken.pdl': 'x = nothing' });
  const lines = {
    './absent.pdl': 'cannot read the model `./absent.pdl`',
    './broken.pdl': 'the model `./broken.pdl` has an error',
    './shop.pdl --dialect oracle': 'there is no dialect `oracle`',
    './0.sql': 'names no design',
    '': 'names no design',
  };
  for (const [index, [line, message]] of Object.entries(lines).entries()) {
    await editor.type(`-- pdl: ${line}\n${TRAP}`, `${index}.sql`);
    const [found] = await editor.diagnostics(`${index}.sql`, ['not-analysed']);
    expect(found.message).toContain(message);
    expect(found.range.end.line).toBe(0);
    expect(found.range.end.character).toBeGreaterThan(found.range.start.character);
  }
  const [broken] = await editor.diagnostics('1.sql', ['not-analysed']);
  expect(broken.relatedInformation[0].location.uri).toBe(editor.uriOf('broken.pdl'));
});

test('hover', async () => {
  const editor = await startEditor();
  const hover = async (sql) =>
    (await editor.request('textDocument/hover', await editor.type(LINE + sql, 'q.sql')))?.contents.value;

  const table = await hover('SELECT * FROM customer_‸history');
  expect(table).toContain('**Grain** `{customer_id, valid_from}`: one row per customer_id and valid_from');
  expect(table).toContain('**Entity key** `{customer_id}`');
  expect(table).toContain('IsMultiVersion on valid_from until valid_to');
  expect(await hover('‸SELECT customer_id, email FROM customers')).toContain('**Other keys** `{email}`');
  expect(await hover('‸SELECT name FROM customers')).toContain('**Grain** none');

  const cte = 'WITH totals AS (SELECT order_id, sum(amount) AS goods FROM lines GROUP BY 1) SELECT * FROM totals';
  for (const marked of [cte.replace('totals', '‸totals'), cte.replace('FROM totals', 'FROM ‸totals')])
    expect(await hover(marked)).toMatch(/one row per order_id.*IsEntity.*\*\*Columns\*\* `order_id: int`, `goods[`:]/s);

  const column = await hover(TRAP.replace('o.shipping', 'o.‸shipping'));
  expect(column).toContain('shipping: decimal(12, 2)');
  expect(column).toMatch(/\*\*Repeated\*\* here.*line_no.*source orders.*IsEvent/s);

  const twice = await hover('SELECT 1 FROM (SELECT amount FROM lines) a, (SELECT ‸amount FROM lines) b');
  expect(twice).toContain('line_no');
  expect(twice).not.toContain('\u200B');
  expect(await hover('‸SELECT order_id AS "[a](b)" FROM orders')).toContain('one row per \\[a\\]\\(b\\)');
  expect(await hover('SELECT * FR‸OM orders')).toBeUndefined();
});

test('SQL is not taken for a design', async () => {
  const editor = await startEditor();
  for (const line of ['', LINE]) {
    const at = await editor.type(`${line}source   ‸t { id: int, grain {id} }`, 'q.SQL');
    const range = { start: at.position, end: at.position };
    const params = { ...at, range, newName: 'u', options: {}, context: { diagnostics: [] } };
    const methods = `formatting codeLens rename documentSymbol inlayHint hover${line ? '' : ' completion codeAction definition'}`;
    for (const method of methods.split(' ')) expect(await editor.request(`textDocument/${method}`, params)).toBeNull();
    expect(await editor.request('textDocument/semanticTokens/full', at)).toEqual({ data: [] });
    expect(await editor.request('workspace/symbol', { query: 't' })).not.toContainEqual(
      expect.objectContaining({ name: 't' }),
    );
  }
});

test('designs need no SQL parser, and a checker that fails says so', async () => {
  const dist = folderWith({});
  fs.cpSync(path.dirname(BIN), dist, { recursive: true, filter: (file) => !file.endsWith('.wasm') });
  const editor = await startEditor({}, {}, path.join(dist, path.basename(BIN)));
  await editor.type(LINE + TRAP, 'q.sql');
  const [failure] = await editor.diagnostics('q.sql', ['not-analysed']);
  expect(failure.message).toContain('the checker failed on this file');
  await editor.type('x = nothing');
  await editor.diagnostics('design.pdl', ['unknown-name']);
});

test('SQL that is too deep to check leaves the server working', async () => {
  const editor = await startEditor();
  const deep = [
    `SELECT ${'('.repeat(20_000)}1${')'.repeat(20_000)}`,
    `SELECT ${Array(20_000).fill('shipping').join(' + ')} FROM orders`,
  ];
  for (const sql of deep) {
    await editor.type(LINE + sql, 'q.sql');
    await editor.diagnostics('q.sql', ['too-large']);
    await editor.type(LINE + TRAP, 'q.sql');
    await editor.diagnostics('q.sql', ['fan-trap']);
  }
});
