import { offsetAt, positionAt, type SourceFile, type Span } from '@pdl/core';
import { URI } from 'langium';
import path from 'node:path';
import type { Location, Position, Range, TextEdit } from 'vscode-languageserver';
import type { TextEdit as OffsetEdit } from '../fixes/edits.js';
import { asOnDisk, type Speller } from '../workspace/paths.js';

/** Editors spell a drive in lower case, and on macOS they use composed accents (NFC), whatever the disk has. */
export function asInEditor(file: string): string {
  const spelled = file.replace(/^[A-Z]:/, (drive) => drive.toLowerCase());
  return process.platform === 'darwin' ? spelled.normalize('NFC') : spelled;
}

export const spellForEditor: Speller = (folder, file) => asInEditor(asOnDisk(folder, file));

/** The workspace knows a file by its path, and a document that is no file, such as an untitled one, by its URI. */
export function pathOf(uri: URI | string): string {
  const parsed = typeof uri === 'string' ? URI.parse(uri) : uri;
  return parsed.scheme === 'file' ? asInEditor(parsed.fsPath) : parsed.toString();
}

/** The inverse of `pathOf`: the URI under which Langium keeps the file's document. */
export function documentUriOf(file: string): URI {
  return path.isAbsolute(file) ? URI.file(file) : URI.parse(file);
}

/** A URI that an editor can open. The library's files have a copy beside the server's bundle. */
export function uriOf(file: string): string {
  if (file.startsWith('pdl:')) return uriOf(path.join(__dirname, `${file.slice(4)}.pdl`));
  return path.isAbsolute(file) ? URI.file(file).toString() : file;
}

export function toPosition(file: SourceFile, offset: number): Position {
  const { line, column } = positionAt(file, offset);
  return { line: line - 1, character: column - 1 };
}

export function toOffset(file: SourceFile, { line, character }: Position): number {
  return offsetAt(file, { line: line + 1, column: character + 1 });
}

export function toRange({ file, start, end }: Span): Range {
  return { start: toPosition(file, start), end: toPosition(file, end) };
}

export function toLocation(span: Span): Location {
  return { uri: uriOf(span.file.path), range: toRange(span) };
}

export function toTextEdit(file: SourceFile, { start, end, text }: OffsetEdit): TextEdit {
  return { range: toRange({ file, start, end }), newText: text };
}
