// From DDL to a query's verdict, held against an engine that enforces the same DDL.
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ENGINES, useDatabases } from '../../../test/support/databases.js';
import { compile } from '../../../test/support/design.js';
import { checkSql } from '../../query/test/support.js';
import { fromDdl } from './support.js';

const database = useDatabases();

const TABLES = `
  CREATE TABLE member (member_id int PRIMARY KEY, dues int NOT NULL, extras json);
  CREATE TABLE locker (locker_id int PRIMARY KEY, holder_id int UNIQUE REFERENCES member);
  CREATE TABLE phone (phone_id int PRIMARY KEY, member_id int NOT NULL, removed_at date, main boolean, rank int);`;
/** DuckDB has no partial indexes, so there the rows keep to them unchecked. */
const INDEXES = `
  CREATE UNIQUE INDEX one_live ON phone (member_id) WHERE removed_at IS NULL;
  CREATE UNIQUE INDEX one_main ON phone (member_id) WHERE main AND rank > 1;`;
const ROWS = `
  INSERT INTO member VALUES (1, 1, '{"colour": "red"}'), (2, 10, NULL), (3, 100, NULL), (4, 1000, NULL);
  INSERT INTO locker VALUES (1, 1), (2, 2), (3, NULL), (4, NULL);
  INSERT INTO phone VALUES (1, 1, NULL, true, 1), (2, 1, '2020-01-01', true, 2), (3, 1, '2020-01-01', true, 1),
    (4, 1, '2021-01-01', false, 3), (5, 2, NULL, NULL, NULL), (6, 2, '2020-01-01', false, 2), (7, 2, '2020-01-01', NULL, 2);`;

const MODEL = compile(fromDdl(TABLES + INDEXES, 'postgres'));
const check = (query: string) => checkSql(query, 'postgres', MODEL);

const LIVE = 'SELECT * FROM phone WHERE removed_at IS NULL';
const ON = 'ON p.member_id = m.member_id';

/** What follows `FROM member m`, and has each member once at most. */
const RIGHT = [
  'LEFT JOIN locker l ON l.holder_id = m.member_id',
  'JOIN locker l ON m.member_id = l.holder_id',
  'FULL JOIN locker l ON l.holder_id = m.member_id',
  `JOIN phone p ${ON} AND p.removed_at IS NULL`,
  `LEFT JOIN phone p ${ON} AND p.removed_at IS NULL`,
  `JOIN phone p ${ON} WHERE p.removed_at IS NULL`,
  `LEFT JOIN phone p ${ON} WHERE p.removed_at IS NULL`,
  `JOIN (${LIVE}) p ${ON}`,
  `JOIN (SELECT member_id, removed_at AS gone FROM phone) p ${ON} AND gone IS NULL`,
  `JOIN (SELECT * FROM phone WHERE main) p ${ON} AND p.rank = 2`,
  `LEFT JOIN phone p ${ON} AND p.main IS TRUE AND 2 <= p.rank`,
  `JOIN (SELECT member_id, removed_at FROM phone GROUP BY 1, 2) p ${ON} AND removed_at IS NULL`,
];

const WRONG = [
  `JOIN phone p ${ON}`,
  `JOIN phone p ${ON} AND p.removed_at IS NOT NULL`,
  `JOIN phone p ${ON} AND (p.removed_at IS NULL OR p.main)`,
  `JOIN phone p ${ON} AND p.main`,
  `JOIN phone p ${ON} AND p.main AND p.rank >= 1`,
  `JOIN phone p ${ON} JOIN phone q ON q.member_id = m.member_id AND q.removed_at IS NULL`,
  `JOIN phone p ${ON} LEFT JOIN phone q ON q.phone_id = -p.phone_id WHERE q.removed_at IS NULL`,
  `JOIN phone p ${ON} LEFT JOIN locker l ON l.holder_id = m.member_id AND p.removed_at IS NULL`,
  `JOIN (${LIVE} UNION ALL ${LIVE}) p ${ON} AND removed_at IS NULL`,
  `JOIN (SELECT member_id, nullif(removed_at, removed_at) AS removed_at FROM phone) p ${ON} AND removed_at IS NULL`,
  `JOIN (SELECT member_id, removed_at FROM phone GROUP BY member_id, ROLLUP (removed_at)) p ${ON} AND removed_at IS NULL`,
  `JOIN (SELECT member_id, lag(removed_at, 9) OVER () AS removed_at FROM phone) p ${ON} AND removed_at IS NULL`,
  'JOIN locker l ON l.holder_id IS NOT DISTINCT FROM nullif(m.member_id, 3)',
  'JOIN locker l ON l.holder_id = m.member_id OR l.holder_id IS NULL',
];

