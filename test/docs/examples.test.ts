// Every example in the pages does what the page says. tutorial.test.ts follows the tutorial's.
import { lineOf, severityOf } from '@pdl/core';
import { checkQueries, loadSqlParser, modelLineOf } from '@pdl/query';
import { execFileSync } from 'node:child_process';
import { describe, expect, test } from 'vitest';
import { ROOT, compile, report } from '../support/design.js';
import { PAGES, blocksOf, marksOf, read } from './pages.js';

const SHOP = read('docs/shop.pdl');
const parser = await loadSqlParser();

const examplesIn = (language: string) =>
  PAGES.filter((page) => page !== 'docs/tutorial.md').flatMap((page) =>
    blocksOf(read(page), language).map(({ body }) => ({ page, example: body })),
  );

describe('has the diagnostics that it marks', () => {
  test.each(examplesIn('pdl'))('$page: $example', ({ page, example }) => {
    const model = read(page).includes('(shop.pdl)') ? 'import "./model.pdl"' : '';
    const { diagnostics } = report(example + model, { 'model.pdl': SHOP });
    expect(diagnostics.map(({ line, severity, code }) => `${line} ${severity} ${code}`)).toEqual(marksOf(example));
  });

  test.each(examplesIn('sql'))('$page: $example', ({ example }) => {
    const file = { path: 'example.sql', text: example };
    const { diagnostics } = checkQueries(file, compile(SHOP), modelLineOf(file)?.dialect ?? 'duckdb', parser);
    expect(diagnostics.map(({ span, code }) => `${lineOf(span)} ${severityOf(code)} ${code}`)).toEqual(
      marksOf(example),
    );
  });
});

test.each(examplesIn('js'))('$page: a script prints what its comments say', ({ example }) => {
  const printed = execFileSync(process.execPath, ['--input-type=module'], { cwd: ROOT, input: example });
  const said = Array.from(example.matchAll(/^console\.log\(.*\); \/\/ (.*\n)/gm), ([, line]) => line);
  expect(said).not.toEqual([]);
  expect(String(printed)).toBe(said.join(''));
});
