import fs from 'node:fs';
import path from 'node:path';
import { CompletionItemKind as Kind } from 'vscode-languageserver';
import { LIBRARY } from '../../workspace/generated/library.js';
import { fileNamed } from '../../workspace/paths.js';
import type { Cursor } from './cursor.js';
import type { Suggestion } from './suggestions.js';

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs.readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

/** The designs and folders in the folder that has been typed so far, and the library. */
export function importPaths({ module, start, offset, inString }: Cursor): Suggestion[] {
  const { path: own, text } = module.file;
  const typed = inString ? text.slice(start, offset) : '';
  const prefix = typed.replace(/[^\\/]*$/, '');
  const folder = fileNamed(own, prefix);
  const taken = new Set([
    own,
    ...module.links.filter((link) => link.path.span.start !== start - 1).map(({ file }) => file),
  ]);
  const local = (path.isAbsolute(own) ? entriesOf(folder) : []).flatMap((entry): Suggestion[] => {
    const label = (prefix || './') + entry.name;
    if (entry.name.startsWith('.') || entry.name === 'node_modules' || taken.has(path.join(folder, entry.name)))
      return [];
    if (entry.isDirectory()) return [{ label: label + (prefix.at(-1) ?? '/'), kind: Kind.Folder }];
    return /\.pdl$/i.test(entry.name) ? [{ label, kind: Kind.File }] : [];
  });
  const library = Object.keys(LIBRARY).filter((name) => !prefix && !taken.has(name));
  const mark = inString ? text[start - 1]! : '"';
  return [...local, ...library.map((label) => ({ label, kind: Kind.Module }))].map((suggestion) => {
    const escaped = suggestion.label.replaceAll(mark, mark + mark);
    return { ...suggestion, text: inString ? escaped : mark + escaped + mark };
  });
}
