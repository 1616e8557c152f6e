import type { Random } from '../../soundness/generator/random.js';
import { Exact } from '../../soundness/interpreter/exact.js';
import type { World } from '../../soundness/interpreter/operations.js';
import { rowOf, same, type Row, type Value } from '../../soundness/interpreter/values.js';
import type { Field, Model, Table } from './model.js';

/** The rows of each table. The elements of a list are a table too, with their parent's id. */
export type Data = Readonly<Record<string, readonly Row[]>>;

/** The value of the one parameter that a design can have. */
export const VAT = 2;

/** Ids are odd, which leaves room for a twin right after each row. */
const idAt = (index: number) => Exact.of(2 * index + 1);

const day = (number: number) => new Date(Date.UTC(2024, 0, number));

export const keyOf = (row: Row, fields: readonly string[]): string =>
  fields.map((name) => String(row[name] instanceof Date ? row[name].getTime() : row[name])).join();

/** The keys and times of each table's rows. There are few parents, so most have several children. */
function skeleton(random: Random): Data {
  const ids = (name: string, lo: number, hi: number): Row[] => random.times(lo, hi, (at) => ({ [name]: idAt(at) }));
  const children = (parents: readonly Row[], id: string, lo: number, hi: number) =>
    parents
      .flatMap((parent) => random.times(random.chance(0.1) ? 0 : lo, hi, (at) => ({ ...parent, line_no: idAt(at) })))
      .map((row, at): Row => ({ ...row, [id]: idAt(at) }));
  const customers = ids('customer_id', 1, 2);
  const products = ids('product_id', 2, 2);
  const orders = ids('order_id', 2, 3).map((row) => ({
    ...row,
    ...random.pick(customers),
    ordered_at: day(random.between(1, 3)),
  }));
  const terms = customers.flatMap((customer) => {
    const starts = random.some([1, 2, 3], 2, 3).sort();
    return starts.map((start, at) => ({
      ...customer,
      valid_from: day(start),
      valid_to: at + 1 < starts.length ? day(starts[at + 1]) : null,
      is_current: at + 1 === starts.length,
    }));
  });
  const balances = ids('account_id', 2, 3).flatMap((account) => {
    const owner = random.pick(customers);
    return [1, 2].filter(() => random.chance(0.9)).map((number) => ({ ...account, ...owner, as_of: day(number) }));
  });
  return {
    settings: [{}],
    customers,
    products,
    orders,
    lines: children(orders, 'line_id', 2, 3).map((row) => ({ ...row, ...random.pick(products) })),
    payments: children(orders, 'payment_id', 1, 2),
    parcels: children(orders, 'parcel_id', 1, 2),
    terms,
    balances,
  };
}

function randomValue({ role, type }: Field, random: Random): Value {
  if (role === 'tag') return random.chance(0.6) ? 'a' : 'b';
  if (role === 'size') return Exact.of(random.between(1, 3));
  return role === 'list' || (type.endsWith('?') && random.chance(0.1)) ? null : Exact.of(random.between(1, 20));
}

function fill({ fields, isList }: Table, bare: readonly Row[], random: Random): Row[] {
  const rows = bare.map((row) => ({
    ...(isList && { order_id: row.order_id }),
    ...rowOf(fields, (field) => (field.name in row ? row[field.name] : randomValue(field, random))),
  })) as Row[];
  return rows.map((row) => ({
    ...row,
    ...rowOf(fields, ({ name, per }) => (per ? rows.find((it) => keyOf(it, per) === keyOf(row, per))! : row)[name]),
  }));
}

/** Data that meets every clause of the model. */
export function randomData(model: Model, random: Random): Data {
  const bare = skeleton(random);
  return Object.fromEntries(model.map((table) => [table.name, fill(table, bare[table.name], random)]));
}

export function worldOf(model: Model, data: Data): World {
  const tables = { ...data };
  for (const { name, id, fields } of model)
    for (const { name: list } of fields.filter(({ role }) => role === 'list'))
      tables[name] = tables[name].map((row) => ({
        ...row,
        [list]: data[list].filter((it) => same(it[id!], row[id!])),
      }));
  return { tables, params: { vat: Exact.of(VAT) }, now: day(10) };
}
