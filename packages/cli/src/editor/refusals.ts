// The reasons for which an editor cannot check a SQL file, and where it says so.
import { isError, quote, type Diagnostic, type SourceFile, type Span } from '@pdl/core';
import { Unreadable, diagnosticsOf, type Module } from '@pdl/language';
import type { QueryHost } from '@pdl/language/server';

/** Why a file cannot be checked at all. */
export class Refusal extends Error {
  constructor(
    reason: string,
    readonly help?: string,
    readonly related?: Diagnostic['related'],
  ) {
    super(reason);
  }

  at(span: Span): Diagnostic {
    return {
      code: 'not-analysed',
      span,
      title: `not analysed: ${this.message}`,
      help: this.help,
      related: this.related,
    };
  }
}

/** The first line that has any text, as an empty span would draw no underline. */
export function firstLineOf(file: SourceFile): Span {
  const { index = 0, 0: line = '' } = /\S.*/.exec(file.text) ?? {};
  return { file, start: index, end: index + line.length };
}

/** The design that `file` is checked against. `help` is for a path that leads to none. */
export function openDesign(host: QueryHost, file: string, path: string, help = 'mend `model` in pdl.toml'): Module {
  let design: Module;
  try {
    design = host.design(file, path);
  } catch (error) {
    throw error instanceof Unreadable
      ? new Refusal(`cannot read the model ${quote(path)}: ${error.message}`, help)
      : error;
  }
  const errors = diagnosticsOf(design).filter(isError);
  if (errors.length === 0) return design;
  throw new Refusal(
    `the model ${quote(path)} has ${errors.length === 1 ? 'an error' : `${errors.length} errors`}`,
    'mend the model first',
    errors.map(({ span, title }) => ({ span, label: title })),
  );
}
