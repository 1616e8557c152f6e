import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/design.js';
import { BLOCK, PAGES, read } from './pages.js';

const proseOf = (page: string) => read(page).replace(BLOCK, '');

/** As GitHub makes them. */
const anchorsOf = (page: string) =>
  Array.from(proseOf(page).matchAll(/^#+ (.*)/gm), ([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d _-]/gu, '')
      .replaceAll(' ', '-'),
  );

const linksOf = (page: string) =>
  Array.from(proseOf(page).matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g), ([, file, anchor]) => ({
    file: file ? path.posix.join(path.posix.dirname(page), file) : page,
    anchor,
  }));

test.each(PAGES)('%s links to files and headings that exist', (page) => {
  const broken = linksOf(page).filter(
    ({ file, anchor }) => !fs.existsSync(path.join(ROOT, file)) || (anchor && !anchorsOf(file).includes(anchor)),
  );
  expect(broken).toEqual([]);
});

test.each(PAGES)('%s names paths that exist', (page) => {
  const paths = read(page).match(
    /(?<=[` ])(bench|docs|examples|packages|scripts|syntaxes|test)\/[\w./-]*\w(?=[` \n/])/g,
  );
  expect(paths?.filter((it) => !fs.existsSync(path.join(ROOT, it))) ?? []).toEqual([]);
});
