import { describe, expect, test } from 'vitest';
import { useDatabases } from '../../../test/support/databases.js';
import { ROWS, SOURCE, project, target } from './jobs.js';

const database = useDatabases();

describe('names that PostgreSQL would cut into one', () => {
  const long = 'é'.repeat(32);

  test('tables', async () => {
    const { db } = await database('postgres');
    const design = SOURCE + [1, 2].map((n) => `${target(long + n)}pipeline p${n} = s |> upsert ${long}${n}\n`).join('');
    await expect(project(design, ROWS).run({ db })).rejects.toThrow('would both be the table');
  });

  test('fields', async () => {
    const { db } = await database('postgres');
    const design = `${SOURCE}${target('t')}pipeline p = s |> enrich {${long}1 = 1, ${long}2 = 2} |> upsert t`;
    await expect(project(design, ROWS).run({ db })).rejects.toThrow('keeps only the first 63 bytes');
  });
});

test("PostgreSQL's enums are read as strings, and its domains as their base types", async () => {
  const { db, sql } = await database('postgres');
  await sql(`CREATE TYPE mood AS ENUM ('sad', 'glad');
    CREATE DOMAIN price AS numeric(8, 2); CREATE DOMAIN fee AS price; CREATE DOMAIN feeling AS mood;
    CREATE DOMAIN flag AS boolean;
    CREATE TABLE s (id bigint, m mood, f feeling, v fee, b flag); INSERT INTO s VALUES (1, 'sad', 'glad', 1.25, true)`);
  const design = (v: string) => {
    const body = `{ id: int, m: string, f: string, v: ${v}, b: bool, grain {id} }`;
    return project(`source s ${body}\ntarget t ${body}\npipeline p = s |> filter(m != "other") |> upsert t`);
  };
  await expect(design('int').run({ db })).rejects.toThrow('`v` holds 1.25, which is not a valid int');
  await expect(design('date').run({ db })).rejects.toThrow('`v` is stored as fee, but declared date');
  expect(await design('decimal(8, 2)').csv('t', { db })).toBe('id,m,f,v,b\n1,sad,glad,1.25,true\n');
});
