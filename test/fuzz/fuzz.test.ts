import { expect, onTestFinished, test } from 'vitest';
import { Tally } from '../soundness/coverage.js';
import { Lines, expectWellFormed } from './answers.js';
import { expectPlainWords } from './properties.js';
import { Broken, trySeed } from './target.js';
import { TARGETS } from './targets/index.js';

test.each(Object.keys(TARGETS))('a slice of the campaign: %s', async (name) => {
  const { open, quick } = TARGETS[name];
  const target = await open();
  onTestFinished(() => target.close?.());
  const stride = Math.floor((target.total ?? quick) / quick);
  for (let index = 0; index < quick; index++) {
    const seed = 1 + index * stride;
    const failure = await trySeed(target, seed, new Tally());
    expect(failure?.report, `npm run fuzz -- --only ${name} --seed ${seed} --count 1`).toBeUndefined();
  }
});

test('a failure comes with the least text that fails alike', async () => {
  const run = ({ text }) => {
    if (/\(.*\0/s.test(text)) throw new Broken('a NUL in brackets');
    if (!text.includes('source')) throw new Broken('something else');
  };
  const generate = () => ({ text: 'source s {}\nx = s |> filter(a\0 > 1)\ny = x\n' });
  const { report } = await trySeed({ generate, run }, 1, new Tally());
  expect(report).toBe('a NUL in brackets\n\n{"text":"(\\u0000"}');
});

test('an internal error is noticed in a message, unless the input is being quoted', () => {
  expect(() => expectPlainWords('there is no field `undefined`', 'x = y')).toThrow('an internal error shows');
  expect(() => expectPlainWords('there is no field `undefined`', 'x = undefined')).not.toThrow();
});

test('a range past the end of its line is noticed, and so are edits that overlap', () => {
  const edit = (from, to) => ({
    newText: '',
    range: { start: { line: 0, character: from }, end: { line: 0, character: to } },
  });
  const check = (edits) => () =>
    expectWellFormed('edits', { changes: { 'file:///a': edits } }, '', () => new Lines('abc\r\nd'));
  expect(check([edit(2, 3), edit(0, 2)])).not.toThrow();
  expect(check([edit(2, 4)])).toThrow('outside');
  expect(check([edit(1, 3), edit(0, 2)])).toThrow('overlap');
});
