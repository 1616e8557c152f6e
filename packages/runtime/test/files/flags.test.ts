import { Command } from 'commander';
import { expect, test } from 'vitest';
import { addFileOptions, readOptionsOf } from '../../../cli/src/file-options.js';
import { useDataFiles } from './support.js';

const { load, save } = await useDataFiles();

function flags(line: string) {
  const command = addFileOptions(new Command().exitOverride().configureOutput({ writeErr: () => {} }));
  return readOptionsOf(command.parse(line.split(' '), { from: 'user' }).opts());
}

test('a flag holds for every file, unless it names one', async () => {
  const options = flags('--date-order berlin=dmy --date-order mdy --null - --null berlin.csv=? --delimiter =');
  const read = (name: string) =>
    load(save(name, 'day=a=b\n03/04/2024=-=?'), 'day: date, a: string?, b: string?', options);
  expect(await read('berlin.csv')).toEqual([['2024-04-03', null, null]]);
  expect(await read('boston.csv')).toEqual([['2024-03-04', null, '?']]);
});

test('options under both names of a file add up', async () => {
  const options = flags('--null a=x --null a.csv=y');
  expect(await load(save('a.csv', 'p,q\nx,y'), 'p: string?, q: string?', options)).toEqual([[null, null]]);
});

test.each([
  ['--date-order dym', 'dmy mdy ymd'],
  ['--encoding ebcdic', 'such as utf-8'],
  ['--delimiter ab', 'one character'],
  ['--century-start 50', 'a year'],
])('%s is refused', (line, advice) => expect(() => flags(line)).toThrow(advice));
