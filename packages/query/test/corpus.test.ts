import { DuckDBInstance } from '@duckdb/node-api';
import { afterAll, describe, expect, test } from 'vitest';
import { checkSql, read } from './support.js';

const instance = await DuckDBInstance.create();
const connection = await instance.connect();
await connection.run(read('store.sql'));
afterAll(() => instance.closeSync());

async function rowsOf(sql) {
  await connection.run('BEGIN');
  try {
    const rows = (await connection.runAndReadAll(sql)).getRows().map((row) => row.join('|'));
    return rows.sort().join(', ');
  } finally {
    await connection.run('ROLLBACK');
  }
}

const QUESTIONS = read('corpus.sql')
  .trim()
  .split('\n\n')
  .slice(1)
  .map((block) => {
    const [, question, answer, right, wrong] = /^-- (.*) = ?(.*)\n((?:CREATE.*\n)?[^;]*;)\n(.*(?:\n.*)*)/.exec(block);
    return { question, answer, right, wrong };
  });

test('the corpus has 51 questions', () => expect(QUESTIONS).toHaveLength(51));

describe.each(QUESTIONS)('$question', ({ answer, right, wrong }) => {
  test('the query that passes gives the answer', async () => {
    expect(checkSql(right).messages).toEqual([]);
    expect(await rowsOf(right)).toBe(answer);
  });

  test('the query that is reported does not', async () => {
    const marked = wrong.split('\n').flatMap(
      (line, index) =>
        /-- (.*)/
          .exec(line)?.[1]
          .split(' ')
          .map((code) => `${index + 1} ${code}`) ?? [],
    );
    const { places, messages } = checkSql(wrong);
    expect(places, messages.join('\n')).toEqual(marked);
    expect(await rowsOf(wrong)).not.toBe(answer);
  });
});
