import { expect, test } from 'vitest';
import { JOIN, SHOP, artifacts, checked, run, shop, type Spec } from './dbt.js';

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

test('a key that the SQL does not guarantee is reported once, in the compiled file if there is no other', async () => {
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
      two_ids: {
        sql: 'select user_id, order_id, sum(paid) as paid from @orders join (select 1 as paid) on true group by 1, 2',
        unique: ['user_id'],
      },
      absent: { sql: 'select order_id from @orders', unique: ['id'] },
      computed: { sql: 'select order_id from @orders', unique: ["order_id || '-'"] },
    }),
  );
  expect(found).toEqual([
    'contract not-a-key',
    'half not-a-key',
    'half_hashed not-a-key',
    'keyless unknown-grain',
    'repeated not-a-key',
    'schema unknown-field',
    'two_ids unknown-grain',
  ]);
  expect(assumed).toMatchObject({ pair: [], hashed: [['sk']], second: [['day']] });
  expect(assumed).toMatchObject({ computed: [], rounded: [['k']], ungrouped: [['user_id']] });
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
  expect(found).toEqual(['after_snake unknown-grain', 'snake not-analysed', 'total fan-trap']);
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
      wrong: { sql: `select o.order_id ${JOIN}`, config: { materialized: 'incremental', unique_key: ['order_id'] } },
      replaced: daily('replaced', { unique_key: 'amount', incremental_strategy: 'delete+insert' }),
      of_merged: reader('merged'),
      of_appended: reader('appended'),
    }),
  );
  expect(found).toEqual(['of_appended unknown-grain', 'wrong not-a-key']);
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
  const { status, found, grains, assumed } = await checked(files, '--strict');
  expect([status, found, grains.orders]).toEqual([0, [], ['order_id']]);
  expect([grains.once, assumed.once]).toEqual([['id'], [['id']]]);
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

test('a run that could check no model fails, and says why', async () => {
  const { status, stderr } = await run(artifacts({ a: { sql: 'select from from' }, b: { sql: 'drop table x' } }));
  expect([status, stderr]).toEqual([2, expect.stringMatching(/nothing was checked.*cannot be read as duckdb/s)]);
});

test.each([
  ['athena', 'select 1 as "n"'],
  ['fabric', 'select top 1 1 as [n]'],
  ['synapse', 'select top 1 1 as [n]'],
  ['databricks', 'select 1 as `n`'],
  ['mariadb', 'select 1 as `n` # why'],
  ['redshift', 'select 1 as n'],
])('the adapter %s has a dialect', async (adapter, sql) => {
  expect(await checked(artifacts({ a: { sql } }, { adapter }))).toMatchObject({ found: [], grains: { a: [] } });
});

test('a table is found however it is named, and one that the project lacks has no key', async () => {
  const total = (table: string) => ({ sql: `select sum(o.shipping) from @orders o join ${table} p using (order_id)` });
  const { found, grains } = await checked(
    shop({
      a_bare: total('stg_payments'),
      a_qualified: total('MAIN.Stg_Payments'),
      a_right: total('dw.main.paid'),
      elsewhere: total('archive.stg_payments'),
      shadowed: { sql: 'with shadowed as (select 1 as n), paid as (select 2 as m) select * from shadowed, paid' },
      staged: { sql: 'with s as (select * from lake.events) select id, kind from s', unique: ['id'] },
      starred: { sql: 'select * from lake.events', unique: ['id'] },
    }),
  );
  expect(found).toEqual(['a_bare fan-trap', 'a_qualified fan-trap', 'elsewhere unknown-grain']);
  expect(grains).toMatchObject({ shadowed: [], staged: ['id'], starred: ['id'] });
});

test('a model with an error, or that cannot be read, still lets its readers be checked', async () => {
  const { found, grains } = await checked(
    shop({
      total: { sql: `select o.user_id, sum(o.shipping) as s ${JOIN} group by 1` },
      unread: { sql: 'select from from' },
      of_total: { sql: 'select o.order_id, t.s from @orders o left join @total t using (user_id)' },
      of_unread: { sql: 'select kind, count(*) as n from @unread group by 1' },
    }),
  );
  expect(found).toEqual(['total fan-trap', 'unread not-analysed']);
  expect(grains).toMatchObject({ of_total: ['order_id'], of_unread: ['kind'] });
});

test('a key that is merely not proved is left to its test', async () => {
  const keyed = (sql: string, key: string) => ({ sql, unique: [key] });
  const { found, assumed } = await checked(
    shop({
      daily: { sql: 'select user_id, day, count(*) as n from @orders group by 1, 2' },
      named: keyed('select user_id, shipping, count(*) from @orders group by 1, 2', 'user_id'),
      filtered: keyed('select user_id from @daily where n > 100', 'user_id'),
      stacked: keyed('select order_id from @orders union all select payment_id from @stg_payments', 'order_id'),
      ranged: keyed(`select o.order_id ${JOIN} and p.amount > o.shipping`, 'order_id'),
      paired: keyed('select o.order_id from @orders o join @stg_payments p on p.amount = o.shipping', 'order_id'),
    }),
  );
  expect(found).toEqual(['paired many-to-many']);
  expect(assumed).toMatchObject({
    named: [['user_id']],
    filtered: [['user_id']],
    stacked: [['order_id']],
    ranged: [['order_id']],
  });
});

