// Where a dbt project's findings stand, and what an editor asks of one.
import path from 'node:path';
import { lineOf, textOf } from '@pdl/core';
import { expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { openDbtProject } from '../src/dbt-project.js';
import { checked, shop } from './dbt.js';

const PROJECT = { 'dbt_project.yml': 'name: shop' };
const RAW = `{{ config(tags=['a']) }}
select o.user_id, sum(o.shipping) as s
from {{ ref('stg_orders') }} o
join {{ ref('stg_payments') }} p on p.order_id = o.order_id
group by 1`;
const compiled = (raw: string) => raw.replace(/\{\{ config.*/, '').replace(/\{\{ ref\('(\w+)'\) \}\}/g, '@$1');
const model = (raw_code: string, node = {}) => ({ sql: compiled(raw_code), node: { raw_code, ...node } });

async function places(files: Record<string, string>) {
  const place = ({ file, line }) => `${file}:${line}`;
  const { diagnostics } = await checked(files);
  return diagnostics.map((found) => [found.code, ...[found, ...found.related].map(place)].join(' '));
}

test.each([
  ['as it was compiled', RAW, 2],
  ['with blank lines, a byte order mark and Windows line ends', `\uFEFF\n\n${RAW}\n`.replaceAll('\n', '\r\n'), 4],
  ['not at hand', undefined, 2],
])("a finding is in the model's file, which is %s", async (_, text, line) => {
  const files = { ...shop({ total: model(RAW) }), ...(text && { ...PROJECT, 'models/total.sql': text }) };
  expect(await places(files)).toEqual([
    `fan-trap models/total.sql:${line} models/total.sql:${line + 2} models/schema.yml:1`,
  ]);
});

test.each([
  ['dbt_packages/kit', PROJECT],
  ['vendor/kit', { 'dbt_project.yml': 'name: shop\npackages-install-path: vendor' }],
  ['lib', { ...PROJECT, 'packages.yml': 'packages: [{local: lib}]', 'lib/dbt_project.yml': 'name: kit' }],
])("a package's model is in %s", async (folder, files) => {
  const [found] = await places({ ...shop({ total: model(RAW, { package_name: 'kit' }) }), ...files });
  expect(found).toContain(`fan-trap ${folder}/models/total.sql:2`);
});

test('a file that has changed is said to have, and its findings move with their lines', async () => {
  const files = { ...shop({ total: model(RAW) }), 'models/total.sql': `-- new\n${RAW}\nhaving true` };
  expect(await places(files)).toEqual([
    'not-analysed models/total.sql:1',
    'fan-trap models/total.sql:3 models/total.sql:5 models/schema.yml:1',
  ]);
});

test('a compiled file that the model cannot have written is not used', async () => {
  const older = (sql: string) => ({
    ...shop({ a: { sql: '', node: { raw_code: "select 1 as n from {{ ref('paid') }}" } } }),
    'target/compiled/shop/models/a.sql': sql,
  });
  expect(await places(older('select 1 as n from main.paid'))).toEqual([]);
  expect(await places(older('select 1 as n from main.paid limit 1'))).toEqual(['not-analysed models/a.sql:1']);
});

test("a key's place is its test", async () => {
  const raw =
    "select o.order_id, o.day\nfrom {{ ref('stg_orders') }} o\njoin {{ ref('stg_payments') }} using (order_id)";
  const schema = `models:
  - name: one
    columns:
      - name: day
        tests: [not_null]
      - name: order_id
        tests:
          - not_null
          - unique: {config: {severity: error}}
      - name: gone
        data_tests: [unique]
  - name: two
    data_tests:
      - dbt_utils.unique_combination_of_columns:
          combination_of_columns: [order_id, day, user_id]
      - dbt_utils.unique_combination_of_columns:
          arguments: {combination_of_columns: [order_id, day]}`;
  const files = shop({
    one: { ...model(raw), unique: ['order_id', 'gone'] },
    two: { ...model(raw), unique: ['order_id, day'] },
  });
  expect((await places({ ...files, 'models/schema.yml': schema })).sort()).toEqual([
    'not-a-key models/one.sql:3 models/schema.yml:9',
    'not-a-key models/two.sql:3 models/schema.yml:16',
    'unknown-field models/schema.yml:11',
  ]);
});

test('a comment allows a warning about what the macro below it wrote', async () => {
  const sql = (comment: string) =>
    `select sum(o.shipping) from @orders o\n${comment}\n\n  join\n  @raw_payments using (order_id)`;
  const files = (comment: string) =>
    shop({
      a: {
        sql: sql(comment),
        node: { raw_code: `select sum(o.shipping) from {{ ref('orders') }} o\n${comment}\n{{ paid() }}` },
      },
    });
  expect(await places(files('-- why'))).toEqual([expect.stringMatching(/^unknown-grain models.a.sql:3/)]);
  expect(await places(files('-- pdl-allow: unknown-grain'))).toEqual([]);
});

test('an editor checks one model again, and its readers when they are next asked for', async () => {
  const raw = "select order_id, sum(amount) as amount\nfrom {{ ref('stg_payments') }}\ngroup by order_id";
  const folder = folderWith({ ...shop({ paid: model(raw) }), ...PROJECT, 'models/paid.sql': raw });
  const project = await openDbtProject(folder, { collections: [] });
  const [id] = project.idsIn(path.join(folder, 'models/paid.sql'));
  const codes = () => project.model('model.shop.orders').diagnostics.map(({ code }) => code);
  expect(codes()).toEqual([]);

  const finer = raw.replace('order_id,', 'order_id, payment_id,').replace('by order_id', 'by order_id, payment_id');
  expect(project.edit(id, finer)).toMatchObject({ isStale: false, diagnostics: [] });
  expect(codes()).toEqual(['not-a-key']);
  const table = project.occurrences(id).find(({ kind }) => kind === 'table')!;
  expect([table.name, lineOf(table.span), textOf(table.span)]).toEqual([
    'stg_payments',
    2,
    "{{ ref('stg_payments') }}",
  ]);

  expect(project.edit(id, finer.replace('stg_payments', 'other')).isStale).toBe(true);
  expect(project.edit(id, raw).isStale).toBe(false);
  expect(codes()).toEqual([]);
});
