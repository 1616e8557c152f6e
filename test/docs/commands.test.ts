// The pages' commands and options, against the program's own definitions.
import type { Command } from 'commander';
import { expect, test } from 'vitest';
import { createProgram } from '../../packages/cli/src/program.js';
import { BLOCK, PAGES, blocksOf, read } from './pages.js';

const leavesOf = (command: Command): Command[] =>
  command.commands.length > 0 ? command.commands.flatMap(leavesOf) : [command];
const nameOf = (command: Command): string =>
  command.parent?.parent ? `${nameOf(command.parent)} ${command.name()}` : command.name();
const isNamed = (command: Command, words: string) => `${nameOf(command)} `.startsWith(`${words} `);

const COMMANDS = leavesOf(createProgram(() => {}));
const codesIn = (text: string) => Array.from(text.matchAll(/`([^`]+)`/g), ([, code]) => code);
const rowsOf = (start: string) =>
  read('docs/commands.md')
    .split('\n')
    .filter((line) => line.startsWith(`| \`${start}`))
    .map((line) => line.split(/ \| /).map((cell) => cell.trim()));

test('the page has every command, with its arguments', () => {
  const defined = COMMANDS.map((command) => {
    const operands = command.registeredArguments.map((operand) => {
      const name = operand.name().toUpperCase() + (operand.variadic ? '...' : '');
      return operand.required ? name : `[${name}]`;
    });
    return ['pdl', nameOf(command), ...operands].join(' ');
  });
  expect(rowsOf('pdl ').flatMap(([usage]) => codesIn(usage))).toEqual(expect.arrayContaining(defined));
  expect(rowsOf('pdl ')).toHaveLength(defined.length);
});

test.each(COMMANDS.map((command) => [nameOf(command), command]))('the page has the options of %s', (_, command) => {
  let owners = [];
  const listed = rowsOf('--').flatMap(([usages, of, meaning]) => {
    if (of !== 'the same') owners = codesIn(of);
    if (!owners.some((owner) => isNamed(command, owner))) return [];
    return codesIn(usages).map((usage) => [...usage.split(' '), undefined].slice(0, 2).concat(meaning));
  });
  expect(listed.map(([flag]) => flag).sort()).toEqual(command.options.map(({ long }) => long).sort());

  for (const [flag, value, meaning] of listed) {
    const { required, argChoices, defaultValue } = command.options.find(({ long }) => long === flag)!;
    expect(value !== undefined, flag).toBe(required);
    if (!argChoices) continue;
    const choices = value.includes('|') ? value.split('\\|') : codesIn(meaning);
    expect(choices.toSorted()).toEqual(argChoices.toSorted());
    if (defaultValue) expect(choices[0]).toBe(defaultValue);
  }
});

/** Reads a command line as the program does, and runs nothing. */
function parse(line: string, isWhole: boolean) {
  const program = createProgram(() => {});
  for (const command of [program, ...leavesOf(program)]) {
    command.configureOutput({ writeOut() {}, writeErr() {} });
    if (command !== program) command.action(() => {});
  }
  try {
    program.parse(line.split(/ +/).slice(1), { from: 'user' });
  } catch (error) {
    const isCutShort = /missing|help/i.test(error.code);
    if (error.exitCode !== 0 && (isWhole || !isCutShort)) return `${line}: ${error.message}`;
  }
}

test.each(PAGES)('%s has command lines that the program takes', (page) => {
  const typed = blocksOf(read(page), 'sh', 'console').flatMap(
    ({ body }) => body.match(/(?<=^|[|$&] )pdl [^#>|\n]+/gm) ?? [],
  );
  const prose = codesIn(
    read(page)
      .replace(BLOCK, '')
      .replace(/`` .*? ``/g, ''),
  );
  const mentioned = prose.filter((code) => code.startsWith('pdl '));
  const faults = [...typed.map((line) => parse(line.trim(), true)), ...mentioned.map((line) => parse(line, false))];
  expect(faults.filter(Boolean)).toEqual([]);
});

test.each(PAGES)('%s names npm scripts that exist', (page) => {
  const { scripts } = JSON.parse(read('package.json'));
  const named = read(page).match(/(?<=npm run )[\w:-]+/g) ?? [];
  expect(named.filter((script) => !(script in scripts))).toEqual([]);
});

test('a line that the program refuses is seen', () => {
  expect(parse('pdl build a.pdl --to dbt', true)).toContain('--out');
  expect(parse('pdl build a.pdl --to dbt', false)).toBeUndefined();
  expect(parse('pdl check --quick', false)).toContain('unknown option');
  expect(parse('pdl lint', false)).toContain('unknown command');
});
