import type { FileOptions, ReadOptions } from '@pdl/runtime';
import { InvalidArgumentError, Option, type Command } from 'commander';

/** One use of a flag: for the file that it names, or else for all. */
interface Setting {
  readonly file?: string;
  readonly options: FileOptions;
}

function refuse(advice: string): never {
  throw new InvalidArgumentError(advice);
}

function oneOf<const T extends string>(text: string, choices: readonly T[]): T {
  return choices.find((choice) => choice === text) ?? refuse(`Give one of: ${choices.join(' ')}`);
}

function encodingOf(label: string): string {
  try {
    return new TextDecoder(label.replace(/^cp-?(?=125\d$)/i, 'windows-').replace(/^latin-/i, 'latin')).encoding;
  } catch {
    return refuse('Give a name such as utf-8, utf-16le, windows-1250 or shift_jis.');
  }
}

function delimiterOf(text: string): string {
  if (text === 'tab' || text === '\\t') return '\t';
  return /^[^"\r\n]$/.test(text) ? text : refuse('Give one character other than a quote, or the word tab.');
}

const FLAGS: readonly (readonly [flags: string, help: string, parse: (text: string) => FileOptions])[] = [
  ['--encoding <name>', 'the encoding of text files, such as windows-1250', (text) => ({ encoding: encodingOf(text) })],
  ['--delimiter <character>', 'the delimiter, if it is not , ; | or tab', (text) => ({ delimiter: delimiterOf(text) })],
  [
    '--decimal-mark <mark>',
    "how to read 1.234 and 1,234: '.' or ','",
    (text) => ({ decimalMark: oneOf(text, ['.', ',']) }),
  ],
  [
    '--date-order <order>',
    'how to read 03/04/2024: dmy, mdy or ymd',
    (text) => ({ dateOrder: oneOf(text.toLowerCase(), ['dmy', 'mdy', 'ymd']) }),
  ],
  [
    '--century-start <year>',
    'how to read two-digit years: 1950 means 1950 to 2049',
    (text) => ({ centuryStart: /^[1-8]\d{3}$/.test(text) ? Number(text) : refuse('Give a year, such as 1950.') }),
  ],
  [
    '--numeric-dates <unit>',
    'how to read a number as a date: excel, or seconds, millis or micros since 1970',
    (text) => ({ numericDates: oneOf(text, ['excel', 'seconds', 'millis', 'micros']) }),
  ],
  ['--null <text>', 'another text to read as NULL, in string columns too', (text) => ({ nulls: [text] })],
];

/** Adds the flags that say how to read data files, or `only` some of them. */
export function addFileOptions(command: Command, only?: readonly string[]): Command {
  for (const [flags, help, parse] of FLAGS) {
    if (only && !only.some((flag) => flags.startsWith(flag))) continue;
    const collect = (argument: string, earlier: readonly Setting[] = []): Setting[] => {
      const [, file, text = argument] = /^([^=]+)=(.*)$/s.exec(argument) ?? [];
      return [...earlier, { file, options: parse(text) }];
    };
    command.addOption(
      new Option(flags, help)
        .argParser(collect)
        .helpGroup('Reading data files (FILE=VALUE applies to that file only):'),
    );
  }
  return command;
}

/** From the parsed options of a command that has those flags. */
export function readOptionsOf(parsed: object): ReadOptions {
  const settings = FLAGS.flatMap(
    ([flags]) => (parsed as Record<string, Setting[] | undefined>)[new Option(flags).attributeName()] ?? [],
  );
  const merged = (file?: string): FileOptions => {
    const own = settings.filter((setting) => setting.file === file).map(({ options }) => options);
    return Object.assign({}, ...own, { nulls: own.flatMap(({ nulls }) => nulls ?? []) });
  };
  return {
    ...merged(),
    files: new Map(settings.flatMap(({ file }) => (file === undefined ? [] : [[file, merged(file)]]))),
    warn: (message) => process.stderr.write(`note: ${message}\n`),
  };
}