test("the columns of an incremental model's surrogate key are a key too", async () => {
  const { found } = await checked(
    shop({
      daily: {
        sql: `select md5(o.user_id || '-' || o.day) as id, o.user_id, o.day, sum(o.shipping) as s
          from @orders o left join @daily d on d.user_id = o.user_id and d.day = o.day group by o.user_id, o.day`,
        columns: 'id user_id day s',
        config: { materialized: 'incremental', unique_key: 'id' },
      },
      reader: { sql: 'select sum(o.shipping) from @orders o join @daily d using (user_id, day)' },
    }),
  );
  expect(found).toEqual([]);
});

test('one missing key is one warning, whose help is the test, and each model says that it relies on it', async () => {
  const reader = { sql: 'select sum(o.shipping) from @orders o join @raw_payments using (order_id)' };
  const files = shop({ a: reader, b: reader });
  const { diagnostics } = await checked(files);
  expect(diagnostics).toMatchObject([
    { code: 'unknown-grain', message: expect.stringContaining('column_name: order_id') },
  ]);
  expect(diagnostics[0].related.at(-1).file).toMatch(/b\.sql$/);
  expect(
    (await run(files)).stdout.match(/raw_payments is assumed to have one matching row per order_id/g),
  ).toHaveLength(2);
});

const meta = (pdl: unknown) => ({ meta: { pdl } });

test('`meta` declares a grain, a class and rates', async () => {
  const columns = 'order_id day fee';
  const fees = (table: string) => ({ sql: `select sum(f.fee) from @stg_payments join @${table} f using (order_id)` });
  const listed = { sql: 'select order_id, shipping as fee from @orders' };
  const { found, grains } = await checked(
    shop({
      balances: { columns, config: meta({ grain: ['order_id', 'day'], class: 'IsSnapshot on day' }) },
      over_days: { sql: 'select sum(fee) from @balances' },
      by_day: { sql: 'select day, sum(fee) from @balances group by 1' },
      declared: { sql: 'select * from @raw_orders', node: meta({ grain: 'id' }) },
      broken: { sql: `select o.order_id ${JOIN}`, config: meta({ grain: ['order_id'] }) },
      ...{ plain: listed, of_plain: fees('plain') },
      ...{ rated: { ...listed, config: meta({ rates: ['fee'] }) }, of_rated: fees('rated') },
      ...{ marked: { ...listed, node: { columns: { fee: meta({ rate: true }) } } }, of_marked: fees('marked') },
    }),
  );
  expect(found).toEqual(['broken not-a-key', 'of_plain fan-trap', 'over_days snapshot-sum']);
  expect(grains.declared).toEqual(['id']);
});

test.each([
  [{ grian: ['id'] }, 'there is no setting `grian`'],
  ['id', 'there must be a mapping'],
  [{ grain: ['nothing'] }, 'there is no column `nothing`'],
  [{ class: 'IsEvent on day' }, 'needs a `grain`'],
  [{ grain: ['id'], class: 'history' }, '`history` is no class'],
  [{ grain: ['id'], class: 'IsSnapshot on day' }, '`day` must be in the grain'],
])('a wrong `meta` is refused with its file: %j', async (pdl, message) => {
  const raw_orders = { ...SHOP.raw_orders, config: meta(pdl), node: { original_file_path: 'models/sources.yml' } };
  const { status, stderr } = await run(shop({ raw_orders }));
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
  expect(stderr).toContain('models/sources.yml');
});

test("a column's name lowers a fan trap to a warning, and a cost's does so once a model has stored it", async () => {
  const { found } = await checked(
    shop({
      priced: { sql: 'select order_id, shipping as unit_price, shipping as part_cost from @orders' },
      wide: { sql: 'select payment_id, part_cost from @stg_payments join @priced using (order_id)' },
      price: { sql: 'select sum(unit_price) from @stg_payments join @priced using (order_id)' },
      cost: { sql: 'select sum(part_cost) from @stg_payments join @priced using (order_id)' },
      stored: { sql: 'select sum(part_cost) from @wide' },
    }),
  );
  expect(found).toEqual(['cost fan-trap', 'price repeated-value', 'stored repeated-value']);
});

test('models that each join the two before them are all checked', async () => {
  const sum = (n: number) => `select a.id, a.x + b.x as x from @m${n - 1} a join @m${n - 2} b using (id)`;
  const first = { sql: 'select order_id as id, shipping as x from @orders' };
  const chain = Array.from({ length: 30 }, (_, n) => [`m${n}`, n < 2 ? first : { sql: sum(n) }]);
  expect(await checked(shop(Object.fromEntries(chain)))).toMatchObject({ found: [], grains: { m29: ['id'] } });
});
