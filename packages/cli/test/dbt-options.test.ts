// Which models of a dbt project `pdl check` reports on. What it finds in them is tested in check-dbt.test.ts.
import fs from 'node:fs';
import path from 'node:path';
import { expect, onTestFinished, test, vi } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { STORE, findingsOf } from './store.js';

const BROKEN = 'select sum(o.shipping) as total from @stg_orders o left join @stg_lines l on l.order_id = o.order_id';

/** By path. `@name` is a `ref`, or one of the two sources. */
const MODELS = {
  'models/staging/stg_orders': 'select order_id, shipping from @orders',
  'models/staging/stg_lines': 'select order_id, n, amount from @lines',
  'models/marts/paid': 'select order_id, sum(amount) as amount from @stg_lines group by 1',
  'models/marts/sales': 'select o.order_id, p.amount from @stg_orders o left join @paid p on p.order_id = o.order_id',
  'dbt_packages/kit/models/days': 'select 1 as day',
};
const TAGS = { paid: ['finance'], sales: ['finance', 'daily'], stg_orders: ['daily'] };
const SOURCES = { orders: [['order_id'], 'shipping'], lines: [['order_id', 'n'], 'amount'] };

function project(models: Record<string, string> = MODELS, target = 'target') {
  const files: Record<string, string> = {
    'dbt_project.yml': 'name: shop\n',
    'dbt_packages/kit/dbt_project.yml': 'name: kit\n',
  };
  const [nodes, entries]: Record<string, object>[] = [{}, {}];
  const idOf = (name: string) => (name in SOURCES ? `source.shop.raw.${name}` : `model.shop.${name}`);
  const place = { database: 'dw', schema: 'main' };
  for (const [name, [key, other]] of Object.entries(SOURCES)) {
    nodes[idOf(name)] = { resource_type: 'source', name, source_name: 'raw', package_name: 'shop', ...place };
    const test_metadata = { name: 'unique_combination_of_columns', kwargs: { combination_of_columns: key } };
    nodes[`test.shop.${name}`] = { resource_type: 'test', name, attached_node: idOf(name), test_metadata };
    const columns = [...key, other].map((name, index) => [name, { name, index, type: 'INTEGER' }]);
    entries[idOf(name)] = { columns: Object.fromEntries(columns) };
  }
  for (const [file, sql] of Object.entries(models)) {
    const [, owner = 'shop', own] = /^(?:dbt_packages\/(\w+)\/)?(.*)/.exec(file)!;
    const name = path.basename(own);
    files[`${file}.sql`] = sql.replace(/@(\w+)/g, (_, it) =>
      it in SOURCES ? `{{ source('raw', '${it}') }}` : `{{ ref('${it}') }}`,
    );
    nodes[`model.${owner}.${name}`] = {
      ...{ resource_type: 'model', name, alias: name, package_name: owner, tags: TAGS[name], ...place },
      ...{ original_file_path: `${own}.sql`, fqn: [owner, ...own.split('/').slice(1)], raw_code: files[`${file}.sql`] },
      compiled_code: sql.replace(/@(\w+)/g, '"dw"."main"."$1"'),
      depends_on: { nodes: Array.from(sql.matchAll(/@(\w+)/g), ([, it]) => idOf(it)) },
    };
  }
  for (const [kind, content] of Object.entries({ manifest: nodes, catalog: entries })) {
    const schema = `https://schemas.getdbt.com/dbt/${kind}/v12.json`;
    const metadata = { dbt_schema_version: schema, adapter_type: 'duckdb', project_name: 'shop' };
    files[`${target}/${kind}.json`] = JSON.stringify({ metadata, nodes: content });
  }
  return files;
}

async function reported(args: string[], folder: string) {
  const { stdout, stderr } = await command(['check', '--format', 'json', ...args], folder);
  return (
    stderr ||
    JSON.parse(stdout)
      .collections.map(({ name }) => name)
      .sort()
      .join(' ')
  );
}

const ALL = 'days paid sales stg_lines stg_orders';

