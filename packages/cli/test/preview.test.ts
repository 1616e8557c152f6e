import fs from 'node:fs';
import { expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';

const FILES = {
  'sales.csv': 'id,shop,amount\n3,b,\n1,a,1.50\n2,a,2.25\n',
  'd.pdl': `param least: int
source sales file "sales.csv" { id: int, shop: string, amount: decimal(6, 2)?, grain {id} }
source shops table "no.where" { shop: string, rent: int, grain {shop} }
target totals { shop: string, n: int, grain {shop} }
late = sales |> filter(id >= least)
trap = sales |> lookup shops |> agg {rent = sum(rent)}
after_trap = trap |> id
pipeline totals = sales |> groupby-entity {shop} {n = count(*)} |> replace totals`,
};

const preview = (...args) => command(['preview', 'd.pdl', ...args], folderWith(FILES));

test("a source's first rows come in the order of its grain, in spite of an error and missing data elsewhere", async () => {
  expect(await preview('sales', '--limit', '2')).toMatchObject({
    status: 0,
    stdout:
      'sales: grain {id}, IsEntity\nid  shop  amount\n 1  a       1.50\n 2  a       2.25\nThe first 2 rows; there are more.\n',
  });
});

test('a binding needs the parameters that it uses', async () => {
  expect(await preview('late')).toMatchObject({ status: 2, stderr: expect.stringContaining('--param least=<int>') });
  const [table] = JSON.parse((await preview('late', '--param', 'least=3', '--format', 'json')).stdout).tables;
  expect(table).toMatchObject({ rows: [[3, 'b', null]], more: false });
  expect(table.columns[2]).toEqual({ name: 'amount', type: 'decimal(6, 2)?' });
});

test('a pipeline shows what reaches its apply, and writes nothing', async () => {
  const folder = folderWith(FILES);
  const run = (...args) =>
    command(['preview', 'd.pdl', 'totals', '--db', 'dw.duckdb', '--format', 'json', ...args], folder);
  expect(JSON.parse((await run('--pipeline')).stdout).tables).toMatchObject([
    {
      apply: 'replace',
      rows: [
        ['a', 2],
        ['b', 1],
      ],
    },
  ]);
  expect(JSON.parse((await run()).stdout).tables[0].rows).toEqual([]);
  expect(fs.readdirSync(folder).sort()).toEqual(Object.keys(FILES).sort());
});

test('totals that an error makes wrong are not shown', async () => {
  expect(await preview('after_trap')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('fan-trap'),
  });
});

test('an unknown name is refused', async () => {
  const { status, stderr } = await command(['preview', 'examples/fan-trap/right.pdl', 'basket']);
  expect([status, stderr]).toEqual([2, expect.stringContaining('did you mean `baskets`?')]);
});
