import { BUILDERS, DIALECTS } from '@pdl/emit';
import { run } from '@pdl/runtime';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { folderWith, pdl } from '../../../../test/support/cli.js';
import { useDatabases } from '../../../../test/support/databases.js';
import { compile } from '../../../../test/support/design.js';
import {
  APPLIES,
  designsWithLoads,
  loadSources,
  randomLoads,
  scratchDuckDb,
  targetsIn,
} from '../../../../test/support/loads.js';
import { pythonWith } from '../../../../test/support/python.js';
import { useDbt } from './dbt.js';

const python = pythonWith('jinja2', 'yaml');
const dbt = useDbt(python);
const database = useDatabases();

const project = (design, dialect = DIALECTS.duckdb) => BUILDERS.dbt(design, { pathOf: path.basename, dialect });
const NOW = '2025-06-01 12:00:00';
const ST = 'source s { id: int, v: int, grain {id} } target t { id: int, v: int, grain {id} }';
const U = 'target u { id: int, v: int, grain {id} }';

async function expectSameAsRun(design, loads, dialect?) {
  const [files, ours, theirs] = [project(design, dialect), await scratchDuckDb(), await database('duckdb')];
  for (const load of loads) {
    await loadSources(ours.connection, design, load.data);
    const vars = JSON.stringify({ ...Object.fromEntries(load.params), pdl_now: NOW });
    const { ok } = await run(design, { ...load, db: theirs.db, now: NOW });
    expect((await dbt.build(files, ours.ask, vars)).length === 0).toBe(ok);
    if (ok) expect(await targetsIn(ours.ask, design)).toEqual(await targetsIn(theirs.sql, design));
  }
}

/** A project on a database that `setup` has filled. */
async function start(text: string, setup: string) {
  const [files, { ask }] = [project(compile(text)), await scratchDuckDb()];
  await ask(setup);
  const rows = async (table: string) => (await ask(`FROM ${table} ORDER BY ALL`)).map((row) => row.join('|'));
  return { files, ask, rows, build: (vars?: string) => dbt.build(files, ask, vars) };
}

