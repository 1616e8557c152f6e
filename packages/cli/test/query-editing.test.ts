// Completion, go-to-definition and quick fixes in plain SQL, through the language server.
import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { command } from '../../../test/support/command.js';
import { startEditor } from '../../../test/support/editor.js';

const LINE = '-- pdl: ./shop.pdl\n';
const ORDERS = 'order_id customer_id promo_id ordered_at shipping';
const PAID = 'with paid as (select order_id, sum(paid) as total from payments group by 1)';

test('completion on unfinished SQL', async () => {
  const odd = 'source odd table "dw.Odd Ones" { `order`: int, `unit price`: int, grain {`order`} }';
  const editor = await startEditor({ 'odd.pdl': odd });
  const items = async (sql, line = LINE) =>
    editor.request('textDocument/completion', await editor.type(line + sql, 'q.sql'));
  const offered = async (sql) => (await items(sql)).map(({ label }) => label).join(' ');

  const cases = {
    'select o.‸ from orders o': ORDERS,
    'select o.‸\nfrom orders as o': ORDERS,
    'select o.shi‸, from orders o join': ORDERS,
    'select o.order_id, sum(o.‸ from orders o group by': ORDERS,
    'select case when o.‸ from lines l join orders o on': ORDERS,
    'select * from lines l left join orders o on o.‸': ORDERS,
    'select * from lines l, orders o where l.order_id = o.‸ and': ORDERS,
    'select * from (lines l join orders o on o.‸)': ORDERS,
    'select extract(year from o.‸) from orders o': ORDERS,
    'select orders.‸': ORDERS,
    'from orders o select o.‸': ORDERS,
    'select ‸ from orders o': `${ORDERS} o`,
    'select distinct order‸ from orders o': `${ORDERS} o`,
    'select ‸, shipping from orders o where promo_id is distinct from 1': `${ORDERS} o`,
    'select 1 from orders o where shipping > 0 and (‸': `${ORDERS} o`,
    'select sum(shipping) as freight from orders o order by ‸': `freight ${ORDERS} o`,
    'select ‸ from promos p join orders o on': `p.promo_id promo_code ${ORDERS.replace('promo', 'o.promo')} p o`,
    'select 1 from lines join orders using (‸': 'order_id',
    [`${PAID} select p.‸ from paid p`]: 'order_id total',
    [`${PAID}, more as (select sum(p.‸ from paid p) select * from more`]: 'order_id total',
    [`${PAID}, broken as (select , from), more as (select p.‸ from paid p`]: 'order_id total',
    'select s.‸ from (select order_id as id, 1 as one from orders) s': 'id one',
    'select 1 from orders o where exists (select 1 from lines l where l.order_id = o.‸': ORDERS,
    'select 1 from lines o union all select o.‸ from orders o': ORDERS,
    'select oops from;\nselect o.‸ from orders o;\nselect 1 from lines o': ORDERS,
    'create view v as select order_id as id from orders;\nselect v.‸ from v': 'id',
    'insert into t select o.‸ from orders o': ORDERS,
    'select t.‸ from orders o, unnest(o.tags) t(tag)': 'tag',
    'select x.‸ from orders o': '',
    'select shipping as ‸ from orders': '',
    'select 1 from orders ‸': '',
    'select 1.‸ from orders': '',
    "select 'o.‸' from orders o": '',
    'select 1 -- o.‸\nfrom orders o': '',
    'select /* o.‸ */ from orders o': '',
  };
  const found = {};
  for (const sql of Object.keys(cases)) found[sql] = await offered(sql);
  expect(found).toEqual(cases);
  expect(await offered(`${PAID} select 1 from orders o join ‸`)).toMatch(/^paid regions customers /);
  expect(await offered('select ‸')).toContain('shipping');

  const written = async (sql, dialect) => {
    const { textEdit } = (await items(sql, `-- pdl: ./odd.pdl --dialect ${dialect}\n`)).at(-1);
    return editor.edited([textEdit], 'q.sql').split('\n')[1];
  };
  expect(await written('select o.un‸it from odd o', 'duckdb')).toBe('select o."unit price" from odd o');
  expect(await written('select o.`u‸` from odd o', 'bigquery')).toBe('select o.`unit price` from odd o');
  expect(await written('select 1 from ‸', 'duckdb')).toBe('select 1 from dw."Odd Ones"');
  expect(await written('select 1 from dw.‸', 'duckdb')).toBe('select 1 from dw."Odd Ones"');
});

