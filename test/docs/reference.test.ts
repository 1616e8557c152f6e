// The reference pages list all that the product has.
import { CATALOG, FUNCTIONS, OPERATIONS, PROOF_RULES } from '@pdl/core';
import { markdown } from '@pdl/emit';
import * as prettier from 'prettier';
import { expect, test } from 'vitest';
import { blocksOf, marksOf, read } from './pages.js';

// examples.test.ts holds each example to its marks.
test('every code has a wrong example with that code alone, and then a right one', () => {
  const explained = read('docs/diagnostics.md')
    .split(/^### /m)
    .slice(1)
    .map((section) => [
      section.split('\n')[0],
      blocksOf(section, 'pdl', 'sql').map(({ body }) => marksOf(body).map((mark) => mark.replace(/^\d+ /, ''))),
    ]);
  const wanted = Object.entries(CATALOG).map(([code, { severity }]) => [code, [[`${severity} ${code}`], []]]);
  expect(explained.sort()).toEqual(wanted.sort());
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
  const { code, codeBlock, paragraphs, table } = markdown;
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
