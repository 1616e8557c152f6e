// A dbt project with no set-up, through the language server. test/e2e has one that dbt itself compiles.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { startEditor } from '../../../test/support/editor.js';
import { JOIN, SHOP, artifacts, type Spec } from './dbt.js';

const YAML = `version: 2
models:
  - name: stg_orders # one for each order
    columns:
      - name: order_id
        data_tests: [unique]
  - name: report
    columns:
      - name: order_id
        data_tests:
          - unique
`;
const TRAP = `select sum(o.shipping)\n${JOIN}`;
const KEYLESS = 'select sum(o.shipping)\nfrom @stg_orders o\njoin @users u on u.user_id = o.user_id';
const USERS = { raw_users: { columns: 'user_id day' }, users: { sql: 'select user_id, day from @raw_users' } };

const jinja = (sql: string) =>
  sql.replace(/@(\w+)/g, (_, name) =>
    name.startsWith('raw') ? `{{ source('app', '${name}') }}` : `{{ ref('${name}') }}`,
  );

/** `raw` is a model's own file, where that has more Jinja than its `ref`s. */
function project(more: Record<string, Spec & { raw?: string }>) {
  const files = { 'dbt_project.yml': 'name: shop\n', 'models/schema.yml': YAML };
  const specs = Object.entries({ ...SHOP, ...more }).map(([name, spec]: [string, Spec & { raw?: string }]) => {
    if (!spec.sql) return [name, { ...spec, node: { source_name: 'app', original_file_path: 'models/sources.yml' } }];
    const raw_code = (files[`models/${name}.sql`] = jinja(spec.raw ?? spec.sql));
    const patch_path = YAML.includes(name) ? 'shop://models/schema.yml' : null;
    return [name, { ...spec, node: { raw_code, patch_path, ...spec.node } }];
  });
  return { ...files, ...artifacts(Object.fromEntries(specs)) };
}

async function open(files: Record<string, string>) {
  const capabilities = { workspace: { workspaceEdit: { documentChanges: true, resourceOperations: ['create'] } } };
  const editor = await startEditor(files, { capabilities });
  const type = (text: string, name = 'report') => editor.type(jinja(text), `models/${name}.sql`, 'jinja-sql');
  const shown = (name: string) =>
    editor.published(name)?.map(({ code, range: { start, end }, message }) => {
      const text = editor.edited([], name).split('\n')[start.line].slice(start.character, end.character);
      return `${code}${message.startsWith('out of date') ? ' (out of date)' : ''}: ${text}`;
    });
  return {
    editor,
    type,
    shows: (expected: string[], name = 'models/report.sql') =>
      expect.poll(() => shown(name), { timeout: 30_000, interval: 10 }).toEqual(expected),
    write(written: Record<string, string>) {
      for (const [name, text] of Object.entries(written)) {
        fs.mkdirSync(path.dirname(path.join(editor.folder, name)), { recursive: true });
        fs.writeFileSync(path.join(editor.folder, name), text);
      }
      const changes = Object.keys(written).map((name) => ({ uri: editor.uriOf(name), type: 2 }));
      return editor.notify('workspace/didChangeWatchedFiles', { changes });
    },
    fixes: (text: string) => editor.actions(jinja(text), undefined, 'models/report.sql'),
  };
}

test('an edit to plain SQL is checked at once, and any other marks the findings as out of date', async () => {
  const raw = `{{ config(tags=['a']) }}\n${TRAP}`;
  const { type, shows } = await open(project({ report: { sql: TRAP, raw } }));
  await type(raw);
  await shows(['fan-trap: sum(o.shipping)']);
  await type(raw.replace('o.shipping', 'p.amount'));
  await shows([]);
  await type(raw.replace('sum(o.shipping)', '1,\n  avg(o.shipping)'));
  await shows(['fan-trap: avg(o.shipping)']);
  await type(raw.replace("['a']", "['a', 'b']"));
  await shows(["not-analysed: {{ config(tags=['a', 'b']) }}", 'fan-trap (out of date): sum(o.shipping)']);
  await type(raw);
  await shows(['fan-trap: sum(o.shipping)']);
});

