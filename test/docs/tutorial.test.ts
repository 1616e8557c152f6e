// Follows the tutorial as a reader does. If only the wording of an output has changed, `-u` rewrites the page.
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { folderWith, pdl } from '../support/cli.js';
import { BLOCK, read } from './pages.js';

function patched(text: string, diff: string) {
  const without = (sign: string) =>
    diff
      .split(/(?<=\n)/)
      .filter((line) => !line.startsWith(sign))
      .map((line) => line.replace(/^[ +-]/, ''))
      .join('');
  expect(text).toContain(without('+'));
  return text.replace(without('+'), () => without('-'));
}

test('the tutorial shows what its steps give', async () => {
  const folder = folderWith();
  const outcomes = [];

  function run(line: string) {
    const [program, ...args] = line.split(' ');
    if (program === 'cat') return fs.readFileSync(path.join(folder, args[0]), 'utf8');
    expect(program).toBe('pdl');
    const { status, stdout, stderr } = pdl(args, folder);
    const codes = Array.from(stdout.matchAll(/^(?:error|warning)\[(.+?)\]/gm), ([, code]) => code);
    const rows = stdout.match(/^(?: +\d+ +[a-z].*|spending +\d.*)$/gm) ?? [];
    outcomes.push([args[0], status, ...codes, ...rows].join(' ').replace(/ +/g, ' '));
    return stderr + stdout;
  }

  // A block is typed at a prompt, or else it writes or changes the file that is named right above it.
  const followed = read('docs/tutorial.md').replace(BLOCK, (block, language, body, offset, page) => {
    if (language === 'console') {
      const session = body.match(/^\$ .*/gm).map((line) => `${line}\n${run(line.slice(2))}`);
      return `\`\`\`console\n${session.join('\n')}\`\`\``;
    }
    const file = path.join(folder, /`([^`]+)`:\n\n$/.exec(page.slice(0, offset))![1]);
    fs.mkdirSync(path.dirname(file), { recursive: true });
    fs.writeFileSync(file, language === 'diff' ? patched(fs.readFileSync(file, 'utf8'), body) : body);
    return block;
  });

  expect(outcomes).toEqual([
    'check 1 fan-trap missing-checkout',
    'check 0',
    'verify 1 unique',
    'run 0 spending 2 0 0',
    'preview 0 7 trade 50.00 5.00 8 retail 15.00 4.00',
    'run 0 spending 0 1 0',
    'preview 0 7 trade 50.00 5.00 8 retail 25.00 10.00',
    'run 0 spending 0 0 0',
  ]);
  expect(pdl(['fmt', '--check'], folder).status).toBe(0);
  await expect(followed).toMatchFileSnapshot('../../docs/tutorial.md');
});
