import { styleText } from 'node:util';

type Format = Parameters<typeof styleText>[0];

export type Style = (format: Format, text: string) => string;

/** Colours only on a terminal, and not under `NO_COLOR`. */
export function styleFor(stream: NodeJS.WriteStream): Style {
  const colours = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return (format, text) => (colours ? styleText(format, text, { validateStream: false }) : text);
}

/** Users' text with no control character left that a terminal would obey. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u202A-\u202E\u2066-\u2069]/gu, '\uFFFD');
}