const CONDITIONS = [
  'true',
  '@.removed_at IS NULL',
  '@.main',
  '@.rank > 1',
  '@.main AND @.rank = 2',
  'NOT @.main',
  '@.member_id IS NOT NULL',
];
const COLUMNS = 'member_id, removed_at, main, rank';

/** Queries with the columns of `COLUMNS`. */
const { rows: RANDOM } = fc.letrec<{ rows: string }>((tie) => {
  const on = (...aliases: string[]) =>
    fc
      .tuple(fc.constantFrom(...CONDITIONS), fc.constantFrom(...aliases))
      .map(([it, alias]) => it.replaceAll('@', alias));
  const side = fc.constantFrom('a', 'b');
  return {
    rows: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(
        `SELECT ${COLUMNS} FROM phone`,
        'SELECT holder_id AS member_id, CAST(NULL AS date) AS removed_at, true AS main, 2 AS rank FROM locker',
      ),
      fc.tuple(tie('rows'), on('a')).map(([a, where]) => `SELECT * FROM (${a}) a WHERE ${where}`),
      fc
        .tuple(
          tie('rows'),
          fc.constantFrom('', 'LEFT', 'RIGHT', 'FULL'),
          tie('rows'),
          on('a', 'b'),
          on('a', 'b'),
          side,
          side,
        )
        .map(([a, kind, b, match, where, key, rest]) => {
          const columns = `${key}.member_id, ${rest}.removed_at, ${rest}.main, ${rest}.rank`;
          return `SELECT ${columns} FROM (${a}) a ${kind} JOIN (${b}) b ON a.member_id = b.member_id AND ${match} WHERE ${where}`;
        }),
      fc
        .tuple(tie('rows'), fc.constantFrom('UNION', 'UNION ALL', 'EXCEPT'), tie('rows'))
        .map(([a, word, b]) => `(${a}) ${word} (${b})`),
      fc
        .tuple(tie('rows'), fc.constantFrom(COLUMNS, 'member_id, main, rank, ROLLUP (removed_at)'))
        .map(([a, keys]) => `SELECT ${COLUMNS} FROM (${a}) a GROUP BY ${keys}`),
    ),
  };
});

test('a query reads an opaque column freely, and its faults are still found', () => {
  expect(check("SELECT member_id, extras ->> 'colour' FROM member WHERE extras IS NOT NULL")).toMatchObject({
    codes: [],
    grain: 'member_id',
  });
  const repeated = `FROM member m JOIN phone p ${ON}`;
  expect(check(`SELECT sum(CAST(m.extras ->> 'fee' AS int)) ${repeated}`).codes).toEqual(['fan-trap']);
  expect(check(`SELECT sum(m.extras) ${repeated}`).codes).toEqual(['fan-trap']);
});

describe.each(ENGINES)('on %s', (engine) => {
  async function filled() {
    const { sql } = await database(engine);
    await sql(TABLES + (engine === 'postgres' ? INDEXES : '') + ROWS);
    return sql;
  }

  test('a total is a fan trap just where it counts a member twice', async () => {
    const sql = await filled();
    for (const rest of [...RIGHT, ...WRONG]) {
      const [repeats] = await sql(`SELECT count(m.member_id) > count(DISTINCT m.member_id) FROM member m ${rest}`);
      const codes = check(`SELECT sum(m.dues) FROM member m ${rest}`).codes.filter((code) => code !== 'chasm-trap');
      expect.soft([repeats, codes], rest).toEqual(RIGHT.includes(rest) ? ['false', []] : ['true', ['fan-trap']]);
    }
  });

  test('a key that is found in a random query holds', async () => {
    const sql = await filled();
    const keyed = fc
      .sample(fc.tuple(RANDOM, fc.constantFrom(...CONDITIONS)), { seed: 1, numRuns: 100 })
      .map(([rows, where]) => `SELECT member_id FROM (${rows}) t WHERE ${where.replaceAll('@', 't')}`)
      .filter((query) => ['member_id', ''].includes(check(query).grain));
    expect(keyed.length).toBeGreaterThan(10);
    const repeats = keyed.map((query, i) => `(SELECT ${i} FROM (${query}) q GROUP BY member_id HAVING count(*) > 1)`);
    expect((await sql(repeats.join(' UNION ALL '))).map((i) => keyed[Number(i)])).toEqual([]);
  });
});
