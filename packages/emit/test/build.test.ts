import { BUILDERS, SqlError, flowScript, type DialectName } from '@pdl/emit';
import { describe, expect, test } from 'vitest';
import { corpus, statementsOf } from '../../../test/support/corpus.js';
import { ENGINES, useDatabases } from '../../../test/support/databases.js';
import { compile } from '../../../test/support/design.js';

const build = (to: string, text: string) => BUILDERS[to](compile(text), { pathOf: () => 'shop.pdl' });
const script = (to: string, text: string, name: string) =>
  build(to, text).find(({ path }) => path.includes(name))!.text;

// The reader stands before the writer.
const SHOP = `param least: int = 1
source sales { id: int, shop: string, qty: int, grain {id} }
target kept table "dw.kept" { id: int, shop: string, qty: int, grain {id} }
target totals { shop: string, qty: int, grain {shop}, check qty < 100 }
pipeline report = kept |> groupby-entity {shop} {qty = sum(qty)} |> replace totals
pipeline load = sales |> filter(qty >= least) |> upsert kept`;

const OPAQUE = `source s { id: int, v: opaque?, grain {id} }
target t { id: int, v: opaque?, grain {id} }
pipeline p = s |> filter(v is not null) |> cdc(t) |> upsert t`;

test.each(['spark', 'snowflake', 'bigquery', 'pyspark'])('%s reads an opaque field, and cannot store one', (to) => {
  expect(() => build(to, OPAQUE)).toThrow('no one type for the opaque values of `v`');
  const tested = OPAQUE.replace('target t { id: int, v: opaque?,', 'target t { id: int,').replace('|> cdc(t) ', '');
  expect(
    build(to, tested)
      .map(({ text }) => text)
      .join(),
  ).not.toContain('AS TEXT');
});

const database = useDatabases();

describe.each(ENGINES)('on %s', (engine) => {
  async function runWith(rows: string, least?: number) {
    const { sql } = await database(engine);
    const files = build(engine, SHOP);
    await sql(`${files.pop()!.text} INSERT INTO sales VALUES ${rows}`);
    for (const { path, text } of files) {
      const set = (least && /^-- +(SET .*;)/m.exec(text)?.[1].replace('<int>', String(least))) || '';
      const error = await sql(`${set}\n${text}`).then(() => undefined, String);
      if (error) return `${path}: ${error}`;
    }
    return sql('SELECT * FROM totals ORDER BY 1');
  }

  test('the scripts, in the order of their names, fill the targets', async () => {
    const rows = "(1, 'a', 2), (2, 'a', 3), (3, 'b', 0), (4, 'c', 9)";
    expect(await runWith(rows)).toEqual(['a|5', 'c|9']);
    expect(await runWith(rows, 3)).toEqual(['a|3', 'c|9']);
  });

  test('they store an opaque value as its text', async () => {
    const { sql } = await database(engine);
    await sql(`CREATE TABLE s (id bigint, v json); INSERT INTO s VALUES (1, '{"a":  1}'), (2, NULL)`);
    const files = build(engine, OPAQUE).slice(0, -1);
    for (const { text } of [...files, ...files]) await sql(text);
    expect(await sql('SELECT * FROM t')).toEqual(['1|{"a":  1}']);
  });

  test('a claim that does not hold stops them, and says where it is', async () => {
    expect(await runWith("(1, 'a', 2), (1, 'a', 2)")).toMatch(
      /^02_check_sources.sql: .*sales.unique.id failed \(shop.pdl:2\); rows at fault: 1/,
    );
    expect(await runWith("(1, 'a', 100)")).toMatch(/^06_check_targets.sql: .*totals.check failed \(shop.pdl:4\)/);
  });

  test.each(corpus(['examples', 'test/runs']))('the scripts of %s run', async (_, design) => {
    const { sql, tables } = await database(engine);
    const files = BUILDERS[engine](design, { pathOf: String });
    for (const { text } of [files.at(-1)!, ...files]) {
      const hints = Array.from(text.matchAll(/^-- +(SET .*;)/gm), ([, set]) => set);
      const values = hints
        .join('')
        .replace(/<(date|timestamp)>/g, '2024-01-01')
        .replace(/<.*?>/g, '1');
      await sql(`${values}\n${text}`);
    }
    expect((await tables()).length).toBeGreaterThanOrEqual(design.pipelines.length + 1);
  });
});

describe.each(['duckdb', 'postgres', 'spark', 'snowflake', 'bigquery'])('for %s', (to) => {
  test("each statement that reads or writes rows names the design's line", () => {
    const sections = build(to, SHOP).flatMap(({ text }) => text.trimEnd().split('\n\n').slice(1));
    const unplaced = sections.filter((section) => !/^-- .*\(shop\.pdl:\d\)$/m.test(section));
    expect(unplaced.filter((section) => !/^(BEGIN|COMMIT|SET|ALTER SESSION)\b/.test(section))).toEqual([]);
    expect(script(to, SHOP, 'run_load')).toContain('-- upsert kept (shop.pdl:6)');
  });
});

const HISTORY = `source s { id: int, at: int, v: int, grain {id, at}, class IsMultiVersion on at }
target t { id: int, at: int, v: int, metadata loaded: timestamp, grain {id, at}, class IsMultiVersion on at }
pipeline p = s |> enrich {loaded = now} |> commit-upsert t`;

test.each([
  ['spark', 'SET SET DECLARE CREATE CREATE CREATE MERGE DROP DROP'],
  ['snowflake', 'ALTER ALTER SET CREATE CREATE CREATE BEGIN DELETE UPDATE INSERT COMMIT DROP DROP'],
  ['bigquery', 'SET CREATE BEGIN CREATE CREATE DELETE UPDATE INSERT DROP DROP COMMIT'],
])('a target on %s changes all at once', (to, verbs) => {
  expect(
    statementsOf(script(to, HISTORY, 'run_p'))
      .map((sql) => sql.split(/\s/)[0])
      .join(' '),
  ).toBe(verbs);
});

test.each([
  ['spark', String.raw`${'`'}it${'`'} = 'a\u0027b\\ \u0024{x}'`],
  ['snowflake', String.raw`"IT" = 'a''b\\ ${'$'}{x}'`],
  ['bigquery', String.raw`${'`'}it${'`'} = 'a\u0027b\\ ${'$'}{x}'`],
])('text stays text on %s', (dialect, condition) => {
  const { bindings } = compile("source s { it: string, grain {it} }\nb = s |> filter(it = 'a''b\\ ${x}')");
  expect(flowScript(bindings[0], { dialect: dialect as DialectName, title: '' })).toContain(condition);
});

test.each([
  ['spark', "source s { f: float, grain {f}, check hash(f) != '' }", 'cast it to a decimal first'],
  ['snowflake', "source s { f: float, grain {f}, check cast(f as string) != '' }", 'cast it to a decimal first'],
  ['spark', 'source s { `${a}`: int, grain {} }', 'for a variable'],
  ['bigquery', 'source s { `a.b`: int, grain {} }', 'cannot call a column `a.b`: it does not allow "."'],
  ['bigquery', 'type E { e: int, grain {e} }\ntarget t { es: list<E>?, grain {} }', '`es` cannot be nullable'],
])('%s refuses %s', (to, text, message) => {
  expect(() => build(to, text)).toThrow(SqlError);
  expect(() => build(to, text)).toThrow(message);
});
