import { JsonObject, NumberLiteral, type Cell } from '../rows.js';

/** A value of a JSON file as JSON again, with its numbers' own digits and its keys in their order. */
export function jsonText(cell: Cell): string {
  if (cell instanceof NumberLiteral) return cell.text;
  if (Array.isArray(cell)) return `[${cell.map(jsonText).join(',')}]`;
  if (!(cell instanceof JsonObject)) return JSON.stringify(cell);
  return `{${cell.keys.map((key, i) => `${JSON.stringify(key)}:${jsonText(cell.values[i]!)}`).join(',')}}`;
}
