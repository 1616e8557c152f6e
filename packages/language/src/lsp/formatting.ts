import type { TextEdit } from 'vscode-languageserver';
import { editBetween } from '../fixes/edits.js';
import { formatSyntax } from '../format/format.js';
import type { Module } from '../workspace/module.js';
import { madeFrom } from '../workspace/output.js';
import { toTextEdit } from './positions.js';

/** No edit after a syntax error. */
export function formatting(module: Module): TextEdit[] {
  const { syntax, file } = module;
  const text =
    madeFrom(
      [module],
      () => formatSyntax(syntax),
      () => undefined,
    ) ?? file.text;
  return text === file.text ? [] : [toTextEdit(file, editBetween(file.text, text))];
}
