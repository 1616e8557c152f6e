import type { LangiumDocument } from 'langium';
import type { Formatter } from 'langium/lsp';
import type { TextEdit } from 'vscode-languageserver';
import { editBetween } from '../fixes/edits.js';
import { formatSyntax } from '../format/format.js';
import type { Module } from '../workspace/module.js';
import { madeFrom } from '../workspace/output.js';
import { toTextEdit } from './positions.js';
import { ModuleProvider } from './provider.js';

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

/** Lays out whole files only. The server does not offer range or on-type formatting, and neither changes anything. */
export class PdlFormatter extends ModuleProvider implements Formatter {
  readonly formatOnTypeOptions = undefined;

  formatDocument(document: LangiumDocument): TextEdit[] {
    return this.withModule(document, formatting);
  }

  formatDocumentRange(): TextEdit[] {
    return [];
  }

  formatDocumentOnType(): TextEdit[] {
    return [];
  }
}
