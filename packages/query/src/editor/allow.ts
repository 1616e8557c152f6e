// The comment that silences a warning, put where it changes nothing else.
import { newlineOf, isError, lineOf, lineText, offsetAt, textOf, type Diagnostic } from '@pdl/core';
import { wholeOf } from '../dbt/jinja/source-map.js';
import { tokensOf as jinjaTokensOf } from '../dbt/jinja/tokens.js';
import { rulesOf, type QueryDialect } from '../dialects.js';
import { tokensOf } from '../syntax/lexer.js';

export interface Insertion {
  readonly start: number;
  readonly end: number;
  readonly text: string;
}

export const insertion = (at: number, text: string): Insertion => ({ start: at, end: at, text });

/**
 * A line of its own above the finding's, or one more code in the comment that is there. Nothing for a code that no
 * comment allows. For a dbt model, `jinja.sql` is its text with the tags blanked out.
 */
export function allowEdit(found: Diagnostic, dialect: QueryDialect, jinja?: { sql: string }): Insertion | undefined {
  const { code, span } = found;
  if (isError(found) ? code !== 'fan-trap' && code !== 'missing-checkout' : code === 'not-analysed') return undefined;
  const { file } = span;
  const line = lineOf(span);
  const start = offsetAt(file, { line, column: 1 });
  const above = line > 1 && /^\s*--\s*pdl-allow:/.exec(lineText(file, line - 1));
  if (above) return insertion(offsetAt(file, { line: line - 1, column: above[0].length + 1 }), ` ${code},`);

  const comment = `-- pdl-allow: ${code}`;
  const tags = jinja ? jinjaTokensOf(wholeOf(file)).filter(({ kind }) => kind !== 'text') : [];
  const taken = [...tags.map((tag) => tag.span), ...tokensOf(jinja?.sql ?? file.text, rulesOf(dialect).lexicon)];
  const isFree = (at: number): boolean => !taken.some((other) => other.start < at && at < other.end);
  // `{%-` would strip the end of the comment's line, and so make a comment of the SQL after it.
  const strips = (at: number): boolean => !!jinja && /^\s*\{[{%#]-/.test(file.text.slice(at));
  const fitsAbove = isFree(start) && !strips(start);
  // Only a comment in the compiled SQL allows all versions, and a macro may write the table's name many lines below it.
  const isInMacro = !!jinja && /^\{\{(?!\s*(ref|source|var)\s*\()/.test(textOf(span));
  if (code === 'missing-checkout' && (isInMacro || !fitsAbove)) return undefined;
  if (fitsAbove) return insertion(start, `${/^\s*/.exec(lineText(file, line))![0]}${comment}${newlineOf(file)}`);
  if (jinja) return insertion(span.start, `{#${strips(span.start) ? '-' : ''} ${comment} #}`);
  const end = offsetAt(file, { line, column: Infinity });
  return isFree(end) ? insertion(end, ` ${comment}`) : undefined;
}
