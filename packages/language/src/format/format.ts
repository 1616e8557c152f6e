import { newlineOf, TooLarge, charge } from '@pdl/core';
import { printer } from 'prettier/doc';
import { parse } from '../pdl-core-module.js';
import type { Syntax } from '../syntax/parse.js';
import { layOut } from './layout.js';
import { outlineOf, treesOf, type Tree } from './tree.js';

const PAGE = { printWidth: 120, tabWidth: 2, useTabs: false };

const outline = (trees: readonly Tree[]): string => trees.map(outlineOf).join('');

/** The file in the standard layout, with the line ends of its first line. Nothing if it has a syntax error. */
export function formatSyntax(syntax: Syntax): string | undefined {
  if (syntax.diagnostics.length > 0) return undefined;
  const { path, text: before } = syntax.file;
  charge('record', syntax.tokens.length + syntax.comments.all.length);
  const trees = treesOf(syntax);
  const { formatted } = printer.printDocToString(layOut(syntax, trees), PAGE);
  const mark = before.startsWith('\uFEFF') ? '\uFEFF' : '';
  const text = mark + formatted.replaceAll('\n', newlineOf(syntax.file));
  if (text === before) return text;

  // This runs on every save, so the result is parsed and compared: a formatter bug must never change a design.
  const after = parse({ path, text });
  const excess = after.diagnostics.find(({ code }) => code === 'too-large');
  if (excess) throw new TooLarge(`once it is formatted, ${excess.title}`, 'split the file');
  const isSame =
    after.diagnostics.length === 0 &&
    after.comments.all.length === syntax.comments.all.length &&
    outline(treesOf(after)) === outline(trees);
  if (!isSame) throw new Error(`formatting would change the meaning of ${path}, so it was left as it is`);
  return text;
}

/** A design in the standard layout. One with a syntax error comes back as it is. */
export function format(text: string): string {
  return formatSyntax(parse({ path: 'the design', text })) ?? text;
}