test('a model follows those that it reads, open or saved', async () => {
  const sql = 'select sum(o.shipping) from @stg_orders o join @paid p on p.order_id = o.order_id';
  const finer = 'select order_id, payment_id, sum(amount) as amount from @stg_payments group by 1, 2';
  const { editor, type, shows, write } = await open(project({ report: { sql } }));
  await type(sql);
  await shows([]);
  await type(finer, 'paid');
  await shows(['fan-trap: sum(o.shipping)']);
  await editor.close('models/paid.sql');
  await shows([]);
  await write({ 'models/paid.sql': jinja(finer) });
  await shows(['fan-trap: sum(o.shipping)']);
});

test('a change to a macro, saved or not, marks its callers as out of date', async () => {
  const macro = '{% macro m() %}o.shipping{% endmacro %}';
  const raw = TRAP.replace('o.shipping', '{{ m() }}');
  const depends_on = { nodes: ['model.shop.stg_orders', 'model.shop.stg_payments'], macros: ['macro.shop.m'] };
  const files = project({ report: { sql: TRAP, raw, node: { depends_on } } });
  const macros = { 'macro.shop.m': { package_name: 'shop', original_file_path: 'macros/m.sql', macro_sql: macro } };
  const manifest = JSON.stringify({ ...JSON.parse(files['target/manifest.json']), macros });
  const { editor, type, shows } = await open({ ...files, 'target/manifest.json': manifest, 'macros/m.sql': macro });
  await type(raw);
  await shows(['fan-trap: sum({{ m() }})']);
  await editor.type(macro.replace('o.shipping', 'p.amount'), 'macros/m.sql');
  await shows(['not-analysed: select sum({{ m() }})', 'fan-trap (out of date): sum({{ m() }})']);
  await editor.close('macros/m.sql');
  await shows(['fan-trap: sum({{ m() }})']);
});

test('with no manifest the command is named once, and then target/ is followed', async () => {
  const {
    'target/manifest.json': manifest,
    'target/catalog.json': catalog,
    ...files
  } = project({ report: { sql: TRAP } });
  const { editor, type, shows, write } = await open(files);
  const messages = () => editor.received.filter(({ method }) => method === 'window/showMessage');
  for (const name of ['report', 'paid'])
    await editor.request('textDocument/hover', await type(files[`models/${name}.sql`], name));
  expect(messages()).toMatchObject([{ params: { message: expect.stringContaining('run `dbt docs generate`') } }]);
  await write({ 'target/manifest.json': manifest, 'target/catalog.json': catalog });
  await shows(['fan-trap: sum(o.shipping)']);

  await type('select 1', 'fresh');
  await shows(['not-analysed: select 1'], 'models/fresh.sql');
  // No watcher reports this one.
  const later = project({
    report: { sql: TRAP },
    fresh: { sql: 'select 1' },
    stg_payments: { ...SHOP.stg_payments, unique: ['order_id'] },
  });
  fs.writeFileSync(path.join(editor.folder, 'target/manifest.json'), later['target/manifest.json']);
  await shows([]);
  await shows([], 'models/fresh.sql');
  expect(messages()).toHaveLength(1);
});

test('a test that the SQL breaks is underlined in the YAML', async () => {
  const sql = `select o.order_id, p.amount\n${JOIN}`;
  const { editor, type, shows } = await open(project({ report: { sql, unique: ['order_id'] } }));
  await editor.type(YAML, 'models/schema.yml', 'jinja-yaml');
  await shows(['not-a-key: unique'], 'models/schema.yml');
  const [{ range, relatedInformation }] = editor.published('models/schema.yml');
  expect([range.start.line, relatedInformation[0].location.uri]).toEqual([10, editor.uriOf('models/report.sql')]);
  await editor.type(`# Ours.\n${YAML}`, 'models/schema.yml');
  await shows(['not-a-key (out of date): unique'], 'models/schema.yml');
  await type(sql.replace('p.amount', 'sum(p.amount) as amount') + ' group by 1');
  await shows([], 'models/schema.yml');
});

test('severities and exclusions come from pdl.toml, and what is no model is left alone', async () => {
  const files = project({ report: { sql: TRAP } });
  const { editor, type, shows, write } = await open({ ...files, 'pdl.toml': '[severity]\nfan-trap = "warning"' });
  const others = ['macros/m.sql', 'target/compiled/shop/models/report.sql'];
  for (const name of others) await editor.type('{% macro m() %}', name);
  await type(TRAP);
  expect(await editor.diagnostics('models/report.sql', ['fan-trap'])).toMatchObject([{ severity: 2 }]);
  await write({ 'pdl.toml': 'exclude = ["models/report.sql"]' });
  await shows([]);
  expect(others.map(editor.published)).toEqual([undefined, undefined]);
});

