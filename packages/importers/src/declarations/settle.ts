// Keeps of each table what a design can say truly, and notes the rest.
import { comparable, foldName, inadmissible, OPAQUE, quote, sameSet, spell, unique, type Type } from '@pdl/core';
import { namesOf, type Column, type Constraint, type Key, type Reference, type Table } from './model.js';
import { isWritable, plainName } from './text.js';

export type Field = Column & { readonly type: Type };

/** `conditions` are in the language. The key holds among the rows that meet them all. */
export type SettledKey = Key & { readonly conditions: readonly string[] };

export interface Source {
  readonly table: Table;
  readonly name: string;
  readonly fields: ReadonlyMap<Column, Field>;
  /** Besides the grain. */
  readonly keys: readonly SettledKey[];
  readonly grain?: Key;
  readonly behavior?: Table['behavior'];
  readonly references: (Reference & { readonly source: Source })[];
  readonly checks: readonly { readonly condition: string; readonly note?: string }[];
  readonly skipped: string[];
}

const LEFT_OUT = 'a column of it is left out';

const within = (part: Constraint, whole: Constraint): boolean => part.columns.every((it) => whole.columns.includes(it));

const isFirstKey = ({ keys: [first] }: Table, key: Key): boolean => key.columns === first?.columns;

function fieldsOf(table: Table, skipped: string[]): Map<Column, Field> {
  const linking = new Set([...table.keys, ...table.references].flatMap(({ columns }) => columns));
  const kept = new Map<string, Column>();
  // Of two names that differ in case alone, the one in a key stays.
  for (const column of unique([...linking, ...table.columns]).filter((it) => table.columns.includes(it))) {
    const { name } = column;
    const twin = kept.get(foldName(name));
    const skip = (reason: string): unknown => skipped.push(`the column ${quote(name)}: ${reason}`);
    if (name === '' || !isWritable(name)) skip('its name cannot be written');
    else if (twin) skip(`databases take it for ${quote(twin.name)}`);
    else kept.set(foldName(name), column);
  }
  const field = (column: Column): Field =>
    column.type
      ? { ...column, type: column.type }
      : { ...column, type: OPAQUE, note: `${column.stored && `Stored as ${column.stored}.`} ${column.note ?? ''}` };
  return new Map(table.columns.filter((it) => kept.get(foldName(it.name)) === it).map((it) => [it, field(it)]));
}

/** Nothing if the language cannot say which rows the key covers. */
function conditionsOf({ columns, nullsEqual, where }: Key): string[] | undefined {
  const filter = where ? where.conditions() : [];
  const nullable = nullsEqual ? [] : columns.filter((column) => column.nullable);
  const conditions = filter && unique([...nullable.map(({ name }) => `${spell(name)} is not null`), ...filter]);
  return conditions?.filter(
    (it) => !where?.columns.some((column) => !column.nullable && it === `${spell(column.name)} is not null`),
  );
}

const implies = (a: SettledKey, b: SettledKey): boolean =>
  within(a, b) && a.conditions.every((condition) => b.conditions.includes(condition));

/** Without those that another implies. */
function keysOf(table: Table, fields: ReadonlyMap<Column, Field>, skipped: string[]): SettledKey[] {
  const usable = table.keys.flatMap((key) => {
    const isWhole = [...key.columns, ...(key.where?.columns ?? [])].every((column) => fields.has(column));
    const conditions = isWhole ? conditionsOf(key) : undefined;
    if (!conditions) skipped.push(`${key.label}: ${isWhole ? 'its condition has no exact translation' : LEFT_OUT}`);
    return conditions ? [{ ...key, conditions }] : [];
  });
  const implied = (key: SettledKey, at: number): boolean =>
    usable.some((other, i) => implies(other, key) && (!implies(key, other) || i < at));
  return usable.filter((key, at) => (table.behavior && isFirstKey(table, key)) || !implied(key, at));
}

function behaviorOf(table: Table, grain: Key | undefined, fields: readonly Field[]): Table['behavior'] {
  const { behavior } = table;
  if (!behavior || !grain || !isFirstKey(table, grain)) return undefined;
  const field = (name: string): Field | undefined => fields.find((it) => it.name === name);
  if ([behavior.time, behavior.until, behavior.current].some((name) => name !== undefined && !field(name))) return;
  return inadmissible({ ...behavior, grain: namesOf(grain.columns) }, (name) => field(name)!) ? undefined : behavior;
}

