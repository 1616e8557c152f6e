import { evidenceOf, fixAll } from '@pdl/language';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { CASES, open, report } from './support/design.js';

// Each .pdl file in a folder of test/cases is a test. test/cases/README.md explains the marks.

const files = fs
  .readdirSync(CASES, { recursive: true, encoding: 'utf8' })
  .filter((file) => file.endsWith('.pdl') && file.split(path.sep).length === 2)
  .sort();

const setOf = (names: string[]) =>
  names
    .map((name) => name.trim())
    .filter(Boolean)
    .sort();

describe.each(files)('%s', (file) => {
  const text = fs.readFileSync(path.join(CASES, file), 'utf8').replace('"../shop.pdl"', '"./shop.pdl"');
  const { diagnostics, collections } = report(text);
  let ledger;

  test('has the marked diagnostics and no others', () => {
    const marked = text.split('\n').flatMap((line, index) => {
      const mark = /-- expect: (\w+ [\w-]+)/.exec(line);
      return mark ? [`design.pdl:${index + 1} ${mark[1]}`] : [];
    });
    const ignored = /^-- ignores: (.*)/m.exec(text)?.[1];
    expect(
      diagnostics
        .filter(({ code }) => code !== ignored)
        .map(({ file, line, severity, code }) => `${file}:${line} ${severity} ${code}`),
    ).toEqual(marked);
  });

  for (const [, name, grain, entityKey, behavior] of text.matchAll(/-- denotes: (\S+) \{(.*?)\} \{(.*?)\} (\w+)/g)) {
    test(`${name} has the marked denotation`, () => {
      const found = collections.find((collection) => collection.name === name && collection.file === 'design.pdl');
      const expected = [setOf(grain.split(',')), setOf(entityKey.split(',')), behavior];
      expect(found && [setOf(found.grain), setOf(found.entityKey), found.class]).toEqual(expected);
    });
  }

  for (const [, name, status, rule] of text.matchAll(/-- status: (\S+) (\w+)(?: by (\S+))?/g)) {
    test(`${name} is ${status}`, () => {
      const entry = (ledger ??= evidenceOf(open(text).module)).entries.find((row) => row.name === name);
      expect(entry).toMatchObject({ status, ...(rule && { rule }) });
    });
  }

  const inserted = /-- fixed: (.+)/.exec(text)?.[1];
  if (inserted) {
    test('checks once it is fixed', () => {
      const { workspace, module } = open(text.replace(/-- (fixed|expect): .*/g, ''));
      const fixed = fixAll(workspace, module).text;
      expect(fixed).toContain(inserted);
      expect(report(fixed).diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
    });
  }
});
