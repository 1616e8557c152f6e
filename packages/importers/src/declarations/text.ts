// How other people's text goes into a design and stays text.

const WIDTH = 100;
const LINE_END = /\r\n|[\n\r\v\f\u0085\u2028\u2029]/;
const UNPRINTABLE = /[\p{Cc}\p{Cs}\u2028\u2029\u202A-\u202E\u2066-\u2069]/gu;

/** Whether it can stand in backticks or in a string, which have no escapes. */
export const isWritable = (text: string): boolean => text.search(UNPRINTABLE) < 0;

export const stringLiteral = (text: string, mark = '"'): string => mark + text.replaceAll(mark, mark + mark) + mark;

/** A name that needs no backticks, unless it is a reserved word. */
export function plainName(text: string): string {
  const words = text.match(/[\p{L}\p{M}\p{Nd}_]+/gu) ?? ['unnamed'];
  return words.join('_').replace(/^\p{Nd}/u, '_$&');
}

function wrap(line: string): string[] {
  const lines: string[] = [];
  for (const word of line.replace(UNPRINTABLE, ' ').trim().split(/ +/)) {
    const last = lines.at(-1);
    if (last !== undefined && last.length + word.length < WIDTH) lines[lines.length - 1] = `${last} ${word}`;
    else lines.push(word);
  }
  return lines;
}

export function comments(...texts: readonly (string | undefined)[]): string[] {
  return texts
    .flatMap((text) => (text?.trim() ? text.trim().split(LINE_END).flatMap(wrap) : []))
    .map((line) => disarmed(`-- ${line}`.trimEnd()));
}

export function bullets(items: readonly string[]): string[] {
  return items.flatMap((item) => wrap(item).map((line, i) => `-- ${i === 0 ? '-' : ' '} ${line}`)).map(disarmed);
}

/** No comment of theirs may turn a warning off. */
const disarmed = (line: string): string => line.replace(/^(--\s*)pdl-allow:/, '$1"pdl-allow":');
