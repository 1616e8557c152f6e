// dbt's artifacts, as small as a test can have them. test/dbt has those that dbt itself writes.
import { expect } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';

export interface Spec {
  sql?: string;
  /** What the catalog lists. */
  columns?: string;
  unique?: string[];
  config?: object;
  node?: object;
}

/** The artifacts of a project. In its SQL, `@name` is a `ref`, and what has no SQL is a source. */
export function artifacts(specs: Record<string, Spec>, { catalog = true, adapter = 'duckdb' } = {}) {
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
      nodes[`test.shop.${name}.${key}`] = { ...test, package_name: 'shop', original_file_path: 'models/schema.yml' };
    }
    const typed = columns
      ?.split(' ')
      .map((name, index) => [name, { name, index, type: /valid/.test(name) ? 'TIMESTAMP' : 'INTEGER' }]);
    if (typed) entries[idOf(name)] = { columns: Object.fromEntries(typed) };
  }
  const file = (kind: string, nodes: object) => ({
    [`target/${kind}.json`]: JSON.stringify({
      metadata: {
        dbt_schema_version: `https://schemas.getdbt.com/dbt/${kind}/v12.json`,
        adapter_type: adapter,
        project_name: 'shop',
      },
      nodes,
    }),
  });
  return { ...file('manifest', nodes), ...(catalog ? file('catalog', entries) : {}) };
}

export const run = (files: Record<string, string>, ...args: string[]) =>
  command(['check', '--dbt', 'target', ...args], folderWith(files));

export async function checked(files: Record<string, string>, ...args: string[]) {
  const { status, stdout, stderr } = await run(files, '--format', 'json', ...args);
  expect(stderr).toBe('');
  const { diagnostics, collections } = JSON.parse(stdout);
  const by = (key: string) => Object.fromEntries(collections.map((it: Record<string, unknown>) => [it.name, it[key]]));
  const found = diagnostics.map(({ file, code }: Record<string, string>) => `${/(\w+)\.\w+$/.exec(file)![1]} ${code}`);
  return { status, diagnostics, found: found.sort(), grains: by('grain'), assumed: by('assumedKeys') };
}

export const SHOP: Record<string, Spec> = {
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
export const JOIN = 'from @stg_orders o left join @stg_payments p on p.order_id = o.order_id';
export const shop = (more: Record<string, Spec>) => artifacts({ ...SHOP, ...more });
