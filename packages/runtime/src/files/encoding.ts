// Detects a text file's encoding, and decodes it. The first of these that applies decides:
//
//   1. A byte-order mark.
//   2. --encoding.
//   3. Many zero bytes: UTF-16.
//   4. Valid UTF-8 throughout: UTF-8. Mostly valid: an error, as the file is UTF-8 with damage.
//   5. Windows-1252, with a warning, if the result looks like a Western language.
//
// So the bytes of "Müller" in Windows-1252 are accepted. Those of "Москва" in Windows-1251 would read "Ìîñêâà", a run
// of accented letters, so the user is asked for the encoding.
import { isAscii, isUtf8 } from 'node:buffer';
import { createReadStream } from 'node:fs';
import { TextDecoder } from 'node:util';
import { FileFault, atLine, excerpt } from './errors.js';
import type { ReadOptions } from './options.js';

const CHUNK = 1 << 18;

export const bytesOf = (file: string): AsyncIterable<Buffer> => createReadStream(file, { highWaterMark: CHUNK });

const MARKS = [
  ['efbbbf', 'utf-8'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
] as const;

const NOT_TEXT = [
  [/^(fffe0000|0000feff)/, 'it is UTF-32; save it as UTF-8'],
  [/^504b0304/, 'it is a workbook or a zip archive; save the sheet as CSV, or unpack it'],
  [/^d0cf11e0/, 'it is an Excel workbook; save the sheet as CSV'],
  [/^(1f8b|28b52ffd)/, 'it is compressed; unpack it first'],
  [/^5041523115/, 'it is Parquet; give it the extension .parquet'],
] as const;

/** What other code pages look like as Windows-1252: unassigned bytes, runs of accents, signs inside words. */
const NOT_WESTERN = /[\x80-\x9f]|[\xa1-\xff]{4}|[a-z][ŽŸ]|\p{L}[‚ƒ†‡ˆ‰˜¡£¤¥¦§¨¬¯±³¶¸¹¼¾¿]\p{Ll}/u;

export function countLineEnds(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

/** The file's text in pieces, without its byte-order mark. No piece ends between CR and LF. */
export async function* textOf(file: string, encoding: string): AsyncGenerator<string> {
  const decoder = new TextDecoder(encoding, { fatal: true });
  let held = '';
  try {
    for await (const bytes of bytesOf(file)) {
      const text = held + decoder.decode(bytes, { stream: true });
      held = text.endsWith('\r') ? '\r' : '';
      yield held ? text.slice(0, -1) : text;
    }
    yield held + decoder.decode();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'ERR_ENCODING_INVALID_ENCODED_DATA') throw error;
    throw await undecodable(file, encoding);
  }
}

/** Enough of the file's start to hold its header. */
export async function headOf(file: string, encoding: string): Promise<string> {
  let head = '';
  for await (const text of textOf(file, encoding)) if ((head += text).length > 100_000) break;
  return head;
}

/** Where the pattern first matches, decoding leniently. */
async function find(file: string, encoding: string, pattern: RegExp): Promise<{ line: number; near: string } | void> {
  const decoder = new TextDecoder(encoding);
  let line = 1;
  let last = '';
  for await (const bytes of bytesOf(file)) {
    const text = decoder.decode(bytes, { stream: true });
    const index = text.search(pattern);
    line += countLineEnds(last + (index < 0 ? text : text.slice(0, index))) - last.length;
    if (index >= 0) return { line, near: text.slice(Math.max(0, index - 10), index + 10) };
    last = text.endsWith('\r') ? '\r' : '';
  }
}

async function undecodable(file: string, encoding: string): Promise<FileFault> {
  const found = await find(file, encoding, /\uFFFD/);
  if (!found) return new FileFault('it ends in the middle of a character');
  return new FileFault(
    `${excerpt(found.near)} is not ${encoding.toUpperCase()}; repair the text, or name its encoding with --encoding`,
    atLine(found.line),
  );
}

/** `partly` is UTF-8 with damage: it has more well-formed characters beyond ASCII than chance would give. */
async function surveyUtf8(file: string): Promise<'wholly' | 'partly' | 'not'> {
  let [good, bad] = [0, 0];
  let held: Buffer = Buffer.alloc(0);
  let wellFormed = false;
  for await (const chunk of bytesOf(file)) {
    const bytes = held.length ? Buffer.concat([held, chunk]) : chunk;
    let end = bytes.length;
    while (end > 0 && bytes.length - end < 4 && bytes[end - 1]! >= 0x80) if (bytes[--end]! >= 0xc0) break;
    const whole = bytes.subarray(0, end);
    held = bytes.subarray(end);
    if (isUtf8(whole)) wellFormed ||= !isAscii(whole);
    else {
      const text = whole.toString();
      bad += text.match(/\uFFFD/g)?.length ?? 0;
      good += text.match(/[\x80-\uFFFC]/g)?.length ?? 0;
    }
  }
  if (bad === 0 && isUtf8(held)) return 'wholly';
  return wellFormed || good * 20 > bad ? 'partly' : 'not';
}

/** Returns the encoding's WHATWG label, or throws if it cannot be told. */
export async function detectEncoding(file: string, options: ReadOptions): Promise<string> {
  let start: Buffer = Buffer.alloc(0);
  for await (const bytes of createReadStream(file, { end: 511 })) start = bytes as Buffer;
  const signature = start.toString('hex', 0, 5);
  for (const [pattern, cause] of NOT_TEXT) if (pattern.test(signature)) throw new FileFault(cause);
  const marked = MARKS.find(([mark]) => signature.startsWith(mark));
  if (marked) return marked[1];
  if (options.encoding !== undefined) return new TextDecoder(options.encoding).encoding;

  const zeros = (parity: number): number => start.filter((byte, i) => byte === 0 && i % 2 === parity).length;
  if (Math.max(zeros(0), zeros(1)) * 8 > start.length) return zeros(1) > zeros(0) ? 'utf-16le' : 'utf-16be';

  const utf8 = await surveyUtf8(file);
  if (utf8 === 'wholly') return 'utf-8';
  if (utf8 === 'partly') throw await undecodable(file, 'utf-8');
  const odd = await find(file, 'windows-1252', NOT_WESTERN);
  if (odd) {
    throw new FileFault(
      `the text is not UTF-8, and as Windows-1252 it reads ${excerpt(odd.near)}; ` +
        'name its encoding, such as --encoding windows-1251, shift_jis, macintosh or windows-1252',
      atLine(odd.line),
    );
  }
  options.warn?.(`${file} is not UTF-8, and is read as Windows-1252; --encoding names another encoding`);
  return 'windows-1252';
}
