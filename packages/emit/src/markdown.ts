/** Escapes a user's text for Markdown. */
export function plain(text: string): string {
  return text.replace(/[\\`*[\]()<>#+!|~&$]|(?<![a-z\d])_|_(?![a-z\d])|^[-=]/gim, '\\$&');
}

function fence(text: string, shortest: number): string {
  return '`'.repeat(Math.max(shortest, ...(text.match(/`+/g) ?? []).map((run) => run.length + 1)));
}

export function code(text: string): string {
  const padding = text.includes('`') ? ' ' : '';
  return fence(text, 1) + padding + text + padding + fence(text, 1);
}

export function codeBlock(text: string, language = 'pipeline-design'): string {
  return `${fence(text, 3)}${language}\n${text}\n${fence(text, 3)}`;
}

export function table(rows: readonly (readonly string[])[]): string {
  const [header = [], ...body] = rows.map((cells) => cells.map((cell) => cell.replace(/\\?\|/g, '\\|')));
  return [header, header.map(() => ':--'), ...body].map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

/** Paragraphs, without the absent ones. */
export function paragraphs(...parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('\n\n');
}

export function lines(...parts: readonly (string | false | undefined)[]): string {
  return parts.filter(Boolean).join('  \n');
}

/** A message or a comment: what it has in backticks is code, and all the rest is text. */
export function inline(text: string, asCode = code, asText = plain): string {
  return text
    .split(/`([^`\n]+)`/)
    .map((part, index) => (index % 2 === 1 ? asCode(part) : asText(part)))
    .join('');
}
