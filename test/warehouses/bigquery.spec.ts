import { STRING, storedFields, type Design } from '@pdl/core';
import { BUILDERS, DIALECTS, selectRows } from '@pdl/emit';
import { afterAll, afterEach, beforeAll, describe, expect, test } from 'vitest';
import { ERRORS, ROW, VALUES } from '../../packages/emit/test/expressions.cases.js';
import { compareClaims, tryEngine } from '../soundness/agreement.js';
import { trySeed } from '../soundness/campaign.js';
import { Tally } from '../soundness/coverage.js';
import type { Engine } from '../soundness/engines.js';
import { breakLoad, generateLoad } from '../soundness/generator/data.js';
import { Random } from '../soundness/generator/random.js';
import { formatValue } from '../soundness/interpreter/values.js';
import { runsOf } from '../soundness/trial.js';
import { corpus, statementsOf } from '../support/corpus.js';
import { compile } from '../support/design.js';
import { bigQueryOn } from './engine.js';
import { startZetaSql, type ZetaSql } from './zetasql.js';

const dialect = DIALECTS.bigquery;
const [FIRST, COUNT] = [process.env.PDL_SEED ?? 20_001, process.env.PDL_COUNT ?? 60].map(Number);

let zeta: ZetaSql;
let engine: Engine;
beforeAll(async () => void (engine = bigQueryOn((zeta = await startZetaSql()))));
afterEach(async () => (zeta.params.clear(), zeta.run('ROLLBACK')));
afterAll(() => engine?.close());

describe('expressions', () => {
  async function evaluate(expression: string) {
    const { collections, bindings } = compile(`source one { ${Object.keys(ROW).join(', ')}, grain {} }
      result = one |> enrich {v = cast((${expression}) as string)} |> sel-safe {v}`);
    const cells = Object.values(ROW).map((cell) => (cell === null || cell === true ? cell : String(cell)));
    const row = storedFields(collections[0].node.relation).map(
      ({ name, type }, index) => `${dialect.literal(cells[index], type)} AS ${dialect.quoteName(name)}`,
    );
    const context = { dialect, table: () => `(SELECT ${row})`, param: () => 'NULL', now: 'NULL' };
    const [{ v }] = await engine.select(selectRows(bindings[0], context), [
      { name: 'v', type: STRING, nullable: true },
    ]);
    return v;
  }

  test.each(VALUES)('%s', async (expression, value) => expect(await evaluate(expression)).toBe(value));
  test.each(ERRORS)('%s is an error', (expression) =>
    expect(evaluate(expression)).rejects.toThrow(/OUT_OF_RANGE|not cast/),
  );
});

describe('random designs agree with the interpreter', () => {
  const tally = new Tally();

  test.for(Array.from({ length: COUNT }, (_, index) => FIRST + index))('seed %i', async (seed, { skip }) => {
    const failure = await trySeed(seed, [engine], tally);
    skip(failure?.includes('BigQuery stores a NULL list') ?? false, 'it has a nullable list in a target');
    expect(failure).toBeUndefined();
  });

  test('and most of them ran', () => expect(tally.get('designs run on BigQuery')).toBeGreaterThan(COUNT * 0.7));
});

const isUsable = ({ params, collections }: Design) =>
  [...params, ...collections.flatMap(({ node }) => storedFields(node.relation))].every(
    ({ name, type }) => type.kind !== 'unknown' && type.kind !== 'opaque' && !dialect.refusesColumn(name),
  );

/** BigQuery takes a name for a table before a column, cannot partition by a float, and cannot compare arrays. */
const AWKWARD = `type Part { part: int, size: decimal(12, 10)?, grain {part} }
  source status { status: int, l: int, f: float?, timeline: int, parts: list<Part>, grain {status, timeline}, class IsMultiVersion on timeline }
  source log { external seq: int, log: int, grain {seq} }
  target merged { status: int, timeline: int, parts: list<Part>, merged: int, grain {status, timeline}, class IsMultiVersion on timeline }
  target copy { external seq: int, log: int, grain {seq} }
  source sizes { f: float?, n: int, m: int?, grain {n}, dependency {f} -> {m} }
  n = sizes |> enrich {k = n + 1}
  k = n |> filter(k > 1)
  pipeline p = status |> enrich {merged = l} |> commit-upsert merged
  pipeline q = log |> replace copy`;

const designs = corpus().filter(([, design]) => isUsable(design));

describe.each([['awkward names and types', compile(AWKWARD)] as const, ...designs])('%s', (_, design) => {
  test('agrees with the interpreter on random rows', async () => {
    const random = new Random(1);
    const first = generateLoad(random, design);
    const loads = [first, generateLoad(random, design, first)];
    const tally = new Tally();
    await tryEngine(engine, design, { loads, broken: breakLoad(random, design, first) }, runsOf(design, loads), tally);
    await compareClaims(engine, design, first, design.claims, tally);
  });

  test('has scripts that run, on empty tables', async () => {
    const files = BUILDERS.bigquery(design, { pathOf: String });
    const { params } = generateLoad(new Random(1), design);
    for (const { name, type } of design.params) {
      const value = params[name];
      zeta.params.set(name, value === null ? null : formatValue(value, type));
    }
    for (const { text } of [...files.filter(({ path }) => path.startsWith('setup/')), ...files])
      for (const sql of statementsOf(text))
        await zeta.run(sql).catch((error) => expect(error.message, sql).toMatch(/ failed \(.*rows at fault/));
  });
});