test.each([
  ['paid', 'paid'],
  ['paid stg_orders', 'paid stg_orders'],
  ['+paid', 'paid stg_lines'],
  ['stg_lines+', 'paid sales stg_lines'],
  ['stg_lines+1', 'paid stg_lines'],
  ['1+sales', 'paid sales stg_orders'],
  ['@paid', 'paid sales stg_lines stg_orders'],
  ['tag:finance', 'paid sales'],
  ['tag:finance,tag:daily days', 'days sales'],
  ['+sales,staging', 'stg_lines stg_orders'],
  ['shop.marts.*', 'paid sales'],
  ['stg_*', 'stg_lines stg_orders'],
  ['*.stg_*', 'stg_lines stg_orders'],
  ['path:models/marts', 'paid sales'],
  ['./models/marts/paid.sql', 'paid'],
  ['paid.sql', 'paid'],
  ['package:kit', 'days'],
  ['package:this', 'paid sales stg_lines stg_orders'],
  ['source:raw.orders+', 'sales stg_orders'],
  ['paid +salez', 'error: --select `+salez` selects no model; did you mean `sales`?\n'],
  ['tag:finance,staging', 'error: --select `tag:finance,staging` selects no model\n'],
  ['state:modified', expect.stringContaining('no method `state`')],
  ['', expect.stringContaining('cannot read')],
])('--select %j', async (selector, expected) => {
  expect(await reported(['--select', selector], folderWith(project()))).toEqual(expected);
});

test('only the selected models decide the exit status', async () => {
  const folder = folderWith(project({ ...MODELS, 'models/broken': BROKEN }));
  expect((await command(['check', '--dbt', 'target', '-s', 'paid', 'broken'], folder)).status).toBe(1);
  expect((await command(['check', '--dbt', 'target', '-s', '+sales'], folder)).status).toBe(0);
  expect(await reported(['--select', 'paid'], folderWith({ 'a.pdl': '' }))).toContain('--select is for dbt');
});

test('with no path the whole project is checked, and a path stands for the models in it', async () => {
  const folder = folderWith({ ...project(), 'macros/m.sql': '{% macro m() %}{% endmacro %}' });
  expect(await reported([], folder)).toBe(ALL);
  expect(await reported([], path.join(folder, 'models/marts'))).toBe(ALL);
  expect(await reported(['models/staging'], folder)).toBe('stg_lines stg_orders');
  expect(await reported([path.join(folder, 'models/marts/paid.sql')], path.dirname(folder))).toBe('paid');
  expect(await reported(['macros/m.sql'], folder)).toContain('is no enabled model');
  expect(await reported(['macros/m.sql', 'models/marts/paid.sql', '--force-exclude'], folder)).toBe('paid');
  expect((await command(['check'], folder)).stdout).toMatch(/Checked 5 files: no problems\.\n$/);
});

test('a model that dbt has not seen yet does not pass as checked', async () => {
  const folder = folderWith({ ...project(), 'models/new.sql': 'select 1' });
  fs.utimesSync(path.join(folder, 'target/manifest.json'), 1, 1);
  expect(await reported(['models/new.sql', '--force-exclude'], folder)).toContain('run `dbt compile` first');
});

test('the target folder is where dbt would write it', async () => {
  const folder = folderWith({
    ...project(MODELS, 'out/dbt'),
    'dbt_project.yml': "name: shop\ntarget-path: \"{{ env_var('OUT', 'out') }}/dbt\"",
  });
  expect(await reported([], folder)).toBe(ALL);
  expect(await reported(['--dbt', '.'], folder)).toBe(ALL);
  vi.stubEnv('DBT_TARGET_PATH', 'elsewhere');
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await reported([], folder)).toMatch(/there is no elsewhere.manifest\.json; run `dbt compile` first/);
  fs.renameSync(path.join(folder, 'out/dbt'), path.join(folder, 'elsewhere'));
  expect(await reported([], path.join(folder, 'models'))).toBe(ALL);
});

test("a model's file can be named when the target folder lies outside the project", async () => {
  const files = Object.entries(project(MODELS, '../out/target')).map(([name, text]) => [`dw/${name}`, text]);
  const folder = folderWith({
    ...Object.fromEntries(files),
    'dw/dbt_project.yml': 'name: shop\ntarget-path: ../out/target',
  });
  expect(await reported(['dw/models/marts/paid.sql'], folder)).toBe('paid');
  // Its own file is read, and so is seen to have changed.
  fs.appendFileSync(path.join(folder, 'dw/models/marts/paid.sql'), ' limit 1');
  const { stdout } = await command(['check', 'dw/models/marts/paid.sql'], folder);
  expect(stdout).toContain('paid.sql has changed since');
});

