import { getSystemErrorMap } from 'node:util';

/** A message for the user: the file, the place in it, the cause, and the option that settles it. */
export class DataError extends Error {}

/** Something wrong inside a file. `loadFile` adds the file's name. */
export class FileFault extends Error {
  constructor(
    cause: string,
    readonly place?: string,
  ) {
    super(cause);
  }
}

/** A value that does not fit its type. The message is a predicate that follows the value: "is not a number". */
export class InvalidValue extends Error {}

export const atLine = (line: number): string => `line ${line}`;

/** A piece of a file, short and with its invisible characters shown. */
export function excerpt(text: string): string {
  return JSON.stringify(text.length > 60 ? `${text.slice(0, 57)}...` : text).replace(
    /[\p{Cc}\p{Cf}]/gu,
    (character) => `\\u${character.codePointAt(0)!.toString(16).padStart(4, '0')}`,
  );
}

/** What the operating system says went wrong, if the error is one of its own. */
export function systemCause(error: unknown): string | undefined {
  const { errno } = error as NodeJS.ErrnoException;
  return errno === undefined ? undefined : getSystemErrorMap().get(errno)?.[1];
}
