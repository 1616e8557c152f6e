import type { Random } from '../../soundness/generator/random.js';
import { TABLES, type Field } from './model.js';

export type Value = number | string | boolean | null;
export type Row = Readonly<Record<string, Value>>;
export type Data = Readonly<Record<string, readonly Row[]>>;

/** The oracle gives each row of a table a digit of one floating-point number. */
const MOST_ROWS = 11;

/** The last days of a month, so that adding a month makes two of them one. */
export const DAYS = ['2024-01-29', '2024-01-30', '2024-01-31'];

const TIMES = DAYS.flatMap((day) => [`${day} 00:00:00`, `${day} 12:00:00`]);

/** These differ as they are, and not once they are folded, trimmed or cast. */
const EMAILS = ['a', 'A', 'a ', 'b'];
const SKUS = ['1', '01', '2', '02'];

const CARDS = ['x', 'X', '', null];

/** The keys, references and times of each table's rows. There are few parents, so most have several children. */
function skeleton(random: Random): Data {
  const numbered = (name: string, rows: readonly Row[]): Row[] => rows.map((row, at) => ({ ...row, [name]: at + 1 }));
  const [emails, cards, skus] = [EMAILS, CARDS, SKUS].map((values) => random.some(values, 4, 4));
  const customers = numbered(
    'customer_id',
    random.times(3, 4, (at) => ({ email: emails[at], card: cards[at], referrer_id: random.pick([1, 1, 2, null]) })),
  );
  const products = numbered(
    'product_id',
    random.times(3, 4, (at) => ({ sku: skus[at] })),
  );
  const orders = numbered(
    'order_id',
    random.some([1, 1, 1, 2, 2, 3, null, null, 8, 9], 6, 8).map((customer_id) => ({
      customer_id,
      contact: random.pick(EMAILS),
      card_used: random.pick(CARDS),
      product_no: random.between(1, 3),
    })),
  );
  const lines = orders.flatMap(({ order_id }, at) =>
    random.times(at < 2 ? 2 : 0, at < 2 ? 3 : 2, (position) => ({
      order_id,
      line_no: position + 1,
      product_id: random.pick([1, 1, 2, 2, 3]),
    })),
  );
  const terms = random.some([1, 2, 3, 7], 3, 4).flatMap((customer_id) => {
    const starts = random.some(TIMES.slice(0, 5), 2, 3).sort();
    return starts.map((valid_from, at) => ({
      customer_id,
      valid_from,
      valid_to: starts[at + 1] ?? null,
      is_current: at + 1 === starts.length,
    }));
  });
  const visits = random.times(3, 4, () => ({ customer_id: random.between(1, 3), visited_on: random.pick(DAYS) }));
  return {
    customers,
    products,
    orders,
    lines: lines.slice(0, MOST_ROWS),
    payments: numbered(
      'payment_id',
      random.some([1, 1, 1, 2, 2, 3, 4, 5, 10, 11], 6, 8).map((order_id) => ({ order_id })),
    ),
    terms,
    stock: [1, 2, 3].flatMap((product_id) => random.some(DAYS, 2, 3).map((as_of) => ({ product_id, as_of }))),
    rates: random.some(DAYS, 2, 3).map((quoted_on) => ({ quoted_on })),
    goals: random.some(['a', 'b', 'A', 'c'], 3, 4).map((region) => ({ region })),
    visits: [...visits, ...visits.slice(0, 2)],
  };
}

function randomValue({ role, type, isNullable }: Field, random: Random): Value {
  if (isNullable && random.chance(0.2)) return null;
  if (role === 'amount') return random.between(1, 2);
  if (role === 'list') return random.pick(['a', 'a,b', 'a,a', 'b,a,b']);
  return random.pick(type === 'date' ? DAYS : type === 'timestamp' ? TIMES : ['a', 'a', 'a', 'b', 'b', 'A']);
}

/** Data that meets every clause of the model, with NULLs, orphans and ties. */
export function randomData(random: Random): Data {
  const bare = skeleton(random);
  const filled = (row: Row, fields: readonly Field[]): Row =>
    Object.fromEntries(fields.map((it) => [it.name, it.name in row ? row[it.name] : randomValue(it, random)]));
  return Object.fromEntries(TABLES.map(({ name, fields }) => [name, bare[name].map((row) => filled(row, fields))]));
}
