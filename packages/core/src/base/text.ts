// Text for people to read, wherever it is shown.
import { withCommas } from './limits.js';

const WIDE = /[\p{sc=Han}\p{sc=Hangul}\p{sc=Hiragana}\p{sc=Katakana}\p{Emoji_Presentation}\uFF01-\uFF60]/gu;

/** How many cells of a monospaced font the text fills. */
export function cellsOf(text: string): number {
  return Array.from(text.replace(/\p{M}/gu, '').replace(WIDE, '..')).length;
}

/** At most this many characters, of which the last is `…` if any were dropped. */
export function cutShort(text: string, most: number): string {
  const characters = Array.from(text);
  return characters.length > most ? `${characters.slice(0, most - 1).join('')}…` : text;
}

/** A piece of a design on one line, and without its comments. */
export function onOneLine(text: string): string {
  return text.replace(/('[^'\n]*'|"[^"\n]*"|`[^`\n]*`)|(?:\s|--.*)+/g, (_, quoted?: string) => quoted ?? ' ').trim();
}

/** "1 row", "1,200 rows". */
export function counted(count: number, noun: string): string {
  return `${withCommas(count)} ${noun}${count === 1 ? '' : 's'}`;
}
