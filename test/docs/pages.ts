import fs from 'node:fs';
import path from 'node:path';
import { ROOT } from '../support/design.js';

export const read = (file: string) => fs.readFileSync(path.join(ROOT, file), 'utf8');

export const PAGES = [
  'README.md',
  'examples/README.md',
  ...fs
    .readdirSync(path.join(ROOT, 'docs'))
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];

/** A fenced block: its language and its body. */
export const BLOCK = /^```(\w*)\n(.*?)^```/gms;

export const blocksOf = (text: string, ...languages: string[]) =>
  Array.from(text.matchAll(BLOCK), ([, language, body]) => ({ language, body })).filter(({ language }) =>
    languages.includes(language),
  );

/** The `LINE SEVERITY CODE` of each `-- error: CODE` or `-- warning: CODE` in an example. */
export const marksOf = (example: string) =>
  example.split('\n').flatMap((line, index) => {
    const [, severity, code] = /-- (error|warning): ([\w-]+)$/.exec(line) ?? [];
    return code ? [`${index + 1} ${severity} ${code}`] : [];
  });
