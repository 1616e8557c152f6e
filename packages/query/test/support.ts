import { lineOf, messageOf } from '@pdl/core';
import { checkQueries, loadSqlParser, shapeOf, type QueryDialect } from '@pdl/query';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { compile } from '../../../test/support/design.js';

export const read = (name: string) => fs.readFileSync(path.join(import.meta.dirname, name), 'utf8');

const parser = await loadSqlParser();
const STORE = compile(read('store.pdl'));

export function checkSql(text: string, dialect: QueryDialect = 'duckdb', model = STORE) {
  const { diagnostics, results, assumed } = checkQueries(
    { path: 'q.sql', text },
    { enabled: ['chasm-trap'], ...model },
    dialect,
    parser,
  );
  const table = results.at(-1)?.table;
  const shape = table && shapeOf(table);
  return {
    diagnostics,
    codes: diagnostics.map(({ code }) => code),
    places: diagnostics.map(({ code, span }) => `${lineOf(span)} ${code}`),
    messages: diagnostics.map(messageOf),
    shape,
    assumed,
    grain: shape && (shape.denotation?.grain.join() ?? 'no key'),
  };
}

/** Each line is `verdict <= query`. The verdict is the codes, or else the grain. */
export function verdicts(lines, dialect = 'duckdb', model = STORE) {
  test.each(lines.trim().split(/\n\s*/))('%s', (line) => {
    const [, verdict, sql] = /^(.*?) *<= (.*)/.exec(line);
    const { codes, grain, messages } = checkSql(sql, dialect, model);
    expect(codes.join() || `{${grain}}`, messages.join('\n')).toBe(verdict);
  });
}
