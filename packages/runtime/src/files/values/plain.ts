import type { Type } from '@pdl/core';
import type { DecimalMark, FileOptions } from '../options.js';
import { LEAVE_FAST_PATH, sqlText, sqlType } from '../sql.js';
import { FALSE_WORDS, TRUE_WORDS } from './column.js';
import { EITHER_MARK, holdsThousandths } from './numbers.js';

/** A column's decimal mark if it is known, and whether the file's format defaults to a point. */
export interface PlainStyle extends Pick<FileOptions, 'nulls'> {
  readonly mark?: DecimalMark;
  readonly defaultsToPoint: boolean;
}

const DAY = '[12][0-9]{3}-[0-9]{2}-[0-9]{2}';
const CLOCK = '[T ](?:[01][0-9]|2[0-3]):[0-5][0-9]:[0-5][0-9](?:[.][0-9]{1,6}0*)?(?:Z|[+]00(?::00)?)?';

const list = (texts: readonly string[]): string => `(${texts.map(sqlText).join(', ')})`;

function numberPattern(type: Type, mark: DecimalMark): string {
  if (type.kind === 'float') return `-?[0-9]{1,30}(?:[${mark}][0-9]{1,30})?(?:[eE][+-]?[0-9]{1,2})?`;
  const scale = type.kind === 'decimal' ? type.scale : 0;
  return `-?[0-9]+(?:[${mark}]${scale > 0 ? `[0-9]{1,${scale}}0*` : '0+'})?`;
}

/**
 * SQL that converts text in the plain spellings that programs write, and gives up on any other. Whatever it accepts,
 * `ColumnReader` reads as the same value: DuckDB's casts round, so none is reached without a pattern before it.
 */
export function plainValue(text: string, type: Type, style: PlainStyle): string {
  const matches = (pattern: string): string => `regexp_full_match(${text}, '${pattern}')`;
  const cast = (value = text): string => `CAST(${value} AS ${sqlType(type)})`;
  const cases = style.nulls?.length ? [`WHEN ${text} IN ${list(style.nulls)} THEN NULL`] : [];
  switch (type.kind) {
    case 'string':
    case 'opaque':
      return cases.length > 0 ? `CASE ${cases[0]} ELSE ${text} END` : text;
    case 'bool':
      cases.push(`WHEN lower(${text}) IN ${list(TRUE_WORDS)} THEN true`);
      cases.push(`WHEN lower(${text}) IN ${list(FALSE_WORDS)} THEN false`);
      break;
    case 'date':
    case 'timestamp':
      cases.push(`WHEN ${matches(type.kind === 'date' ? DAY : `${DAY}(?:${CLOCK})?`)} THEN ${cast()}`);
      break;
    case 'int':
    case 'decimal':
    case 'float': {
      const settled = style.mark !== undefined || (style.defaultsToPoint && holdsThousandths(type));
      const sure = settled ? '' : ` AND NOT ${matches(`-?${EITHER_MARK}`)}`;
      if (type.kind === 'int') cases.push(`WHEN ${matches('-?[0-9]+')} THEN ${cast()}`);
      const value = style.mark === ',' ? `replace(${text}, ',', '.')` : text;
      cases.push(`WHEN ${matches(numberPattern(type, style.mark ?? '.'))}${sure} THEN ${cast(value)}`);
    }
  }
  cases.push(`WHEN ${text} IS NULL OR ${text} IN ${list(['', 'NULL', 'null', 'NA', 'N/A', '\\N'])} THEN NULL`);
  return `CASE ${cases.join(' ')} ELSE ${LEAVE_FAST_PATH} END`;
}
