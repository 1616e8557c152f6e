import { textOf, type Name } from '@pdl/core';
import fs from 'node:fs';
import path from 'node:path';
import type { TextEdit } from '../../fixes/edits.js';
import { nameOf } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';
import { fileNamed, writtenIn } from '../../workspace/paths.js';
import { isWithin } from '../folders.js';
import { spellForEditor } from '../positions.js';

/** Of a file, or of a folder with all that is in it. */
export interface Move {
  readonly from: string;
  readonly to: string;
}

/** A design's imports, and its sources' files. */
export function pathsIn({ file, links, definitions }: Module): Name[] {
  const data = definitions.flatMap(({ declaration }) =>
    declaration.$type === 'Stored' && declaration.file ? [nameOf(file, declaration.file)] : [],
  );
  return [...links.map((link) => link.path), ...data].filter(({ text }) => text && !text.startsWith('pdl:'));
}

/** With the old path's separator, quotes and start. */
function restyled(old: Name, file: string, target: string): string {
  const relative = writtenIn(file, target);
  const isBare = !/^\.\.?[\\/]/.test(old.text) && !relative.startsWith('./pdl:');
  const text = path.win32.isAbsolute(old.text) ? target : isBare ? relative.replace(/^\.\//, '') : relative;
  const separated = text.replace(/[\\/]/g, old.text.includes('\\') ? '\\' : '/');
  const [mark] = textOf(old.span) === old.text ? '' : textOf(old.span);
  return mark ? mark + separated.replaceAll(mark, mark + mark) + mark : separated;
}

/**
 * The edits after which each path leads to the file that it leads to now. One that leads nowhere stays, as the move
 * may be what mends it.
 */
export function followMoves(paths: readonly Name[], moves: readonly Move[]): Map<string, TextEdit[]> {
  const moved = (entry: string): string => {
    const move = moves.find(({ from }) => isWithin(from, entry));
    return move ? move.to + entry.slice(move.from.length) : entry;
  };
  const edits = new Map<string, TextEdit[]>();
  for (const name of paths) {
    const { file, start, end } = name.span;
    if (!path.isAbsolute(file.path)) continue;
    const target = fileNamed(file.path, name.text, spellForEditor);
    const [home, goal] = [moved(file.path), moved(target)];
    const stillFits = path.relative(path.dirname(home), goal) === path.relative(path.dirname(file.path), target);
    const isRight = path.win32.isAbsolute(name.text) ? goal === target : stillFits;
    if (isRight || !fs.existsSync(target)) continue;
    edits.set(file.path, [...(edits.get(file.path) ?? []), { start, end, text: restyled(name, home, goal) }]);
  }
  return edits;
}
