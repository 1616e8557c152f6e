import { parseArgs } from 'node:util';

const COMMON = { seed: 1, count: 20_000, 'most-failures': 10, 'false-alarms': 0 };

export type Options<Own extends string = never> = Record<keyof typeof COMMON | Own, number> & { checker?: string };

/** Reads an oracle's command line. `own` has the defaults of its further options, all of which are whole numbers. */
export function readOptions<Own extends string = never>(own?: Record<Own, number>): Options<Own> {
  const defaults: Record<string, number> = { ...COMMON, ...own };
  const names = Object.keys(defaults);
  const { values } = parseArgs({
    options: Object.fromEntries([...names, 'checker'].map((name) => [name, { type: 'string' as const }])),
  });
  const numbers = names.map((name) => {
    const text = values[name] ?? String(defaults[name]);
    if (/^\d+$/.test(text)) return [name, Number(text)];
    console.error(`--${name} takes a whole number, not \`${text}\``);
    process.exit(2);
  });
  return { ...Object.fromEntries(numbers), checker: values.checker };
}
