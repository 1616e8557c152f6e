// Cuts a Jinja template into its tags and the text between them. Nothing is evaluated.
import type { Span } from '@pdl/core';

export interface Token {
  readonly kind: 'text' | 'expression' | 'statement' | 'comment';
  /** For text, what Jinja keeps of it after `{%-` and `-%}`. */
  readonly span: Span;
  /** For a tag, what is between its delimiters. */
  readonly content: string;
}

const KINDS = { '{{': 'expression', '{%': 'statement', '{#': 'comment' } as const;
type Opening = keyof typeof KINDS;

/** Strings and braces hide a closing delimiter, as in `{{ f({'a': {'b': '}}'}}) }}`. */
function endOfTag(text: string, opening: Opening, from: number): number {
  if (opening === '{#') return text.includes('#}', from) ? text.indexOf('#}', from) + 2 : text.length;
  const closing = opening === '{{' ? '}}' : '%}';
  let [depth, quote] = [0, ''];
  for (let at = from; at < text.length; at++) {
    const char = text[at]!;
    if (quote) {
      if (char === '\\') at++;
      else if (char === quote) quote = '';
    } else if (depth <= 0 && text.startsWith(closing, at)) return at + 2;
    else if (char === '"' || char === "'") quote = char;
    else depth += char === '{' ? 1 : char === '}' ? -1 : 0;
  }
  return text.length;
}

/** Text and tags in turn. The first and the last token are text, which may be empty. */
export function tokensOf({ file, start, end }: Span): Token[] {
  const text = file.text.slice(0, end);
  const tokens: Token[] = [];
  let [at, trimsNext, isRaw] = [start, false, false];
  for (;;) {
    const next: RegExp = isRaw ? /\{%(?=[-+]?\s*endraw\b)/g : /\{[{%#]/g;
    next.lastIndex = at;
    const tag = next.exec(text);
    const written = text.slice(at, tag?.index);
    const rest = trimsNext ? written.trimStart() : written;
    const content = tag && text[tag.index + 2] === '-' ? rest.trimEnd() : rest;
    const from = at + written.length - rest.length;
    tokens.push({ kind: 'text', span: { file, start: from, end: from + content.length }, content });
    if (!tag) return tokens;

    const opening = tag[0] as Opening;
    at = endOfTag(text, opening, tag.index + 2);
    const inside = text.slice(tag.index + 2, at - 2);
    const code = inside.replace(/^[-+]|[-+]$/g, '').trim();
    tokens.push({ kind: KINDS[opening], span: { file, start: tag.index, end: at }, content: code });
    trimsNext = inside.endsWith('-');
    isRaw = opening === '{%' && code === 'raw';
  }
}