test('only the open model and those that it reads are checked', async () => {
  // Checking this one is an error.
  const loop = { sql: 'select 1', node: { depends_on: { nodes: ['model.shop.loop'] } } };
  const { type, shows } = await open(project({ loop, report: { sql: TRAP } }));
  await type(TRAP);
  await shows(['fan-trap: sum(o.shipping)']);
  await type('select 1', 'loop');
  await shows(['not-analysed: select 1'], 'models/loop.sql');
});

test('hover, definition and completion', async () => {
  const sql =
    'with totals as (select user_id, sum(shipping) as s from @stg_orders group by 1)\nselect t.* from totals t, @raw_orders';
  const { editor, type } = await open(project({ raw_orders: { ...SHOP.raw_orders, unique: ['id'] }, report: { sql } }));
  const at = (word: string) => type(jinja(sql).replace(word.replace('‸', ''), word));
  const hover = async (word: string) => (await editor.request('textDocument/hover', await at(word))).contents.value;
  expect(await hover("ref('stg_‸orders')")).toMatch(/model stg_orders.*one row per order_id/s);
  expect(await hover('‸source(')).toMatch(/source app.raw_orders.*one row per id/s);
  expect(await hover('from ‸totals')).toMatch(/totals.*one row per user_id/s);
  expect(await hover('with ‸totals')).toMatch(/totals.*one row per user_id/s);
  expect(await hover('‸with')).toMatch(/model report.*\*\*Grain\*\* none/s);
  const entry = await editor.type(YAML.replace('stg_orders', 'stg‸_orders'), 'models/schema.yml');
  expect((await editor.request('textDocument/hover', entry)).contents.value).toContain('one row per order_id');

  const definition = async (word: string) => (await editor.request('textDocument/definition', await at(word)))[0];
  expect((await definition("‸ref('stg_orders')")).uri).toBe(editor.uriOf('models/stg_orders.sql'));
  expect((await definition('from ‸totals')).range.start).toEqual({ line: 0, character: 5 });

  const unfinished = await type(`{{ config() }}\nselect sum(p.‸ from @orders o {% if x %} join @paid p on`);
  const items = await editor.request('textDocument/completion', unfinished);
  expect(items.map(({ label }) => label)).toEqual(['order_id', 'amount']);
});

test('completion knows the columns of a table that a variable names', async () => {
  const sql = 'with p as (select * from @paid) select 1 from p';
  const raw = sql.replace('@paid', "{{ var('paid') }}");
  const { editor, type } = await open(project({ report: { sql, raw } }));
  const [, { textEdit }] = await editor.request('textDocument/completion', await type(raw.replace('1', 'sum(p.am‸')));
  expect(editor.edited([textEdit], 'models/report.sql')).toBe(raw.replace('1', 'sum(p.amount'));
});

test('a fan trap that a macro wrote is allowed above its call, and the next total is not', async () => {
  const sql = `select\n\n\nsum(o.shipping),\navg(o.shipping)\n${JOIN}`;
  const raw = `select\n‸{{ total() }},\navg(o.shipping)\n${JOIN}`;
  const { editor, type, fixes } = await open(project({ report: { sql, raw: raw.replace('‸', '') } }));
  const [{ edit }] = await fixes(raw);
  const text = editor.edited(edit.changes[editor.uriOf('models/report.sql')], 'models/report.sql');
  await type(text.replace('avg(o.shipping)', '1'));
  await editor.diagnostics('models/report.sql', []);
  await type(text);
  await editor.diagnostics('models/report.sql', ['fan-trap']);
});