describe.skipIf(!python)('a rendered project', () => {
  test.each(designsWithLoads())('$name gives the rows of pdl run', ({ design, loads }) =>
    expectSameAsRun(
      design,
      loads.flatMap((load) => [load, load]),
    ),
  );

  test.each(Object.entries(APPLIES))('%s gives the rows of pdl run', (_, text) =>
    expectSameAsRun(compile(text), randomLoads()),
  );

  test.each(['append', 'upsert', 'commit-upsert'])('%s does so too where there is only merge', (apply) =>
    expectSameAsRun(compile(APPLIES[apply]), randomLoads(), { ...DIALECTS.duckdb, name: 'bigquery' }),
  );

  test.each(Object.values(DIALECTS))('for $title has no Jinja left in it', async (dialect) => {
    for (const { name, design, loads } of designsWithLoads()) {
      if (dialect.name === 'bigquery' && name.endsWith('awkward-text')) {
        expect(() => project(design, dialect)).toThrow(/cannot call a column/);
        continue;
      }
      const vars = JSON.stringify(Object.fromEntries(loads[0].params));
      const { nodes, compile } = await dbt.parse(project(design, dialect), vars);
      for (const node of nodes)
        for (const exists of [false, true])
          expect(await compile(node, exists, async () => [[0]])).not.toMatch(/\{[{%]|pdl_jinja/);
    }
  });

  test('a failed test on a source holds the model back, also if it reads another source', async () => {
    const { build, ask } = await start(
      `source parent { id: int, grain {id} } source s { id: int, grain {id}, references {id} -> parent }
       target t { id: int, grain {id} } pipeline p = s |> upsert t`,
      'CREATE TABLE parent (id INT); CREATE TABLE s AS SELECT 1 AS id',
    );
    expect(await build()).toEqual(['pdl_design_s_reference_id']);
    await expect(ask('FROM t')).rejects.toThrow(/does not exist/);
  });

  test("a model sees its sibling's earlier state, and a claim on both is tested on what is stored", async () => {
    const { build, ask, rows } = await start(
      `${ST} ${U} pipeline p: s -> (t, u) = [full => id => upsert] <&&> [cdc(t) => id => upsert] post same: t equals u by element`,
      'CREATE TABLE s AS SELECT 1 AS id, 5 AS v',
    );
    expect(await build()).toEqual([]);
    await ask('UPDATE s SET v = 4');
    expect(await build()).toEqual([]);
    expect(await rows('u')).toEqual(['1|4']);
    await ask('UPDATE u SET v = 9');
    expect(await build()).toEqual(['pdl_design_p_claim_same']);
  });

  test('a claim about the earlier state stops the write', async () => {
    const { build, ask, rows, files } = await start(
      `${ST} pipeline p = s |> upsert t post grows: forall a in before: forall b in output: a.id != b.id or b.v >= a.v`,
      'CREATE TABLE s AS SELECT 1 AS id, 5 AS v',
    );
    expect(await build()).toEqual([]);
    await ask('UPDATE s SET v = 4');
    await expect(build()).rejects.toThrow(/p.claim.grows failed: forall a in before/);
    expect(await rows('t')).toEqual(['1|5']);
    expect(files[0].text).toContain('# - p.claim.grows, in t');
  });

  test('a claim on two results is a test of both', async () => {
    const { build } = await start(
      `${ST} ${U} pipeline p: s -> (t, u) = [full => id => upsert] <&&> [full => filter(v > 0) => upsert]
       post same: t equals u by count`,
      'CREATE TABLE s AS SELECT 1 AS id, 0 AS v',
    );
    expect(await build()).toEqual(['pdl_design_p_claim_same']);
  });

  test('bounds that cut through a period stop the write', async () => {
    const { build, rows } = await start(
      `param lo: date param hi: date source s { id: int, on: date, grain {id}, class IsEvent on on }
       target t { month: date, n: int, grain {month} }
       pipeline p = s |> delta(lo, hi) |> enrich {month = date_trunc('month', on)} |> groupby-entity {month} {n = count(*)} |> upsert t`,
      "CREATE TABLE s AS SELECT 1 AS id, DATE '2024-01-05' AS on",
    );
    await expect(build('{lo: 2024-01-02, hi: 2024-02-01}')).rejects.toThrow(/p.check failed/);
    expect(await build('{lo: 2024-01-01, hi: 2024-02-01}')).toEqual([]);
    expect(await rows('t')).toEqual(['2024-01-01|1']);
  });

  test('keys that rounding would merge fail a test first', async () => {
    const { build } = await start(
      'source s { k: float, grain {k} } target t { k: decimal(3, 0), grain {k} } pipeline p = s |> upsert t',
      'CREATE TABLE s AS SELECT unnest([1.1, 1.2])::DOUBLE AS k',
    );
    expect(await build()).toEqual(['pdl_design_p_unique_t']);
  });

  test('vars are typed, and stay values', async () => {
    const { build, rows } = await start(
      `param a: string param b: decimal(4, 1) = 2.5 param c: bool = false param d: timestamp = '2024-01-01' param e: int? = null
       source s { id: int, grain {id} } target t { id: int, a: string, b: decimal(4, 1), c: bool, d: timestamp, e: int?, grain {id} }
       pipeline p = s |> enrich {a = a, b = b, c = c, d = d, e = e} |> replace t`,
      'CREATE TABLE s AS SELECT 1 AS id',
    );
    await build(`{a: "it's \\\\"}`);
    expect(await rows('t')).toEqual(["1|it's \\|2.5|false|2024-01-01 00:00:00|"]);
    await build('{a: "", b: 1.50, c: true, d: 2024-02-03T04:05:06Z, e: 0}');
    expect(await rows('t')).toEqual(['1||1.5|true|2024-02-03 04:05:06|0']);
    await expect(build()).rejects.toThrow('no value for the parameter a');
    for (const bad of ['b: 1.25', 'c: maybe', 'd: "2024-01-01 00:00:00+02:00"', 'e: 1.4', `e: "1'"`])
      await expect(build(`{a: x, ${bad}}`)).rejects.toThrow(`the parameter ${bad[0]} is `);
  });

  test("users' text is never Jinja", async () => {
    const text = '{{ 1 / 0 }}{{{% endraw %}{# \u2028\u0085{\u2029 pdl_jinja0_ é😀 #} {';
    const name = "{{ this }} {% if 'x' %}{";
    const { build, rows, files } = await start(
      `param \`${name}p\`: string = '${text}\\'
       -- ${name}: "yes" # no
       source \`${name}\` { \`${name}\`: string, grain {\`${name}\`}, check \`${name}\` != '${text}' }
       target \`../${name}\` { \`${name}\`: string, v: string, grain {\`${name}\`} }
       pipeline \`{#\` = \`${name}\` |> enrich {v = '${text}' || \`${name}p\`} |> upsert \`../${name}\`
         post \`}}\`: forall r in output: r.v != '${text}'`,
      `CREATE TABLE "${name}" AS SELECT 'k' AS "${name}"`,
    );
    expect([await build(), await build()]).toEqual([[], []]);
    expect(await rows(`"../${name}"`)).toEqual([`k|${text}${text}\\`]);
    const [table] = (await dbt.parse(files)).properties.sources[0].tables;
    expect([table.columns[0].name, table.description.split('\n')[0]]).toEqual([name, `${name}: "yes" # no`]);
    for (const file of files) expect(file.path).toMatch(/^[a-z0-9_/]+\.(sql|yml)$/);
  });
});

test.each([
  [`${ST} pipeline p = s |> upsert t pipeline q = s |> upsert t`, /`t` is written twice, by `p` and `q`/],
  [`${ST} ${U} pipeline p = u |> upsert t pipeline q = t |> upsert u`, /`t` and `u` .* cannot form a cycle/],
  [
    `${ST} ${U.replace('u', 'u table "other.u"')} pipeline p: s -> (t, u) = [full => id => upsert] <&&> [cdc(t) => id => upsert]`,
    /`u` from the earlier state of `t`, .* only in its own schema/,
  ],
  [
    `${ST} ${U} pipeline p: s -> (t, u) = [cdc(u) => id => upsert] <&&> [cdc(t) => id => upsert]`,
    /cannot form a cycle/,
  ],
  [
    `${ST} ${U} pipeline p: s -> (t, u) = [full => id => upsert] <&&> [full => id => upsert] pre same: t equals u by count`,
    /earlier state of `t` and `u`/,
  ],
  ['source `a"b` { id: int, grain {id} }', /dbt cannot quote the name `a"b`/],
])('what dbt cannot express is an error: %#', (text, message) => {
  const design = compile(text);
  expect(() => project(design)).toThrow(message);
});

test("each warehouse's limits are met, or said", () => {
  const design = compile(`source v { id: int, v: int, \`a b\`: int, grain {id} }
    target t { id: int, \`a b\`: int, grain {id} } pipeline p = v |> filter(v > 0) |> upsert t`);
  const text = (dialect) =>
    project(design, DIALECTS[dialect])
      .map((file) => file.text)
      .join('');
  expect(text('bigquery')).toContain("FROM (SELECT * FROM {{ source('pdl_design', 'v') }})");
  expect(text('snowflake')).toContain(`unique_key=['"ID"']`);
  expect(text('spark')).toContain("tblproperties={'delta.columnMapping.mode': 'name'}");
  expect(text('spark')).toMatch(/^# - SET .*ansi/im);
  const spaced = compile(
    'source s { id: int, grain {id} } target `a b` { id: int, grain {id} } pipeline p = s |> upsert `a b`',
  );
  expect(() => project(spaced, DIALECTS.snowflake)).toThrow(/cannot write to `a b`/);
});

test('--dialect chooses the SQL of a dbt project, and of nothing else', () => {
  const folder = folderWith({ 'Sales 2.pdl': `${ST} pipeline p = s |> upsert t` });
  const build = (to) => pdl(['build', 'Sales 2.pdl', '--to', to, '--dialect', 'postgres', '--out', 'out'], folder);
  expect(build('dbt').stdout).toContain(path.join('out', 'models', 'pdl_sales_2', 't.sql'));
  expect(fs.readFileSync(path.join(folder, 'out/dbt_project.yml'), 'utf8')).toContain('The SQL is for PostgreSQL');
  expect(build('duckdb')).toMatchObject({ status: 2, stderr: expect.stringContaining('--dialect is for --to dbt') });
});
