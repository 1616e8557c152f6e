import { readDdl, writeDeclarations, type DialectName, type Schema } from '@pdl/importers';
import { format } from '@pdl/language';
import { expect } from 'vitest';
import { report } from '../../../test/support/design.js';

/** The design for a schema, which must check without a word. */
export function design(schema: Schema) {
  const text = format(writeDeclarations(schema).text);
  expect(report(text).diagnostics, text).toEqual([]);
  return text;
}

export const fromDdl = (text: string, dialect?: DialectName) =>
  design(readDdl([{ name: 'schema.sql', text }], dialect));

/** Its lines, without comments and indentation. */
export const code = (text: string) =>
  text
    .split('\n')
    .map((line) => line.trim())
    .filter((line) => line && !line.startsWith('--'));

export const clauses = (text: string) => code(text).filter((line) => /^(grain|key|class|references|check) /.test(line));

/** Its comments as running text. */
export const prose = (text: string) => Array.from(text.matchAll(/^ *-- +(.*)/gm), ([, line]) => line).join(' ');
