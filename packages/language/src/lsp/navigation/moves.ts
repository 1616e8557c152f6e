import { textOf, type Name } from '@pdl/core';
import fs from 'node:fs';
import path from 'node:path';
import type { TextEdit } from '../../fixes/edits.js';
import { nameOf } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';
import { fileNamed, writtenIn } from '../../workspace/paths.js';
import { isWithin } from '../../project/find.js';
import { spellForEditor } from '../positions.js';

/** The move of a file, or of a folder with all that is in it. */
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

/** The path from `file` to `target`, in the old path's style: its separator, its quotes, and `./` if it had that. */
function restyled(old: Name, file: string, target: string): string {
  const relative = writtenIn(file, target);
  const isBare = !/^\.\.?[\\/]/.test(old.text) && !relative.startsWith('./pdl:');
  const text = path.win32.isAbsolute(old.text) ? target : isBare ? relative.replace(/^\.\//, '') : relative;
  const separated = text.replace(/[\\/]/g, old.text.includes('\\') ? '\\' : '/');
  const [mark] = textOf(old.span) === old.text ? '' : textOf(old.span);
  return mark ? mark + separated.replaceAll(mark, mark + mark) + mark : separated;
}

/**
 * The edits that keep each path pointing at the same file: if b.pdl moves into lib/, `import "./b.pdl"` becomes
 * `import "./lib/b.pdl"`. A path to a missing file is left alone, as the move may be what fixes it.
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
    const [newFile, newTarget] = [moved(file.path), moved(target)];
    const stillFits =
      path.relative(path.dirname(newFile), newTarget) === path.relative(path.dirname(file.path), target);
    const isRight = path.win32.isAbsolute(name.text) ? newTarget === target : stillFits;
    if (isRight || !fs.existsSync(target)) continue;
    edits.set(file.path, [...(edits.get(file.path) ?? []), { start, end, text: restyled(name, newFile, newTarget) }]);
  }
  return edits;
}