test('the test is added to the YAML, whose layout stays', async () => {
  const { editor, fixes, shows } = await open(project({ ...USERS, report: { sql: KEYLESS } }));
  const column = '      - name: user_id\n';
  const added = `    columns:\n${column}        data_tests:\n          - unique\n`;
  const users = 'models:\n  - name: users\n';
  const cases = {
    [YAML]: `${YAML}  - name: users\n${added}`,
    [`${users}    description: >\n      Two\n      lines\n\n  # Next.\n  - name: x\n`]: `${users}    description: >\n      Two\n      lines\n${added}\n  # Next.\n  - name: x\n`,
    [`${users}    columns:\n${column}        tests: [not_null] # why\n`]: `${users}    columns:\n${column}        tests: [not_null, unique] # why\n`,
    [`${users}    columns:\n${column}        data_tests:\n          - not_null # why`]: `${users}    columns:\n${column}        data_tests:\n          - not_null # why\n          - unique`,
    [`${users}    columns:\n`]: users + added,
    'models:\r\n- name: users\r\n':
      'models:\r\n- name: users\r\n  columns:\r\n  - name: user_id\r\n    data_tests:\r\n    - unique\r\n',
    'models: [{name: users}]': 'models: [{name: users, columns: [{name: user_id, data_tests: [unique]}]}]',
    'version: 2\nsources: []\n': `version: 2\nsources: []\n${users}${added}`,
    '# Nothing yet.\n': `# Nothing yet.\n${users}${added}`,
    [`${users}    columns: &shared\n${column}`]: undefined,
    'models: [': undefined,
  };
  const found = {};
  for (const before of Object.keys(cases)) {
    await editor.type(before, 'models/schema.yml');
    const fix = (await fixes(KEYLESS.replace('@users', '‸@users'))).find(({ title }) => title.startsWith('Add'));
    found[before] = fix && editor.edited(fix.edit.changes[editor.uriOf('models/schema.yml')], 'models/schema.yml');
  }
  expect(found).toEqual(cases);
  await editor.type(cases[YAML], 'models/schema.yml');
  await shows(["unknown-grain (out of date): {{ ref('users') }}"]);
});

test.each([
  ['1.11.0', true, 'data_tests:\n      - dbt_utils.unique_combination_of_columns:\n          arguments:\n'],
  ['1.7.2', true, ' tests:\n      - dbt_utils.unique_combination_of_columns:\n          combination_of_columns:\n'],
  ['1.11.0', false, 'config:\n      meta:\n        pdl:\n          grain:\n'],
])('a file is created for a key of two columns, in dbt %s, with dbt_utils %s', async (version, hasUtils, expected) => {
  const sql = `${KEYLESS} and u.day = o.day`;
  const files = project({ ...USERS, report: { sql } });
  delete files['models/schema.yml'];
  const manifest = JSON.parse(files['target/manifest.json']);
  manifest.metadata.dbt_version = version;
  manifest.macros = hasUtils ? { 'macro.dbt_utils.star': { package_name: 'dbt_utils' } } : {};
  const { editor, fixes } = await open({ ...files, 'target/manifest.json': JSON.stringify(manifest) });
  const [{ edit }] = await fixes(sql.replace('@users', '‸@users'));
  const [create, { edits }] = edit.documentChanges;
  expect(create).toEqual({ kind: 'create', uri: editor.uriOf('models/schema.yml') });
  expect(edits[0].newText).toMatch(/^version: 2\n\nmodels:\n {2}- name: users\n.*- user_id\n +- day\n$/s);
  expect(edits[0].newText).toContain(expected);
});

test.each([
  ['plain SQL', 'join @users', '-- pdl-allow: unknown-grain\njoin', []],
  [
    'a line that strips the one before',
    "{{- ' ' }}join @users",
    'join {# -- pdl-allow: unknown-grain #}{{ ref',
    ['not-analysed'],
  ],
  [
    'the end of a tag',
    '{{ f(\n) }} join @users',
    ') }} join {# -- pdl-allow: unknown-grain #}{{ ref',
    ['not-analysed'],
  ],
])('the allow comment works in %s', async (_, written, expected, left) => {
  const raw = KEYLESS.replace('join @users', written);
  const { editor, type, fixes } = await open(project({ ...USERS, report: { sql: KEYLESS, raw } }));
  const { edit } = (await fixes(raw.replace('@users', '‸@users'))).at(-1);
  await editor.diagnostics('models/report.sql', ['unknown-grain']);
  const text = editor.edited(edit.changes[editor.uriOf('models/report.sql')], 'models/report.sql');
  expect(text).toContain(expected);
  await type(text);
  await editor.diagnostics('models/report.sql', left);
});