test('an optional finding is reported only in the models for which it is asked', async () => {
  const inner = MODELS['models/marts/sales'].replace('left join', 'join');
  const toml = '[[overrides]]\npaths = ["models/strict"]\nseverity.chasm-trap = "error"';
  const folder = folderWith({
    ...project({ ...MODELS, 'models/a': inner, 'models/strict/b': inner }),
    'pdl.toml': toml,
  });
  expect(await findingsOf([], folder)).toEqual([1, 'models/strict/b.sql error chasm-trap']);
  expect(await findingsOf(['models/a.sql', '--enable', 'chasm-trap'], folder)).toEqual([
    0,
    'models/a.sql warning chasm-trap',
  ]);
});

test('designs in or beside a dbt project are checked without it, and the summary says so', async () => {
  const folder = folderWith({
    'dw/dbt_project.yml': 'name: shop',
    'dw/models/a.sql': 'select 1',
    'dw/store.pdl': STORE,
  });
  const said = (advice: RegExp) => ({ status: 0, stdout: expect.stringMatching(advice) });
  expect(await command(['check'], folder)).toMatchObject(said(/in dw was not checked: run `pdl check dw`/));
  expect(await command(['check', 'dw'], folder)).toMatchObject(said(/was not checked: .*dbt compile/));
});

test('--state says which grains have changed', async () => {
  const changed = {
    ...MODELS,
    'models/marts/paid': 'select order_id, n, amount from @stg_lines',
    'models/new': 'select 1 as a',
  };
  const folder = folderWith({ ...project(MODELS, 'before'), ...project(changed) });
  const check = (...args: string[]) => command(['check', '--state', ...args], folder);
  expect((await check('before')).stdout).toContain(`The grain of 2 models has changed:
  paid: one row per order_id and n (before: one row per order_id)
  sales: no key among its columns (before: one row per order_id)
`);
  expect(
    JSON.parse((await check('before/manifest.json', '--format', 'json', '-s', 'sales')).stdout).changedGrains,
  ).toMatchObject([
    { id: 'model.shop.sales', before: { grain: ['order_id'], known: true }, after: { grain: null, known: true } },
  ]);
  expect((await check('before', '--format', 'github')).stdout).toMatch(/^::notice .*::paid: one row per/m);
  expect((await check('target')).stdout).toContain("No model's grain has changed.");
});

test('SARIF has no location in what dbt writes or installs', async () => {
  const folder = folderWith(project({ ...MODELS, 'models/broken': BROKEN, 'dbt_packages/kit/models/theirs': BROKEN }));
  const { stdout } = await command(['check', '--format', 'sarif'], folder);
  const uris = Array.from(stdout.matchAll(/"artifactLocation": \{\s*"uri": "(.*)"/g), ([, uri]) => uri);
  expect(JSON.parse(stdout).runs[0].results.map(({ locations }) => locations.length)).toEqual([1, 1]);
  expect(uris.filter((uri) => !/^(models\/|dbt_project\.yml$)/.test(uri))).toEqual([]);
});

test("severities, exclusions and the baseline go by a model's own file", async () => {
  const toml = 'exclude = ["dbt_packages"]\n[[overrides]]\npaths = ["models/old"]\nseverity.fan-trap = "warning"';
  const models = { ...MODELS, 'models/old/a': BROKEN, 'models/b': BROKEN, 'dbt_packages/kit/models/c': BROKEN };
  const folder = folderWith({ ...project(models), 'pdl.toml': toml });
  expect(await findingsOf([], folder)).toEqual([1, 'models/old/a.sql warning fan-trap', 'models/b.sql error fan-trap']);
  await command(['check', '--write-baseline'], path.join(folder, 'models'));
  expect(fs.readFileSync(path.join(folder, 'pdl-baseline.json'), 'utf8')).toContain('"file":"models/b.sql"');
  expect(await findingsOf(['--dbt', 'target'], folder)).toEqual([0]);
});

test('a warning that two models share is given once, and also if the first of them is not selected', async () => {
  const sql = 'select sum(o.shipping) as total from @orders o join somewhere s on s.shipping = o.shipping';
  const folder = folderWith(project({ 'models/a': sql, 'models/b': sql }));
  const found = async (...args: string[]) =>
    JSON.parse((await command(['check', '--format', 'json', ...args], folder)).stdout).diagnostics.map(
      ({ file, code }) => `${path.basename(file)} ${code}`,
    );
  expect([await found(), await found('--select', 'b')]).toEqual([['a.sql unknown-grain'], ['b.sql unknown-grain']]);
});
