import { describe, expect, test } from 'vitest';
import { ENGINES, useDatabases } from '../../../test/support/databases.js';
import { COPY, ROWS, SOURCE, failures, project, tallies, target } from './jobs.js';

const database = useDatabases();

describe.each(ENGINES)('on %s', (engine) => {
  test('a conditional key is verified on the rows that meet its condition', async () => {
    const { db } = await database(engine);
    const design = 'source s { id: int, v: int, live: bool?, grain {id}, key {v} where live }';
    const verified = async (rows) => failures(await project(design, { 's.csv': `id,v,live\n${rows}` }).verify({ db }));
    expect(await verified('1,1,true\n2,1,false\n3,1,false\n4,1,\n5,1,\n')).toEqual([]);
    expect(await verified('1,1,true\n2,1,true\n')).toEqual(['s.unique.v']);
  });

  test('counts the rows that it changes', async () => {
    const { db } = await database(engine);
    const design = `${SOURCE}${target('t')}pipeline p = s |> merge-delete t`;
    expect(tallies(await project(design, ROWS).run({ db }))).toEqual(['t +2 ~0 -0']);
    const next = project(design, { 's.csv': 'id,v\n2,21\n3,30\n4,40\n' });
    expect(tallies(await next.run({ db }))).toEqual(['t +2 ~1 -1']);
    expect(tallies(await next.run({ db }))).toEqual(['t +0 ~0 -0']);
  });

  test.each(['commit-append', 'commit-upsert'])('%s refuses a window that cuts a total short', async (apply) => {
    const { db } = await database(engine);
    const daily = project(
      `param lo: timestamp param hi: timestamp
      source s { k: int, at: timestamp, v: int, grain {k, at}, class IsEvent on at }
      target t { k: int, d: timestamp, v: int, grain {k, d}, class IsMultiVersion on d }
      pipeline p = s |> delta(lo, hi) |> enrich {d = date_trunc('day', at)}
        |> groupby-multiversion {k} {d} {v = sum(v)} |> ${apply} t`,
      { 's.csv': 'k,at,v\n1,2025-01-01 09:00,10\n1,2025-01-01 15:00,5\n' },
    );
    const upTo = (hi) => ({ db, params: { lo: '2025-01-01', hi } });
    expect(failures(await daily.run(upTo('2025-01-01 12:00')))).toEqual(['p.check']);
    expect(await daily.csv('t', upTo('2025-01-02'))).toBe('k,d,v\n1,2025-01-01 00:00:00,15\n');
  });

  test('a violation in a later target undoes the earlier ones, and their creation', async () => {
    const { db, sql, tables } = await database(engine);
    const design = `${COPY}${target('small', 'check v < 100')}pipeline q = s |> upsert small`;
    const bad = project(design, { 's.csv': 'id,v\n1,500\n' });
    expect(failures(await bad.run({ db }))).toEqual(['small.check']);
    expect(await tables()).toEqual([]);
    await project(design, ROWS).run({ db });
    expect(await bad.run({ db })).toMatchObject({ ok: false, targets: [] });
    expect(await sql('SELECT id, v FROM t ORDER BY id')).toEqual(['1|10', '2|20']);
  });

  test.each([
    ['an overflow', 'v * 9223372036854775807'],
    ['a bad cast', "cast('x' || cast(v as string) as int)"],
  ])('%s is the fault of the data, and names the pipeline', async (_, expression) => {
    const { db, tables } = await database(engine);
    const design = `${COPY}${target('u')}pipeline q = s |> set {v = ${expression}} |> upsert u`;
    const { ok, fault } = await project(design, ROWS).run({ db });
    expect(ok).toBe(false);
    expect(fault.message).toMatch(/^the pipeline `q` could not write `u`: .+$/);
    expect(design.slice(fault.detail.span.start)).toMatch(/^(pipeline )?q =/);
    expect(await tables()).toEqual([]);
  });

  test('what is stored is verified before a flow reads it, even if the run would then mend it', async () => {
    const { db, sql } = await database(engine);
    await sql('CREATE TABLE t (id bigint, v bigint); INSERT INTO t VALUES (1, 1), (1, 2)');
    const design = `${SOURCE}${target('t')}pipeline p = t |> groupby-ek {v = sum(v)} |> replace t`;
    expect(failures(await project(design, ROWS).run({ db }))).toEqual(['t.unique.id']);
  });

  test('a target that is replaced before it is read need not have been sound', async () => {
    const { db, sql } = await database(engine);
    await sql('CREATE TABLE t (id bigint, v bigint); INSERT INTO t VALUES (1, -1)');
    const design = `${SOURCE}${target('t', 'check v > 0')}${target('u')}pipeline q = t |> replace u\npipeline p = s |> replace t`;
    expect(await project(design, ROWS).csv('u', { db })).toBe(ROWS['s.csv']);
  });

  test("a flow's check on a target holds as of its pipeline, not of the end", async () => {
    const { db } = await database(engine);
    const design = `${SOURCE}${target('t')}pipeline p = s |> union t |> replace t`;
    expect((await project(design, ROWS).run({ db })).ok).toBe(true);
    expect(failures(await project(design, { 's.csv': 'id,v\n1,11\n' }).run({ db }))).toEqual(['p.agreement']);
  });

  test('a repeated version only warns', async () => {
    const { db } = await database(engine);
    const design = 'source h { id: int, at: date, v: int, grain {id, at}, class IsMultiVersion on at }';
    const result = await project(design, { 'h.csv': 'id,at,v\n1,2024-01-01,5\n1,2024-02-01,5\n' }).run({ db });
    expect(result.ok).toBe(true);
    expect(result.checks.filter(({ status }) => status !== 'passed')).toMatchObject([
      { status: 'warned', violations: 1 },
    ]);
  });

  test('a failed check has its count and the first few rows, with exact values', async () => {
    const { db } = await database(engine);
    const design =
      'source s { id: int, d: decimal(20, 2), at: timestamp, on: date, ok: bool, f: float, t: string?, grain {id}, check ok }';
    const rows = [7, 6, 5, 4, 3, 2, 1].map(
      (id) => `900719925474099${id},0.10,2024-01-01T00:30:00+01:00,2024-03-31,no,0.5,\n`,
    );
    const { checks } = await project(design, { 's.csv': `id,d,at,on,ok,f,t\n${rows.join('')}` }).verify({ db });
    const { violations, sample } = checks.find(({ status }) => status === 'failed');
    expect(violations).toBe(7);
    expect(sample.map(({ id }) => id)).toEqual([9007199254740991, ...[2, 3, 4, 5].map((id) => `900719925474099${id}`)]);
    expect(sample[0]).toMatchObject({
      d: '0.10',
      at: '2023-12-31 23:30:00',
      on: '2024-03-31',
      ok: false,
      f: 0.5,
      t: null,
    });
  });

  test('every type comes back as it went in', async () => {
    const { db } = await database(engine);
    const design = `type Line { n: int, price: decimal(30, 6), at: timestamp, note: string?, grain {n} }
      type All { id: int, d: decimal(38, 9), f: float, s: string?, b: bool, day: date, at: timestamp, lines: list<Line>, grain {id} }
      source s: All
      target t: All
      pipeline p = s |> upsert t`;
    const line =
      '{"n":1,"price":123456789012345678901234.000001,"at":"2024-01-01 00:00:00.5","note":"a \\"1\\"\\t\\\\"}';
    const row = (id, s, lines) =>
      `{"id":${id},"d":12345678901234567890123456789.123456789,"f":0.30000000000000004,"s":${JSON.stringify(s)},"b":true,"day":"0001-01-01","at":"2024-02-29T23:59:59.999999","lines":[${lines}]}\n`;
    const job = project(design, { 's.jsonl': row(1, '\\N\t"é"\r\n\\.', line) + row(2, '', '') + row(3, null, '') });
    const written = (id, s, lines) =>
      `${id},12345678901234567890123456789.123456789,0.30000000000000004,${s},true,0001-01-01,2024-02-29 23:59:59.999999,${lines}\n`;
    expect(await job.csv('t', { db })).toBe(
      `id,d,f,s,b,day,at,lines\n${written(1, '"\\N\t""é""\r\n\\."', `"[${line.replaceAll('"', '""')}]"`)}${written(2, '""', '[]')}${written(3, '', '[]')}`,
    );
    expect(tallies(await job.run({ db }))).toEqual(['t +0 ~0 -0']);
  });

  test('a list that was loaded equals the same list collected', async () => {
    const { db } = await database(engine);
    const head = `type Line { id: int, n: int, price: decimal(10, 2), at: timestamp, f: float, grain {id, n} }
      type Order { id: int, lines: list<Line>, grain {id} }
      target t: Order\n`;
    const line = '{"id":1,"n":1,"price":1.50,"at":"2024-01-01T08:00:00","f":2}';
    await project(`${head}source s: Order\npipeline p = s |> upsert t`, {
      's.jsonl': `{"id":1,"lines":[${line}]}`,
    }).run({ db });
    const collected = project(
      `${head}source s: Line\npipeline p = s |> groupby-entity {id} {lines = collect(*)} |> upsert t`,
      { 's.jsonl': line },
    );
    expect(tallies(await collected.run({ db }))).toEqual(['t +0 ~0 -0']);
  });

  test('more rows than a batch cross in both directions', async () => {
    const { db } = await database(engine);
    const csv = `id,v\n${Array.from({ length: 45_000 }, (_, i) => `${i},${i % 7}\n`).join('')}`;
    expect((await project(COPY, { 's.csv': csv }).csv('t', { db })) === csv).toBe(true);
  });

  test('an abort rolls back, and the job rejects with its reason', async () => {
    const { db, tables } = await database(engine);
    const controller = new AbortController();
    const onProgress = ({ step }) => step === 'commit' && controller.abort('stop');
    await expect(project(COPY, ROWS).run({ db, signal: controller.signal, onProgress })).rejects.toBe('stop');
    expect(await tables()).toEqual([]);
  });
});

