// The reference pages list all that the product has.
import { CATALOG, FUNCTIONS, OPERATIONS, PROOF_RULES } from '@pdl/core';
import { markdown } from '@pdl/emit';
import fs from 'node:fs';
import path from 'node:path';
import * as prettier from 'prettier';
import { expect, test } from 'vitest';
import { ROOT } from '../support/design.js';
import { marksOf, read } from './pages.js';

const { code, codeBlock, paragraphs, table } = markdown;

/** An example, without the indentation that it has in its rule's file. */
const unindented = (example: string) => example.trim().replace(/^ +/gm, '');

// examples.test.ts holds each example on the page to its marks.
test.each(Object.values(CATALOG))('$code has a wrong example with that code alone, and a right one', (rule) => {
  const marks = (example: string) => marksOf(example).map((mark) => mark.replace(/^\d+ /, ''));
  expect([marks(rule.examples.wrong), marks(rule.examples.right)]).toEqual([[`${rule.severity} ${rule.code}`], []]);
});

test('the page of diagnostics is what the rules say', async () => {
  const sections = (wanted: string) =>
    Object.values(CATALOG)
      .filter(({ severity }) => severity === wanted)
      .toSorted((a, b) => a.code.localeCompare(b.code, 'en'))
      .flatMap(({ code, explanation, examples: { language = 'pdl', wrong, right } }) => [
        `### ${code}`,
        explanation,
        ...[wrong, right].map((example) => codeBlock(unindented(example), language)),
      ]);
  const page = paragraphs(
    '<!-- Made from packages/core/src/rules, by test/docs/reference.test.ts. -->',
    '# Diagnostics',
    'One mistake gives one diagnostic. Each example is wrong and then right, over the model in [shop.pdl](shop.pdl).',
    '## Errors',
    ...sections('error'),
    '## Warnings',
    'A warning is about a design that may be meant. `-- pdl-allow: CODE` on the line above says that it is.',
    ...sections('warning'),
  );
  await expect(await prettier.format(page, { parser: 'markdown' })).toMatchFileSnapshot('../../docs/diagnostics.md');
});

test('each file in rules/ that has a code for its name is registered', () => {
  const files = fs.readdirSync(path.join(ROOT, 'packages/core/src/rules'));
  const defined = files.filter((file) => read(`packages/core/src/rules/${file}`).includes('= defineRule('));
  expect(defined.sort()).toEqual(
    Object.keys(CATALOG)
      .map((name) => `${name}.ts`)
      .sort(),
  );
});

test('every standard pattern is explained, with its parameters', () => {
  const library = read('packages/language/library/patterns.pdl');
  const page = read('docs/composition.md');
  const explained = Array.from(page.matchAll(/^\| `(\w+\(.*?\))`/gm), ([, signature]) => signature);
  const declared = Array.from(library.matchAll(/^pattern (\w+)\((.*?)\) =/gms), ([, name, list]) => {
    const parameters = Array.from(list.matchAll(/(\w+): \w+( =)?/g), ([, it, optional]) => it + (optional ? '?' : ''));
    return `${name}(${parameters.join(', ')})`;
  });
  expect(new Set(explained)).toEqual(new Set(declared));
});

test('every rule of proof is explained', () => {
  for (const rule of Object.keys(PROOF_RULES)) expect(read('docs/claims.md')).toContain(`| \`${rule}\``);
});

test('the reference page is what the contracts say', async () => {
  const headings = {
    capture: 'Captures',
    join: 'Joins',
    transform: 'Transforms',
    grouping: 'Groupings',
    declare: 'Declares',
    apply: 'Applies',
  };
  const families = Object.entries(headings).map(([family, heading]) => {
    const members = [...OPERATIONS.values()].filter((operation) => operation.family === family);
    const examples = members.map(({ name, example }) => {
      const binding = `${name.replaceAll('-', '_')}_example =`;
      return example.startsWith('pipeline') ? example.replace('p =', binding) : `${binding} ${example}`;
    });
    const rows = members.map(({ signature, summary, rule }) => [
      code(signature),
      summary,
      ...(family === 'apply' ? [] : [rule]),
    ]);
    return paragraphs(
      `## ${heading}`,
      table([['Step', 'Does', ...(family === 'apply' ? [] : ['Result'])], ...rows]),
      codeBlock(examples.join('\n'), 'pdl'),
    );
  });
  const functions = [...FUNCTIONS.values()].map(({ signature, doc }) => [code(signature), doc]);
  const page = paragraphs(
    '<!-- Made from the contracts in packages/core, by test/docs/reference.test.ts. -->',
    '# Operations',
    'The [language](language.md) page has the rules that the steps share. The examples use the model in [shop.pdl](shop.pdl).',
    ...families,
    '## Functions',
    'Aggregates stand in a grouping, or with `over` in `enrich-window`, as the last five do. `collect(*)` makes a list of the rows of a group.',
    table([['Function', 'Gives'], ...functions]),
  );
  await expect(await prettier.format(page, { parser: 'markdown' })).toMatchFileSnapshot('../../docs/operations.md');
});
