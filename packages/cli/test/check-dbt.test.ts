import { expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';

interface Spec {
  sql?: string;
  /** What the catalog lists. */
  columns?: string;
  unique?: string[];
  config?: object;
  node?: object;
}

/** The artifacts of a project. In its SQL, `@name` is a `ref`, and what has no SQL is a source. */
function artifacts(specs: Record<string, Spec>, { catalog = true, adapter = 'duckdb' } = {}) {
  const isEphemeral = (name: string) => (specs[name].config as { materialized?: string })?.materialized === 'ephemeral';
  const idOf = (name: string) => `${specs[name].sql === undefined ? 'source' : 'model'}.shop.${name}`;
  const compile = (sql: string) =>
    sql.replace(/@(\w+)/g, (_, name) => (isEphemeral(name) ? `__dbt__cte__${name}` : `"dw"."main"."${name}"`));
  const [nodes, entries]: Record<string, object>[] = [{}, {}];
  for (const [name, { sql = '', columns, unique = [], config, node }] of Object.entries(specs)) {
    const parents = [...new Set(Array.from(sql.matchAll(/@(\w+)/g), ([, it]) => it))].filter((it) => it !== name);
    const ctes = parents
      .filter(isEphemeral)
      .map((it) => ({ id: idOf(it), sql: ` __dbt__cte__${it} as (\n${compile(specs[it].sql!)}\n)` }));
    nodes[idOf(name)] = {
      ...{ resource_type: idOf(name).split('.')[0], name, database: 'dw', schema: 'main', alias: name, config },
      ...{ package_name: 'shop', original_file_path: `models/${name}.sql`, depends_on: { nodes: parents.map(idOf) } },
      compiled_code: (ctes.length > 0 ? `with${ctes.map((cte) => cte.sql).join(',')} ` : '') + compile(sql),
      extra_ctes: ctes,
      ...node,
    };
    for (const key of unique) {
      const test_metadata = key.includes(', ')
        ? { name: 'unique_combination_of_columns', kwargs: { combination_of_columns: key.split(', ') } }
        : { name: 'unique', kwargs: { column_name: key } };
      const test = { resource_type: 'test', name: `unique_${name}`, attached_node: idOf(name), test_metadata };
      nodes[`test.shop.${name}.${key}`] = test;
    }
    const typed = columns
      ?.split(' ')
      .map((name, index) => [name, { name, index, type: /valid/.test(name) ? 'TIMESTAMP' : 'INTEGER' }]);
    if (typed) entries[idOf(name)] = { columns: Object.fromEntries(typed) };
  }
  const file = (kind: string, nodes: object) => ({
    [`target/${kind}.json`]: JSON.stringify({
      metadata: { dbt_schema_version: `https://schemas.getdbt.com/dbt/${kind}/v12.json`, adapter_type: adapter },
      nodes,
    }),
  });
  return { ...file('manifest', nodes), ...(catalog ? file('catalog', entries) : {}) };
}

const run = (files: Record<string, string>, ...args: string[]) =>
  command(['check', '--dbt', 'target', ...args], folderWith(files));

async function checked(files: Record<string, string>, ...args: string[]) {
  const { status, stdout, stderr } = await run(files, '--format', 'json', ...args);
  expect(stderr).toBe('');
  const { diagnostics, collections } = JSON.parse(stdout);
  const by = (key: string) => Object.fromEntries(collections.map((it: Record<string, unknown>) => [it.name, it[key]]));
  const found = diagnostics.map(({ file, code }: Record<string, string>) => `${/(\w+)\.\w+$/.exec(file)![1]} ${code}`);
  return { status, diagnostics, found: found.sort(), grains: by('grain'), assumed: by('assumedKeys') };
}

const SHOP: Record<string, Spec> = {
  raw_orders: { columns: 'id user_id day shipping' },
  raw_payments: { columns: 'id order_id amount' },
  stg_orders: {
    sql: 'with s as (select * from @raw_orders) select id as order_id, user_id, day, shipping from s',
    unique: ['order_id'],
  },
  stg_payments: {
    sql: 'select id as payment_id, order_id, amount / 100 as amount from @raw_payments',
    unique: ['payment_id'],
  },
  paid: { sql: 'select order_id, sum(amount) as amount from @stg_payments group by 1' },
  orders: {
    sql: 'select o.*, p.amount from @stg_orders o left join @paid p on p.order_id = o.order_id',
    unique: ['order_id'],
  },
};
const JOIN = 'from @stg_orders o left join @stg_payments p on p.order_id = o.order_id';
const shop = (more: Record<string, Spec>) => artifacts({ ...SHOP, ...more });

test('an everyday project passes, in dependency order, and says what it assumes', async () => {
  const { status, stdout } = await run(shop({}), '--strict');
  expect(stdout.split('\n')).toEqual([
    'stg_orders: one row per order_id',
    '  order_id is assumed unique: its rows come from a table with no declared key',
    'stg_payments: one row per payment_id',
    '  payment_id is assumed unique: its rows come from a table with no declared key',
    'paid: one row per order_id',
    'orders: one row per order_id',
    'Checked 4 files: no problems.',
    '',
  ]);
  expect(status).toBe(0);
});

test('a key that the SQL does not guarantee is reported once, in the compiled file', async () => {
  const files = shop({
    wide: { sql: `select\n  o.order_id, p.payment_id, o.shipping ${JOIN}`, unique: ['order_id'] },
    after: { sql: 'select order_id, shipping from @wide', unique: ['order_id'] },
  });
  const { status, diagnostics, grains } = await checked(files);
  expect(grains.wide).toContain('payment_id');
  expect(diagnostics).toMatchObject([{ code: 'not-a-key', file: 'target/compiled/shop/models/wide.sql', line: 2 }]);
  expect(diagnostics[0].message).toMatch(/the test unique_wide.*one row per .*payment_id/s);
  expect(status).toBe(1);
  expect(JSON.parse((await run(files, '--format', 'sarif')).stdout).runs[0].results).toMatchObject([
    { ruleId: 'not-a-key' },
  ]);
});

test('each kind of key is guaranteed, assumed or reported', async () => {
  const daily = 'user_id, day, count(*) as n from @orders group by user_id, day';
  const digest = (parts: string) => `select md5(cast(${parts} as text)) as sk, ${daily}`;
  const { found, assumed } = await checked(
    shop({
      pair: { sql: `select ${daily}`, unique: ['user_id, day'] },
      half: { sql: `select ${daily}`, unique: ['user_id'] },
      contract: { sql: `select ${daily}`, node: { constraints: [{ type: 'primary_key', columns: ['day'] }] } },
      ungrouped: { sql: 'select user_id, amount from @orders', unique: ['user_id'] },
      hashed: { sql: digest("coalesce(cast(user_id as text), '') || '-' || cast(day as text)"), unique: ['sk'] },
      half_hashed: { sql: digest('user_id'), unique: ['sk'] },
      rounded: { sql: 'select round(order_id, -1) as k from @orders', unique: ['k'] },
      second: { sql: 'select * from @orders', unique: ['order_id', 'day'] },
      repeated: { sql: `select p.payment_id, o.order_id, o.day ${JOIN}`, unique: ['order_id, payment_id', 'day'] },
      keyless: {
        sql: 'select o.order_id from @orders o left join @raw_payments p using (order_id)',
        unique: ['order_id'],
      },
      absent: { sql: 'select order_id from @orders', unique: ['id'] },
      computed: { sql: 'select order_id from @orders', unique: ["order_id || '-'"] },
    }),
  );
  expect(found).toEqual([
    'absent unknown-field',
    'computed not-analysed',
    'contract not-a-key',
    'half not-a-key',
    'half_hashed not-a-key',
    'keyless not-analysed',
    'repeated not-a-key',
    'rounded not-a-key',
    'ungrouped not-a-key',
  ]);
  expect(assumed).toMatchObject({ pair: [], hashed: [['sk']], second: [['day']] });
});

test('a repeated value is followed from model to model, and a fault does not cascade', async () => {
  const { found, grains } = await checked(
    shop({
      wide: { sql: `select o.user_id, o.shipping, p.payment_id ${JOIN}` },
      total: {
        sql: 'select user_id, sum(shipping) as s from @wide group by 1',
        unique: ['user_id'],
        columns: 'user_id s',
      },
      after: { sql: 'select o.order_id, t.s from @orders o left join @total t using (user_id)', unique: ['order_id'] },
      snake: { sql: 'def model(dbt, session): ...', node: { language: 'python' } },
      after_snake: { sql: 'select sum(o.shipping) from @orders o join @snake s using (order_id)' },
      off: { sql: 'select nothing from @orders', config: { enabled: false } },
    }),
  );
  expect(found).toEqual(['snake not-analysed', 'total fan-trap']);
  expect(grains.after).toEqual(['order_id']);
});

test('an ephemeral model is checked once, and its key counts', async () => {
  const config = { materialized: 'ephemeral' };
  const { found, grains } = await checked(
    shop({
      inline: { sql: "select id, user_id, '😀' as face from @raw_orders", unique: ['id'], config },
      reader: {
        sql: 'select p.payment_id from @stg_payments p left join @inline i on i.id = p.order_id',
        unique: ['payment_id'],
      },
      faulty: { sql: `select sum(o.shipping) as s ${JOIN}`, config },
      after: { sql: 'select s from @faulty' },
    }),
  );
  expect(found).toEqual(['faulty fan-trap']);
  expect(grains.reader).toEqual(['payment_id']);
});

test('an incremental model may read itself, and only its declared keys outlast a batch', async () => {
  const daily = (name: string, config: object): Spec => ({
    sql: `select day, sum(amount) as amount from @orders where day > (select max(day) from @${name}) group by 1`,
    columns: 'day amount',
    config: { materialized: 'incremental', ...config },
  });
  const reader = (name: string) => ({ sql: `select sum(o.shipping) from @orders o left join @${name} using (day)` });
  const { found } = await checked(
    shop({
      merged: daily('merged', { unique_key: 'day' }),
      appended: daily('appended', {}),
      wrong: daily('wrong', { unique_key: ['amount'] }),
      replaced: daily('replaced', { unique_key: 'amount', incremental_strategy: 'delete+insert' }),
      of_merged: reader('merged'),
      of_appended: reader('appended'),
    }),
  );
  expect(found).toEqual(['of_appended fan-trap', 'wrong not-a-key']);
});

test('a snapshot is a history', async () => {
  const { found } = await checked(
    shop({
      snap: {
        columns: 'id n dbt_valid_from dbt_valid_to',
        config: { unique_key: 'id' },
        node: { resource_type: 'snapshot' },
      },
      now: { sql: 'select id, n from @snap where dbt_valid_to is null', unique: ['id'] },
      ever: { sql: 'select id, n from @snap', unique: ['id'] },
    }),
  );
  expect(found).toEqual(['ever missing-checkout']);
});

test('with no catalog, an unlisted column is no error, and is not taken to be absent', async () => {
  const files = artifacts(
    {
      ...SHOP,
      described: { node: { columns: { id: {} } } },
      once: { sql: 'select distinct * from @described', unique: ['id'] },
    },
    { catalog: false },
  );
  const { status, diagnostics, found, grains, assumed } = await checked(files);
  expect(new Set(found.map((it: string) => it.split(' ')[1]))).toEqual(new Set(['not-analysed']));
  expect(diagnostics[0].message).toContain('dbt docs generate');
  expect([grains.once, assumed.once]).toEqual([['id'], [['id']]]);
  expect([status, (await run(files, '--strict')).status]).toEqual([0, 1]);
});

test("a design's declarations win", async () => {
  const design = 'source raw_orders { id: int, user_id: int, day: int, shipping: int, grain {id, day} }';
  expect((await checked({ ...shop({}), 'shop.pdl': design }, '--model', 'shop.pdl')).found).toEqual([
    'stg_orders not-a-key',
  ]);
});

test('a manifest may be larger than a design', async () => {
  const files = artifacts({ a: { sql: 'select 1 as n', node: { description: 'x'.repeat(17 * 2 ** 20) } } });
  expect((await checked(files)).grains).toEqual({ a: [] });
});

test('SQL that the manifest lacks is read from the compiled folder', async () => {
  const files = artifacts({ a: { sql: '' }, b: { sql: '' } });
  expect(await run(files)).toMatchObject({ status: 2, stderr: expect.stringContaining('run `dbt compile`') });
  const { found, grains } = await checked({ ...files, 'target/compiled/shop/models/a.sql': 'select 1 as n' });
  expect([found, grains]).toEqual([['b not-analysed'], { a: [] }]);
});

test.each([
  [{}, '`dbt compile` writes it'],
  [{ 'target/manifest.json': '{' }, 'is not JSON'],
  [artifacts(SHOP, { adapter: 'vertica' }), '--dialect'],
  [artifacts({ a: { sql: 'select * from @b' }, b: { sql: 'select * from @a' } }), 'depends on itself'],
])('what cannot be checked is said: %#', async (files, message) => {
  expect(await run(files)).toMatchObject({ status: 2, stdout: '', stderr: expect.stringContaining(message) });
});
