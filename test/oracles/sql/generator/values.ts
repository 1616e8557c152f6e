import type { Random } from '../../../soundness/generator/random.js';
import { DAYS } from '../data.js';
import type { Type } from '../model.js';
import type { Step } from './draft.js';
import { adding, attributes, favourite, made, named, type Column, type Rows } from './rows.js';

/** A value that the column is likely to hold. */
export function literalFor({ type, domain }: Column, random: Random): string {
  const at = random.pick([0, 0, 1]);
  if (type === 'date') return `DATE '${DAYS[at + 1]}'`;
  if (type === 'timestamp') return `TIMESTAMP '${DAYS[at + 1]} 00:00:00'`;
  if (type === 'int') return String(at + 1);
  return `'${(domain === 'product_no' ? '12' : domain === 'card' ? 'xX' : 'ab')[at]}'`;
}

/** A condition on one column, or on two. */
export function conditionOn(rows: Rows, random: Random): string {
  const [one, other] = [0, 1].map(() => favourite(rows, attributes(rows), random));
  const [x, a, b] = [one.sql, literalFor(one, random), literalFor(one, random)];
  const second = `${other.sql} = ${literalFor(other, random)}`;
  return random.pick([
    ...Array<string>(6).fill(`${x} = ${a}`),
    `${x} <> ${a}`,
    `${x} <= ${a}`,
    `${x} >= ${a}`,
    `${x} IN (${a}, ${b})`,
    `${x} IS NOT NULL`,
    `${x} IS NULL`,
    `(${x} = ${a} OR ${x} IS NULL)`,
    `(${x} = ${a} OR ${second})`,
    `NOT (${x} <> ${a} AND ${second})`,
    `coalesce(${x}, ${a}) = ${a}`,
    `${x} IS NOT DISTINCT FROM ${a}`,
    `${functionOf(one, random, one.type).sql} = ${a}`,
    one.type === 'string' && one.domain === 'product_no' ? `${x} = 1` : `${x} BETWEEN ${a} AND ${b}`,
  ]);
}

/** With `_` for the argument. Some keep values apart, and some only seem to. */
const FUNCTIONS: Record<Type, readonly [sql: string, result: Type][]> = {
  int: [
    ...['(_ + 1)', '(_ - 1)', '(_ * 2)', '(-_)', '(4 - _)', '(_ // 2)', '(_ % 2)', '(_ * 0)', '(_ - _)', 'abs(_ - 2)'],
    ...[
      'coalesce(_, 0)',
      'coalesce(_, 1)',
      'nullif(_, 1)',
      'least(_, 2)',
      'CAST(_ AS INTEGER)',
      'CAST(_ / 2 AS BIGINT)',
    ],
    ...['CAST(_ AS DECIMAL(18, 2))', 'round(_, -1)', 'CASE WHEN _ > 1 THEN _ ELSE 2 END', 'CASE WHEN _ < 3 THEN _ END'],
    ...['(_ + NULL)', '(_ + 1e17)', 'CAST(CAST(_ AS BOOLEAN) AS INTEGER)', 'TRY_CAST(_ * 100 AS TINYINT)'],
  ]
    .map((sql): [string, Type] => [sql, 'int'])
    .concat([
      ['CAST(_ AS VARCHAR)', 'string'],
      ["('0' || _)", 'string'],
      ["concat('0', _)", 'string'],
    ]),
  string: [
    ...['lower(_)', 'upper(_)', 'trim(_)', 'left(_, 1)', "coalesce(_, '')", "nullif(_, 'a')", "(_ || '')"],
    ...["concat(_, '')", 'CAST(_ AS VARCHAR)', "replace(_, '0', '')", 'md5(_)', 'reverse(_)'],
  ]
    .map((sql): [string, Type] => [sql, 'string'])
    .concat([['TRY_CAST(_ AS INTEGER)', 'int']]),
  date: [
    ['(_ + 1)', 'date'],
    ['(_ - INTERVAL 1 DAY)', 'timestamp'],
    ['(_ + INTERVAL 1 MONTH)', 'timestamp'],
    ['CAST(_ AS TIMESTAMP)', 'timestamp'],
    ["date_trunc('month', _)", 'timestamp'],
    ["date_trunc('day', _)", 'timestamp'],
    ['last_day(_)', 'date'],
  ],
  timestamp: [
    ['CAST(_ AS DATE)', 'date'],
    ['(_::DATE + 1)', 'date'],
    ["date_trunc('day', _)", 'timestamp'],
    ['(_ + INTERVAL 12 HOUR)', 'timestamp'],
    ["(_ + INTERVAL '1 month')", 'timestamp'],
  ],
  bool: [],
};

export function functionOf(column: Column, random: Random, result?: Type): Column {
  const [sql, type] = random.pick(FUNCTIONS[column.type].filter(([, it]) => it === (result ?? it)));
  return { ...column, sql: sql.replace(/\b_\b/g, column.sql), type };
}

/** Puts a function of a column in its place, most often of a key. */
export const mapKey: Step = (rows, { random, draft, id }) => {
  const keys = named(rows, rows.key).filter(({ role }) => role !== 'amount');
  const old = favourite(rows, random.chance(0.7) && keys.length > 0 ? keys : attributes(rows), random);
  const column = { ...functionOf(old, random), label: `k${id}` };
  draft.traits.push('function of a key');
  return { ...rows, columns: rows.columns.map((it) => (it === old ? column : it)), latest: old.name };
};

/** One column from two, as a surrogate key is made, or as the two sides of a full join are merged. */
export const combineKeys: Step = (rows, { random, draft, id }) => {
  const keys = named(rows, rows.key);
  const a = favourite(rows, keys.length > 0 ? keys : attributes(rows), random);
  const others = attributes(rows).filter((it) => it !== a);
  const alike = others.filter(({ domain, type }) => domain === a.domain && type === a.type);
  const otherKeys = others.filter((it) => keys.includes(it));
  if (alike.length > 0 && random.chance(0.6)) {
    const b = favourite(rows, alike, random);
    draft.traits.push('coalesced keys');
    return adding(rows, made(`k${id}`, `coalesce(${a.sql}, ${b.sql})`, a.role, a));
  }
  const b = favourite(rows, otherKeys.length > 0 ? otherKeys : others, random);
  const texts = [`(${a.sql} || '-' || ${b.sql})`, `concat(${a.sql}, ${b.sql})`, `concat_ws('-', ${a.sql}, ${b.sql})`];
  const numbers = [`(${a.sql} + ${b.sql})`, `(${a.sql} * 2 + ${b.sql})`, `(${a.sql} - ${b.sql})`];
  const isNumber = a.type === 'int' && b.type === 'int' && random.chance(0.6);
  draft.traits.push('combined keys');
  return adding(
    rows,
    made(`k${id}`, random.pick(isNumber ? numbers : texts), 'id', { type: isNumber ? 'int' : 'string' }),
  );
};
