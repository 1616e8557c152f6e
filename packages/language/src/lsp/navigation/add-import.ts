import { newlineOf, lineOf, lineText, offsetAt, quote, textOf, type Diagnostic } from '@pdl/core';
import path from 'node:path';
import { CodeActionKind, type CodeAction, type CodeActionParams } from 'vscode-languageserver';
import { applyEdits, type TextEdit } from '../../fixes/edits.js';
import { unquote } from '../../syntax/lexer.js';
import { spanOf } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';
import { writtenIn } from '../../workspace/paths.js';
import { toLspDiagnostic } from '../diagnostics.js';
import type { Modules } from '../documents/modules.js';
import { toOffset, toTextEdit } from '../positions.js';

/** Each offer is tried out by a check of the file. */
const MOST_NAMES = 5;
const MOST_FILES = 8;

function importPath(from: string, to: string): string {
  return to.startsWith('pdl:') || !path.isAbsolute(from) ? to : writtenIn(from, to);
}

/** Below the last import; else above the first declaration and its documentation. */
function importEdit({ file, syntax, links }: Module, written: string): TextEdit {
  const statement = `import "${written.replaceAll('"', '""')}"`;
  const newline = newlineOf(file);
  const at = (start: number, text: string): TextEdit => ({ start, end: start, text });
  const last = links.at(-1)?.path.span;
  if (last) {
    const end = offsetAt(file, { line: lineOf(last), column: Infinity });
    return at(/^\s*(--.*)?$/.test(file.text.slice(last.end, end)) ? end : last.end, newline + statement);
  }
  let line = lineOf(spanOf(file, syntax.declarations[0]!));
  while (line > 1 && /^\s*--/.test(lineText(file, line - 1))) line--;
  return at(offsetAt(file, { line, column: 1 }), statement + newline + newline);
}

const clashesIn = ({ diagnostics }: Module): number =>
  diagnostics.filter(({ code }) => code === 'duplicate-name' || code === 'cycle').length;

function offers(modules: Modules, module: Module, diagnostic: Diagnostic): { from: string; edit: TextEdit }[] {
  const { file } = module;
  const { span, code } = diagnostic;
  const name = unquote(textOf(span));
  return [...modules.all(), modules.workspace.module('pdl:patterns')]
    .filter((other) => other !== module && !module.imports.includes(other))
    .filter((other) => path.isAbsolute(other.file.path) || other.file.path.startsWith('pdl:'))
    .filter(({ definitions }) =>
      definitions.some((found) => found.name.text === name && (code === 'unknown-name' || found.namespace === 'param')),
    )
    .map((other) => importPath(file.path, other.file.path))
    .sort((a, b) => a.split('/').length - b.split('/').length)
    .slice(0, MOST_FILES)
    .map((from) => ({ from, edit: importEdit(module, from) }))
    .filter(({ edit }) => {
      const tried = modules.workspace.withText(file.path, applyEdits(file.text, [edit])).module(file.path);
      const start = span.start + (edit.start <= span.start ? edit.text.length : 0);
      const isLeft = tried.diagnostics.some((left) => left.code === code && left.span.start === start);
      return !isLeft && clashesIn(tried) <= clashesIn(module);
    });
}

/** For an unknown name that another file declares, if importing that file settles it and brings no clash. */
export function importActions(modules: Modules, module: Module, params: CodeActionParams): CodeAction[] {
  const { textDocument, range, context } = params;
  if (context.only && !context.only.includes(CodeActionKind.QuickFix)) return [];
  const [start, end] = [toOffset(module.file, range.start), toOffset(module.file, range.end)];
  const unknown = module.diagnostics.filter(
    ({ code, span }) => (code === 'unknown-name' || code === 'unknown-field') && span.start <= end && start <= span.end,
  );
  return unknown.slice(0, MOST_NAMES).flatMap((diagnostic) =>
    offers(modules, module, diagnostic).map(({ from, edit }, _, all) => ({
      title: `Import ${quote(unquote(textOf(diagnostic.span)))} from "${from}"`,
      kind: CodeActionKind.QuickFix,
      diagnostics: [toLspDiagnostic(diagnostic)],
      isPreferred: all.length === 1,
      edit: { changes: { [textDocument.uri]: [toTextEdit(module.file, edit)] } },
    })),
  );
}
