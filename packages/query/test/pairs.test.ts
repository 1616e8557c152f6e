// A design and the same query get one verdict. Where both can run, their rows show that they are the same.
import { DuckDBInstance } from '@duckdb/node-api';
import { CATALOG } from '@pdl/core';
import { flowScript } from '@pdl/emit';
import { afterAll, describe, expect, test } from 'vitest';
import { compile, report } from '../../../test/support/design.js';
import { checkSql, read } from './support.js';

const instance = await DuckDBInstance.create();
const connection = await instance.connect();
await connection.run(read('store.sql'));
afterAll(() => instance.closeSync());

const rowsOf = async (sql) => (await connection.runAndReadAll(sql)).getRowObjects();
const asText = (rows, columns) => rows.map((row) => columns.map((name) => String(row[name])).join('|')).sort();

const PAIRS = read('pairs.txt')
  .trim()
  .split('\n\n')
  .slice(1)
  .map((block) => {
    const [, title, verdict, flow, sql] = /^(.*): (.*)\n(.*)\n(.*)$/.exec(block);
    return {
      title,
      codes: verdict === 'clean' ? [] : verdict.split(' '),
      design: `${read('store.pdl')}x = ${flow}`,
      sql,
    };
  });

const SQL_ALONE = ['not-a-key', 'unknown-grain', 'many-to-many'];

test('every rule that has words for SQL has a pair, but for those about what a design cannot say', () => {
  const shared = Object.values(CATALOG).flatMap(({ code, inSql }) =>
    inSql && !SQL_ALONE.includes(code) ? [code] : [],
  );
  expect(new Set(PAIRS.flatMap(({ codes }) => codes))).toEqual(new Set(shared));
});

describe.each(PAIRS)('$title', ({ codes, design, sql }) => {
  test('has one verdict', () => {
    const { diagnostics, collections } = report(design);
    const query = checkSql(sql);
    expect({ design: diagnostics.map(({ code }) => code), query: query.codes }).toEqual({
      design: codes,
      // SQL has one finding for all the totals that a join spoils.
      query: [...new Set(codes)],
    });
    if (codes.length > 0) return;
    const { keys } = collections.find(({ name }) => name === 'x');
    expect(keys.map((key) => key.toSorted().join())).toContain(query.shape.denotation.grain.toSorted().join());
  });

  if (codes.every((code) => CATALOG[code].severity === 'warning')) {
    test('has one result', async () => {
      const flow = compile(design).bindings.at(-1);
      const [designed, queried] = [await rowsOf(flowScript(flow, { dialect: 'duckdb', title: '' })), await rowsOf(sql)];
      const columns = Object.keys(queried[0]);
      expect(asText(designed, columns)).toEqual(asText(queried, columns));
    });
  }
});

test('a condition that mixes the current flag with the end takes two versions, once changes are stored ahead', async () => {
  const planned = `WITH customer_history(valid_from, valid_to, is_current) AS (VALUES
    (DATE '2024-01-01', DATE '2029-01-01', true), (DATE '2029-01-01', DATE '2031-01-01', false),
    (DATE '2031-01-01', NULL, false))`;
  const mixed = PAIRS.filter(({ sql }) => /OR is_current|is_current OR/.test(sql));
  const counts = [];
  for (const { sql } of mixed) counts.push(...asText(await rowsOf(`${planned} ${sql}`), ['n']));
  expect(counts).toEqual(['2', '2']);
});