function sourceOf(table: Table, name: string): Source {
  const skipped = [...table.skipped];
  const fields = fieldsOf(table, skipped);
  const keys = keysOf(table, fields, skipped);
  const grain = keys.find(
    ({ columns, conditions }) => conditions.length === 0 && columns.every(({ nullable }) => !nullable),
  );
  const behavior = behaviorOf(table, grain, [...fields.values()]);
  if (table.behavior && !behavior) skipped.push(`the class ${table.behavior.class}: the columns do not suit it`);
  const checks = table.checks.flatMap((check) => {
    const condition = check.columns.every((column) => fields.has(column)) ? check.condition() : undefined;
    if (condition === undefined) skipped.push(`${check.label}: it has no exact translation`);
    return condition === undefined ? [] : [{ condition, note: check.note }];
  });
  return {
    table,
    name,
    fields,
    keys: keys.filter((key) => key !== grain),
    grain,
    behavior,
    references: [],
    checks,
    skipped,
  };
}

function link(source: Source, reference: Reference, target: Source | undefined): void {
  const from = reference.columns.map((column) => source.fields.get(column));
  const to = reference.toColumns.map((column) => target?.fields.get(column));
  const skip = (reason: string): unknown => source.skipped.push(`${reference.label}: ${reason}`);
  const isRepeat = source.references.some(
    (it) =>
      it.source === target && sameSet(it.columns, reference.columns) && sameSet(it.toColumns, reference.toColumns),
  );
  if (!target) skip('its table is not imported');
  else if ([...from, ...to].includes(undefined)) skip(LEFT_OUT);
  else if (unique(from).length !== to.length || unique(to).length !== from.length) skip('the columns do not pair up');
  else if (!from.every((field, i) => comparable(field!.type, to[i]!.type))) skip('the types of the two sides differ');
  else if (!isRepeat) source.references.push({ ...reference, source: target });
}

/** The first of `name`, `name_2`, ... that is not taken, in any letter case. Takes it. */
export function freshName(name: string, taken: Set<string>): string {
  let fresh = name;
  for (let n = 2; taken.has(foldName(fresh)); n++) fresh = `${name}_${n}`;
  taken.add(foldName(fresh));
  return fresh;
}

/** `table "a.b"` has no way to escape a dot. A lone name needs no `table`, as the source can bear it. */
const isNameable = ({ path, file = '' }: Table): boolean =>
  isWritable(file) &&
  path.every((part) => part !== '' && isWritable(part) && (path.length === 1 || !part.includes('.')));

/** Tables that share a name are all told apart by their schema, so that none passes for the only one. */
function nameAll(tables: readonly Table[]): Map<Table, string> {
  const wish = ({ name, path }: Table): string =>
    path.length === 1 && path[0]!.includes('.') ? path[0]! : plainName(name);
  const counts = new Map<string, number>();
  for (const table of tables) counts.set(foldName(wish(table)), (counts.get(foldName(wish(table))) ?? 0) + 1);
  const shares = (table: Table): boolean => counts.get(foldName(wish(table)))! > 1 && table.path.length > 1;
  const rank = (table: Table): number => (shares(table) ? 2 : wish(table) === table.name ? 0 : 1);
  const taken = new Set<string>();
  return new Map(
    tables
      .toSorted((a, b) => rank(a) - rank(b))
      .map((table) => [
        table,
        freshName(shares(table) ? plainName(`${table.path.at(-2)}_${table.name}`) : wish(table), taken),
      ]),
  );
}

export function settle(tables: readonly Table[]): { sources: Source[]; skipped: string[] } {
  const names = nameAll(tables.filter(isNameable));
  const sources = new Map<Table, Source>();
  const skipped: string[] = [];
  for (const table of tables) {
    const name = names.get(table);
    const label = quote(table.file ?? table.path.join('.'));
    const source =
      name !== undefined && (!table.path[0]?.includes('.') || name === table.path[0]) && sourceOf(table, name);
    if (!source) skipped.push(`${label}: its name cannot be written`);
    else if (source.fields.size === 0)
      skipped.push(`${label}: ${['no column of it is known and can be declared', ...source.skipped].join('; ')}`);
    else sources.set(table, source);
  }
  for (const [table, source] of sources)
    for (const reference of table.references) link(source, reference, sources.get(reference.to));
  return { sources: [...sources.values()], skipped };
}
