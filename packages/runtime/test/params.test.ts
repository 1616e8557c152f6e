import { expect, test } from 'vitest';
import { COPY, ROWS, SOURCE, project } from './jobs.js';

const stamped = (type, declaration = `param x: ${type}`, value = 'x') =>
  project(
    `${declaration}\n${SOURCE}target t { x: ${type}, grain {} }\npipeline p = s |> agg {x = ${value}} |> replace t`,
    ROWS,
  );

test.each([
  ['int', '+007', '7'],
  ['int', '-9223372036854775808', '-9223372036854775808'],
  ['decimal(4, 2)', '-.500', '-0.50'],
  ['float', '1e-3', '0.001'],
  ['bool', 'No', 'false'],
  ['string', "'; -- \\", "'; -- \\"],
  ['date', '2024-02-29', '2024-02-29'],
  ['timestamp', '2024-02-29', '2024-02-29 00:00:00'],
  ['timestamp', '2024-01-01T00:30+01:00', '2023-12-31 23:30:00'],
])('%s from %s', async (type, x, stored) => {
  expect(await stamped(type).csv('t', { params: { x } })).toBe(`x\n${stored}\n`);
});

test.each([
  ['int', '1.4'],
  ['int', ''],
  ['int', '9223372036854775808'],
  ['decimal(4, 2)', '1.234'],
  ['decimal(4, 2)', '100'],
  ['float', '1e999'],
  ['bool', 'maybe'],
  ['date', '2023-02-29'],
  ['date', '2024-01-01 08:00'],
  ['timestamp', '03/04/2024'],
])('no %s from %s', async (type, x) => {
  await expect(stamped(type).run({ params: { x } })).rejects.toThrow(
    `the parameter \`x\` is \`${x}\`, which is not a valid ${type}`,
  );
});

test('a default serves until a value is given', async () => {
  const job = stamped('int?', 'param x: int? = 5', 'coalesce(x, -1)');
  expect(await job.csv('t')).toBe('x\n5\n');
  expect(await job.csv('t', { params: { x: '' } })).toBe('x\n-1\n');
});

test('only those that the job uses are required, and all of them are named', async () => {
  const job = project(
    `param lo: int\nparam hi: int\nparam idle: int\n${COPY.replace('|>', '|> filter(v between lo and hi) |>')}`,
    ROWS,
  );
  expect((await job.verify()).ok).toBe(true);
  await expect(job.run()).rejects.toThrow(/^no value for the parameters `lo` and `hi`$/);
  await expect(job.verify({ params: { idel: '1' } })).rejects.toMatchObject({
    message: 'the design has no parameter `idel`',
    detail: { help: 'did you mean `idle`?' },
  });
});

test('now is the given time, or else one time for the whole run', async () => {
  expect(await stamped('timestamp', '', 'now').csv('t', { now: '2024-06-01T12:00:00+02:00' })).toBe(
    'x\n2024-06-01 10:00:00\n',
  );
  const design = `${SOURCE}target a { at: timestamp, grain {} }\ntarget b { same: bool, grain {} }
    pipeline p = s |> agg {at = now} |> replace a
    pipeline q = a |> enrich {same = at = now} |> replace b`;
  expect(await project(design, ROWS).csv('b')).toBe('same\ntrue\n');
});
