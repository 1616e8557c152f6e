// The benchmark's shapes, for what can be asserted with no clock.
import { checksOf } from '@pdl/core';
import { BUILDERS, verificationScript } from '@pdl/emit';
import { describe, expect, test } from 'vitest';
import { SHAPES, csvFor, filesOf } from '../../bench/scale/shapes.js';
import { folderWith, pdl } from '../support/cli.js';
import { ENGINES, useDatabases } from '../support/databases.js';
import { compile } from '../support/design.js';

const database = useDatabases();

/** Sizes that are past the points at which a flow is cut and a wide table is abridged, and yet quick. */
const SIZES = { steps: 1000, growing: 200, fields: 600, joins: 120, joined: 40, united: 40, workspace: 4 };

function scripts(shape, size: number) {
  const { 'design.pdl': text, ...others } = filesOf(shape, size);
  const design = compile(text, others);
  const built = BUILDERS.duckdb(design, { pathOf: (file) => file.replace(/.*[\\/]/, '') });
  return { design, built };
}

function bytes(shape, size: number) {
  const { design, built } = scripts(shape, size);
  return [
    verificationScript(checksOf(design), { dialect: 'duckdb', title: '' }).length,
    built.reduce((sum, { text }) => sum + text.length, 0),
  ];
}

describe.each(Object.entries(SIZES))('the shape %s', (name, size) => {
  const shape = SHAPES[name];

  test('has twice the SQL at twice the size', () => {
    const [before, after] = [bytes(shape, size), bytes(shape, 2 * size)];
    for (const index of [0, 1]) expect(after[index] / before[index]).toBeLessThan(2.2);
  });

  test.each(ENGINES)('runs on %s', async (engine) => {
    const files = filesOf(shape, size);
    const { db, sql } = await database(engine);
    const run = pdl(['run', 'design.pdl', '--data', 'data', '--db', db], folderWith({ ...files, ...csvFor(files) }));
    expect(run).toMatchObject({ status: 0 });
    expect(await sql('SELECT v FROM result WHERE k = 1')).toEqual([String(shape.v(size))]);
  });
});

test.each(['pick {k} v desc', 'enrich-window {top = max(v) over {k}} |> filter(top = v) |> sel-safe {v}'])(
  'sixty of `%s` in a row do not stall the planner',
  (step) => {
    const design = `source facts { k: int, v: int, grain {k} }\nlong = facts ${`|> ${step} `.repeat(60)}`;
    const folder = folderWith({ 'd.pdl': design, 'data/facts.csv': 'k,v\n1,7\n' });
    expect(pdl(['preview', 'd.pdl', 'long', '--data', 'data'], folder).stdout).toMatch(/1 +7/);
  },
);

describe('a claim at the end of a flow that is cut', () => {
  const design = (limit: number) => `source facts { k: int, v: int, grain {k} }
    target result { k: int, v: int, grain {k} }
    long = facts ${'|> groupby-entity {k} {v = sum(v + 1)} '.repeat(245)}
    assert small: forall r in long: r.v < ${limit}
    pipeline load = long |> replace result`;
  const data = { 'data/facts.csv': 'k,v\n1,1\n2,2\n' };

  test('is verified, and its rows can be previewed', () => {
    const folder = folderWith({ 'holds.pdl': design(248), 'fails.pdl': design(247), ...data });
    expect(['holds.pdl', 'fails.pdl'].map((file) => pdl(['verify', file, '--data', 'data'], folder).status)).toEqual([
      0, 1,
    ]);
    expect(pdl(['preview', 'holds.pdl', 'long', '--data', 'data'], folder).stdout).toMatch(/1 +246\n *2 +247/);
  });

  test.each([
    [248, undefined],
    [247, 'small'],
  ])('stops the built scripts only if it fails (%i)', async (limit, failed) => {
    const { sql } = await database('duckdb');
    const { built } = scripts({ design }, limit);
    const [setup, steps] = [built.at(-1)!, built.slice(0, -1)];
    // Twice in one session, which fails if a temporary table is left behind.
    const once = steps.map(({ text }) => text).join('\n');
    const run = sql(`${setup.text} INSERT INTO facts VALUES (1, 1), (2, 2); ${once} ${once}`);
    expect(once).toContain('pdl_staged_part1');
    if (failed) return expect(run).rejects.toThrow(failed);
    await run;
    expect(await sql('SELECT v FROM result ORDER BY k')).toEqual(['246', '247']);
  });
});
