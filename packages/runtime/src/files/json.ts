import { listed, quote, type Column } from '@pdl/core';
import { convertRows } from './convert.js';
import { detectEncoding, textOf } from './encoding.js';
import { atLine, excerpt, FileFault } from './errors.js';
import { candidates, KeyMatcher } from './headers.js';
import { JsonParser } from './json-parser.js';
import type { ReadOptions } from './options.js';
import { JsonObject, type Cell, type FileRow } from './rows.js';
import type { FileLoad } from './sql.js';

interface TopLevelValue {
  readonly at: number;
  readonly value: Cell;
  /** Whether it stands alone, outside any array. */
  readonly loose: boolean;
}

/** An object is held in memory whole. */
const LONGEST_OBJECT = 1 << 27;

/** The values at the top of the text, with an array's elements in place of the array. */
export async function* itemsOf(texts: AsyncIterable<string>, mayBeEmpty: boolean): AsyncGenerator<TopLevelValue[]> {
  const parser = new JsonParser();
  let [inArray, done, empty] = [false, false, true];
  const drain = (): TopLevelValue[] => {
    const items: TopLevelValue[] = [];
    const step = (): void => {
      if (parser.peek() === '' && !inArray) done = true;
      else if (parser.take(inArray ? ']' : '[')) [inArray, empty] = [!inArray, false];
      else {
        const item = { at: parser.line, value: parser.value(), loose: !inArray };
        if (inArray) parser.endItem(']');
        else parser.take(',');
        items.push(item);
        empty = false;
      }
    };
    while (!done && parser.attempt(step));
    return items;
  };
  let needed = 0;
  for await (const text of texts) {
    // A long object is tried again only when its text has doubled, which keeps the work linear.
    if (parser.feed(text).waiting < needed) continue;
    yield drain();
    needed = Math.min(parser.waiting * 2, LONGEST_OBJECT);
    if (parser.waiting >= LONGEST_OBJECT)
      throw new FileFault(
        'the object is too long; save the rows as a bare array, or one to a line',
        atLine(parser.line),
      );
  }
  parser.feed('', true);
  yield drain();
  if (empty && !mayBeEmpty) throw new FileFault('it is empty; JSON with no rows is []');
}

/** The rows inside an envelope such as `{"count": 2, "data": [...]}`; nothing if the object is a row itself. */
function unwrap(object: JsonObject, columns: readonly Column[]): TopLevelValue[] | undefined {
  const named = (keys: readonly string[]): number => candidates(keys, columns).filter((found) => found.length).length;
  const own = candidates(object.keys, columns);
  if (named(object.keys) > 0 && columns.every(({ nullable }, i) => nullable || own[i]!.length > 0)) return undefined;
  const arrays = object.values.flatMap((value, i) =>
    Array.isArray(value) && !own.flat().includes(i) ? [{ value, i }] : [],
  );
  const fitting = arrays.filter(
    ({ value: [first] }) => first instanceof JsonObject && named(first.keys) > named(object.keys),
  );
  if (fitting.length > 1) {
    const keys = listed(
      fitting.map(({ i }) => excerpt(object.keys[i]!)),
      'or',
    );
    throw new FileFault(`the rows may be those under ${keys}; save the right array as a file of its own`);
  }
  const rows = fitting[0] ?? (arrays.length === 1 && named(object.keys) === 0 ? arrays[0] : undefined);
  return rows?.value.map((value) => ({ at: object.lines[rows.i]!, value, loose: false }));
}

async function* batches(
  items: AsyncIterable<TopLevelValue[]>,
  { file, columns }: FileLoad,
  { warn }: ReadOptions,
): AsyncGenerator<FileRow[]> {
  const keys = new KeyMatcher(columns);
  const rowOf = ({ at, value }: TopLevelValue): FileRow => {
    if (!(value instanceof JsonObject))
      throw new FileFault('each row must be an object, such as {"id": 1}', atLine(at));
    const found = keys.match(value.keys, () => atLine(value.lines[0] ?? at));
    return { at, cells: found.map((i) => value.values[i] ?? null), lines: found.map((i) => value.lines[i] ?? at) };
  };
  // The first item waits, since only a file's one object can be an envelope.
  let held: TopLevelValue[] = [];
  let count = 0;
  for await (const batch of items) {
    held = held.concat(batch);
    count += batch.length;
    if (count > 1) yield held.splice(0).map(rowOf);
  }
  const [only] = held;
  if (only) yield ((only.loose && only.value instanceof JsonObject && unwrap(only.value, columns)) || held).map(rowOf);
  for (const { name } of keys.finish()) warn?.(`no row of ${file} has the key ${quote(name)}, so it is NULL in all`);
}

/** Reads a JSON document or JSON Lines, whatever the extension. An empty file means no rows only as JSON Lines. */
export async function loadJson(load: FileLoad, form: 'document' | 'lines', options: ReadOptions): Promise<number> {
  const encoding = await detectEncoding(load.file, options);
  const read = (): AsyncIterable<FileRow[]> =>
    batches(itemsOf(textOf(load.file, encoding), form === 'lines'), load, options);
  return convertRows(load, { unit: 'line', defaultsToPoint: true, batches: read }, options);
}
