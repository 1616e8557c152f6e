import { Exact } from '../../soundness/interpreter/exact.js';
import { same, show, type Row } from '../../soundness/interpreter/values.js';
import { keyOf, type Data } from './data.js';
import { tableOf, type Model, type Table } from './model.js';

/** What a total is made of: a stored amount, or with no `field` the number of a table's rows. */
export interface Cause {
  readonly table: string;
  readonly field?: string;
  /** The author has said that each version or snapshot is an amount of its own. */
  readonly isDated?: boolean;
}

/** A change to one amount, or one more row. Data that was valid stays so. */
export interface Change {
  readonly kind: 'amount' | 'dependent amount' | 'balance' | 'version' | 'count';
  readonly size: number;
  readonly describe: () => string;
  readonly apply: (data: Data) => Data;
}

const showKey = (row: Row, fields: readonly string[]) => show(Object.fromEntries(fields.map((it) => [it, row[it]])));

/** Each way to change one instance of the cause. An amount changes by `step`. */
export function changesOf(model: Model, data: Data, cause: Cause, step: number): Change[] {
  const table = tableOf(model, cause.table);
  if (cause.field) return amountChanges(table, data, cause.field, step, cause.isDated);
  return data[table.name].map((row) => ({
    kind: 'count',
    size: 1,
    describe: () => `adding a twin of ${table.name} ${showKey(row, table.grain)}`,
    apply: (before) => withTwin(model, before, table, row),
  }));
}

/** One amount can be stored on several rows: those that a dependency ties, and an entity's versions or snapshots. */
function amountChanges(table: Table, data: Data, field: string, step: number, isDated = false): Change[] {
  const { per } = table.fields.find(({ name }) => name === field)!;
  const timeline = isDated ? undefined : table.timeline;
  const key = (per ?? table.grain).filter((name) => name !== timeline?.time);
  const kind = per ? 'dependent amount' : !timeline ? 'amount' : timeline.kind === 'history' ? 'version' : 'balance';
  const holders = new Map(data[table.name].filter((row) => row[field] !== null).map((row) => [keyOf(row, key), row]));
  const changed = (row: Row): Row => ({ ...row, [field]: (row[field] as Exact | null)?.plus(Exact.of(step)) ?? null });
  return Array.from(holders, ([id, holder]) => ({
    kind,
    size: step,
    describe: () => `adding ${step} to the ${field} of ${table.name} ${showKey(holder, key)}`,
    apply: (before) => ({
      ...before,
      [table.name]: before[table.name].map((row) => (keyOf(row, key) === id ? changed(row) : row)),
    }),
  }));
}

/**
 * Adds a row that differs from this one by its id alone, with twins of its children. A twin sorts next to the original
 * and goes wherever that does, whereas taking a row away can empty a group or change which row is picked.
 */
function withTwin(model: Model, data: Data, table: Table, row: Row, inherited: Row = {}): Data {
  const id = table.id!;
  const isNewAlready = table.grain.some((name) => name in inherited);
  const twin = { ...row, ...inherited, ...(!isNewAlready && { [id]: (row[id] as Exact).plus(Exact.of(1)) }) };
  let result = { ...data, [table.name]: [...data[table.name], twin] };
  for (const child of model.filter(({ parents }) => parents.includes(table.name)))
    for (const it of data[child.name].filter((other) => same(other[id], row[id])))
      result = withTwin(model, result, child, it, { [id]: twin[id] });
  return result;
}