test('go to definition', async () => {
  const editor = await startEditor();
  /** The file, and its text from the place on. */
  const target = async (sql) => {
    const [found] = await editor.request('textDocument/definition', await editor.type(LINE + sql, 'q.sql'));
    if (!found) return undefined;
    const name = path.basename(fileURLToPath(found.uri));
    const { line, character } = found.range.start;
    return `${name} ${editor.edited([], name).split('\n')[line].slice(character)}`;
  };
  const cases = {
    'select 1 from ‸orders': 'shop.pdl orders {',
    'select o.‸shipping from orders o': 'shop.pdl shipping: decimal(12, 2)',
    'select ‸o.shipping from orders o': 'q.sql o',
    'with a as (select * from orders) select ‸shipping from a': 'shop.pdl shipping: decimal(12, 2)',
    'with a as (select * from orders)\nselect 1 from ‸a': 'q.sql a as (select * from orders)',
    'with orders as (select * from orders)\nselect 1 from ‸orders': 'q.sql orders as (select * from orders)',
    'with orders as (select * from ‸orders) select 1 from orders': 'shop.pdl orders {',
    [`${PAID} select ‸total from paid`]: 'q.sql total from payments group by 1) select total from paid',
    'with a as (select order_id id\nfrom orders), b as (select line_no as id from lines) select a.‸id from a, b':
      'q.sql id',
    'select sum(shipping) as freight\nfrom orders order by ‸freight': 'q.sql freight',
    'create view v as\nselect * from orders;\nselect 1 from ‸v': 'q.sql v as',
    'select 1 ‸from orders': undefined,
  };
  const found = {};
  for (const sql of Object.keys(cases)) found[sql] = await target(sql);
  expect(found).toEqual(cases);
});

const JOIN = 'select sum(o.shipping)\nfrom orders o\n  join ‸raw r on r.customer_id = o.customer_id';

async function withRaw(raw, files = {}) {
  const editor = await startEditor({ 'model.pdl': `import "./shop.pdl"\n${raw}`, ...files });
  const fixes = async (sql, line = '-- pdl: ./model.pdl\n') => {
    const actions = await editor.actions(line + sql, undefined, 'q.sql');
    return Object.fromEntries(
      actions.map(({ title, edit }) => {
        const [[uri, edits]] = Object.entries(edit.changes);
        return [title, editor.edited(edits, path.basename(fileURLToPath(uri))).replace(/^.*\n/, '')];
      }),
    );
  };
  return { editor, fixes };
}

test('each fix of unknown-grain removes it', async () => {
  const raw = 'source raw {\n  external row: int\n  customer_id: int -- theirs\n  grain {row} -- unknown\n}\n';
  const { editor, fixes } = await withRaw(raw);
  const found = await fixes(JOIN);
  expect(found).toEqual({
    'Declare `grain {customer_id}` for `raw`':
      'source raw {\n  customer_id: int -- theirs\n  grain {customer_id} -- unknown\n}\n',
    'Declare `key {customer_id}` for `raw`': raw.replace('unknown\n', 'unknown\n  key {customer_id}\n'),
    'Allow `unknown-grain` here': JOIN.replace('‸', '').replace('  join', '  -- pdl-allow: unknown-grain\n  join'),
  });
  for (const [title, text] of Object.entries(found)) {
    await editor.type(`import "./shop.pdl"\n${raw}`, 'model.pdl');
    await editor.diagnostics('q.sql', ['unknown-grain']);
    if (title.startsWith('Allow')) await editor.type(`-- pdl: ./model.pdl\n${text}`, 'q.sql');
    else await editor.type(`import "./shop.pdl"\n${text}`, 'model.pdl');
    await editor.diagnostics('q.sql', []);
  }
});

test('a column that can be NULL is a key and no grain', async () => {
  const raw = 'type Raw { external row: int, customer_id: int?, grain {row} }\nsource raw: Raw';
  const { fixes } = await withRaw(raw, { 'pdl.toml': 'model = "model.pdl"' });
  expect(await fixes(`-- no first line\n${JOIN.replace('  join', '-- pdl-allow: null-key\n  join')}`, '')).toEqual({
    'Declare `key {customer_id}` for the type `Raw`': raw.replace('{row}', '{row}, key {customer_id}'),
    'Allow `unknown-grain` here': expect.stringContaining('\n-- pdl-allow: unknown-grain, null-key\n  join'),
  });
});

test('an error has the allow comment only where that works', async () => {
  const { editor, fixes } = await withRaw('');
  const errors = {
    'fan-trap': 'select ‸sum(o.shipping) from orders o join lines using (order_id)',
    'missing-checkout': 'select count(*)\nfrom ‸customer_history',
  };
  for (const [code, sql] of Object.entries(errors)) {
    const allowed = (await fixes(sql))[`Allow \`${code}\` here`];
    await editor.diagnostics('q.sql', [code]);
    await editor.type(`-- pdl: ./model.pdl\n${allowed}`, 'q.sql');
    await editor.diagnostics('q.sql', []);
  }
  expect(await fixes('select ‸nothing from orders')).toEqual({});
});

test('what the baseline holds is left out', async () => {
  const trap = (total) => `select ${total} from orders o join lines l using (order_id);\n`;
  const old = LINE + trap('sum(o.shipping)');
  const editor = await startEditor({ 'q.sql': old, 'pdl.toml': '' });
  await editor.type(old + trap('avg(o.shipping)'), 'q.sql');
  await editor.diagnostics('q.sql', ['fan-trap', 'fan-trap']);
  await command(['check', 'q.sql', '--write-baseline'], editor.folder);
  const [left] = await editor.diagnostics('q.sql', ['fan-trap']);
  expect(left.range.start.line).toBe(2);
  fs.writeFileSync(path.join(editor.folder, 'pdl-baseline.json'), '{');
  await editor.diagnostics('q.sql', ['fan-trap', 'fan-trap']);
});