describe('order', () => {
  const TARGETS = SOURCE + ['a', 'b', 'c'].map((name) => target(name)).join('');
  const orderOf = async (pipelines, options = {}) => {
    const started = new Set();
    const design = TARGETS + pipelines.map((text) => `pipeline ${text}\n`).join('');
    await project(design, ROWS).run({
      ...options,
      onProgress: ({ step, name }) => step === 'pipeline' && started.add(name),
    });
    return [...started].join(' ');
  };

  test.each([
    ['writers before readers', ['z = b |> upsert c', 'y = a |> upsert b', 'x = s |> upsert a'], 'x y z'],
    ['as written where nothing decides', ['z = s |> upsert c', 'x = s |> upsert a'], 'z x'],
    [
      'a cycle as written, after what feeds it',
      ['y = b |> upsert a', 'z = a |> semi-join c on {id} |> upsert b', 'x = s |> upsert c'],
      'x y z',
    ],
    ['a whole cycle before its reader', ['z = a |> upsert c', 'x = b |> upsert a', 'y = a |> upsert b'], 'x y z'],
    ['writers of one target as written', ['y = b |> upsert a', 'z = s |> upsert a', 'x = s |> upsert b'], 'x y z'],
  ])('%s', async (_, pipelines, expected) => expect(await orderOf(pipelines)).toBe(expected));

  test('chosen pipelines keep their order', async () => {
    const pipelines = ['z = b |> upsert c', 'y = a |> upsert b', 'x = s |> upsert a'];
    expect(await orderOf(pipelines, { pipelines: ['z', 'x'] })).toBe('x z');
  });
});

describe('chosen pipelines', () => {
  test("need neither the others' data nor their parameters", async () => {
    const design = `${COPY}param n: int\nsource other { id: int, v: int, grain {id} }\n${target('u')}pipeline q = other |> filter(v > n) |> upsert u`;
    expect(tallies(await project(design, ROWS).run({ pipelines: ['p'] }))).toEqual(['t +2 ~0 -0']);
  });

  test('may not orphan the rows of a target that they leave alone', async () => {
    const { db } = await database('duckdb');
    const design = `${SOURCE}${target('t')}${target('child', 'references {id} -> t')}
      pipeline p = s |> merge-delete t
      pipeline q = s |> merge-delete child`;
    await project(design, ROWS).run({ db });
    const result = await project(design, { 's.csv': 'id,v\n1,10\n' }).run({ db, pipelines: ['p'] });
    expect(failures(result)).toEqual(['child.reference.id']);
  });

  test('must exist', async () => {
    await expect(project(COPY, ROWS).run({ pipelines: ['load'] })).rejects.toThrow('no pipeline `load`');
  });
});
