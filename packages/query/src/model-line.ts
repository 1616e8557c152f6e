import type { SourceFile, Span } from '@pdl/core';

/** A first line `-- pdl: ./design.pdl`, which may end in `--dialect snowflake`. */
export interface ModelLine {
  /** Relative to the SQL file. */
  readonly path: string;
  readonly dialect?: string;
  readonly span: Span;
}

export function modelLineOf(file: SourceFile): ModelLine | undefined {
  const [line, lead = '', rest = ''] = /^(\uFEFF?[ \t]*--[ \t]*pdl:[ \t]*)(.*)/i.exec(file.text) ?? [];
  if (line === undefined) return undefined;
  const option = /[ \t]--dialect[ \t=]+(\S*)/.exec(rest);
  const path = rest
    .slice(0, option?.index)
    .trim()
    .replace(/^"(.*)"$/, '$1');
  return { path, dialect: option?.[1], span: { file, start: lead.length, end: lead.length + rest.trimEnd().length } };
}
