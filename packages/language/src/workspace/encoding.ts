import { isUtf8 } from 'node:buffer';

export interface Encoding {
  readonly form: 'utf-8' | 'utf-16le' | 'utf-16be';
  readonly bom: boolean;
}

/** A file that cannot be read as a design. The message names the cause, and leaves the file to the caller. */
export class Unreadable extends Error {}

/** One that is too large to read. */
export class Oversized extends Unreadable {}

const BOM = '\uFEFF';

/** By the byte-order mark; without one, by the zero bytes that UTF-16 gives to ASCII. */
function formOf(bytes: Uint8Array): Encoding['form'] {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return 'utf-16le';
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return 'utf-16be';
  const start = bytes.subarray(0, 512);
  const zeros = (parity: number): number => start.filter((byte, index) => byte === 0 && index % 2 === parity).length;
  const [even, odd] = [zeros(0), zeros(1)];
  return Math.max(even, odd) * 8 <= start.length ? 'utf-8' : odd > even ? 'utf-16le' : 'utf-16be';
}

export function decode(bytes: Buffer): { text: string; encoding: Encoding } {
  const form = formOf(bytes);
  if (form === 'utf-8' && !isUtf8(bytes)) {
    const line =
      bytes
        .toString('latin1')
        .split('\n')
        .findIndex((text) => !isUtf8(Buffer.from(text, 'latin1'))) + 1;
    throw new Unreadable(`line ${line} is not UTF-8; save the file as UTF-8 or UTF-16`);
  }
  if (form !== 'utf-8' && bytes.length % 2 !== 0) throw new Unreadable('it is UTF-16, but ends in half a character');
  const ordered = form === 'utf-16be' ? Buffer.from(bytes).swap16() : bytes;
  const text = ordered.toString(form === 'utf-8' ? 'utf8' : 'utf16le');
  const bom = text.startsWith(BOM);
  return { text: bom ? text.slice(1) : text, encoding: { form, bom } };
}

export function encode(text: string, { form, bom }: Encoding): Buffer {
  const bytes = Buffer.from(bom ? BOM + text : text, form === 'utf-8' ? 'utf8' : 'utf16le');
  return form === 'utf-16be' ? bytes.swap16() : bytes;
}
