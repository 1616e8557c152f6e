import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { CASES, SHOP, open, report } from '../../../test/support/design.js';

const found = (text) =>
  report(text).diagnostics.map(({ line, code, message }) => `${line} ${code}: ${message.split('\n')[0]}`);
const grains = (text) => Object.fromEntries(report(text).collections.map(({ name, grain }) => [name, grain.join()]));

const TRAP = 'trap = lines |> lookup orders |> agg {s = sum(shipping)}';

describe('a half-typed line gives one plain message, and costs the rest of the file nothing', () => {
  test.each([
    ['x = orders |>', 1, 'expected a step or a collection after `|>`'],
    ['x =', 1, 'expected a step or a collection after `=`'],
    ['x', 1, 'expected `=` after `x`'],
    ['x = orders |> lookup', 1, '`lookup` is not complete'],
    ['x = orders |> filter(', 1, 'expected a value after `(`'],
    ['x = orders |> filter(shipping >', 1, 'expected a value after `>`'],
    ['x = orders |> filter(shipping > 1', 1, 'this `(` is not closed'],
    ["x = customers |> filter(name = 'O", 1, 'this text is not closed on its line'],
    ['x = orders |> lookup (customers |>', 1, 'expected a step or a collection after `|>`'],
    ['x = orders |> groupby-', 1, 'there is no step `groupby-`'],
    ['x = orders |> lokup customers', 1, 'there is no step `lokup`'],
    ['x = orders |> groupby-entity {customer_id', 1, 'this `{` is not closed'],
    ['x = orders |> groupby-ek {n = ', 1, 'expected a value after `=`'],
    ['x = orders\n  |> filter(shipping >\n  |> sel-ek', 2, 'expected a value after `>`'],
    ['x = orders\n  |>\n  |> sel-ek', 2, 'expected a step or a collection after `|>`'],
    ['x = orders\n  |> enrich {\n    a = ,\n    b = 1\n  }', 3, 'expected a value, but found `,`'],
    ['x = orders\n  |> enrich {\n    a = abs(1 +\n  }\n  |> filter(a > 1)', 3, 'expected a value after `+`'],
    ['x = orders lookup customers', 1, 'expected `|>` or the next declaration, but found `lookup`'],
    ['x = orders |> id;', 1, '`;` has no meaning here'],
    ['x = orders |> id)', 1, 'expected `|>` or the next declaration, but found `)`'],
    ['source', 1, 'this `source` is not complete'],
    ['source s', 1, 'expected a body in `{ }`, or `:` and a type after `s`'],
    ['source s {', 1, 'this `{` is not closed'],
    ['source s {\n  a: int\n  grain {a}', 1, 'this `{` is not closed'],
    ['source s {\n  a:\n  b: int\n  grain {a}\n}', 2, 'expected a type after `:`'],
    ['source s {\n  a\n  b: int\n  grain {b}\n}', 2, 'expected `:` and a type after `a`'],
    ['source s {\n  a: int\n  grain {\n}', 1, 'this `{` is not closed'],
    ['source s {\n  a: int\n  grain {a\n  check a > 0\n}', 3, 'this `{` is not closed'],
    ['source s {\n  a: int\n  end: date\n  grain {a}\n}', 3, '`end` is a reserved word'],
    ['source s { a: int, grain {a}, references {a} -> }', 1, 'expected a name after `->`'],
    ['sorce s { a: int, grain {a} }', 1, 'expected `=` after `sorce`'],
    ['pipeline p = orders |> upsert', 1, '`upsert` is not complete'],
    ['pipeline p', 1, 'expected `=` after `p`'],
    ['param p:', 1, 'expected a type after `:`'],
    ['import', 1, 'this `import` is not complete'],
  ])('%j', (half, line, message) => {
    const lines = half.split('\n').length;
    expect(found(`${SHOP}${TRAP}\n${half}\n${TRAP.replace('trap', 'again')}\nfine = orders |> sel-ek`)).toEqual([
      expect.stringMatching(/^2 fan-trap/),
      `${line + 2} syntax: ${message}`,
      expect.stringMatching(new RegExp(`^${lines + 3} fan-trap`)),
    ]);
  });

  test('the steps before the line are still checked', () => {
    expect(found(`${SHOP}${TRAP}\n  |> filter(s >`).map((text) => text.split(':')[0])).toEqual([
      '2 fan-trap',
      '3 syntax',
    ]);
  });

  test('what uses the unfinished declaration says nothing', () => {
    expect(
      found('source s {\n  a: int\n  b:\n  grain {a}\n}\nx = s |> filter(b > 1) |> declare-entity {b}'),
    ).toHaveLength(1);
    expect(found('source s\nx = s |> filter(b > 1)')).toHaveLength(1);
    expect(found(`${SHOP}param p:\nx = orders |> delta(p, p)`)).toHaveLength(1);
  });

  test('no prefix of a design makes the checker throw, or has two syntax errors', () => {
    const text = [
      'check/totals',
      'check/joins',
      'check/names',
      'compose/claims',
      'compose/shapes',
      'compose/patterns',
    ].map((name) => fs.readFileSync(path.join(CASES, `${name}.pdl`), 'utf8'));
    for (const whole of text.map((it) => it.replace('../shop', './shop'))) {
      for (let end = 0; end < whole.length; end += 23) {
        const syntax = found(whole.slice(0, end)).filter((message) => /^\d+ syntax/.test(message));
        expect(syntax.length, whole.slice(Math.max(0, end - 80), end)).toBeLessThanOrEqual(1);
      }
    }
  });
});

describe('layout is free', () => {
  const text =
    fs.readFileSync(path.join(CASES, 'shop.pdl'), 'utf8').replace(/--.*/g, '') +
    fs.readFileSync(path.join(CASES, 'check/everyday.pdl'), 'utf8').replace(/--.*|import .*/g, '');

  test.each([
    ['on one line', ' '],
    ['one word a line', '\n'],
    ['with CRLF', '\r\n'],
  ])('%s', (_, gap) => {
    const { diagnostics, collections } = report(text.replace(/\s+/g, gap));
    expect(diagnostics).toEqual([]);
    expect(collections).toEqual(report(text).collections);
  });

  test('a trailing comma is fine in any list', () => {
    const design = `${SHOP}x = orders |> delta(lo, hi,) |> filter(order_id in (1, 2,)) |> pick {customer_id,} order_id desc,
      |> enrich-window {n = rank() over {} order by order_id asc, m = coalesce(lag(order_id) over ek order by shipping, 0,),}`;
    expect(found(design)).toEqual([]);
  });
});

describe('every keyword can be a name', () => {
  const words =
    `source target type param pipeline import table file grain class key dependency references parent check metadata external
    on until current per filter delta cdc snapshot checkout asof pick lookup augment union intersect diff rename enrich set agg explode
    local checked append upsert replace prefix where over order by cast id full list date stream window pre post intra assert pattern
    iter forall exists implies equals via element count entity input output before flattenp tumbling hopping each reach complete load SL`.split(
      /\s+/,
    );

  test.each(words)('%s', (word) => {
    const asField = `source s {\n a: int\n t: date\n class IsEvent on t\n ${word}: int\n grain {${word}}\n check ${word} > 0\n}
      x = s |> filter(${word} = 1 or a = ${word}) |> enrich {b = ${word}-1} |> groupby-entity {${word}} {n = sum(${word})}
      y = s |> sel-grain |> rename {z = ${word}} |> enrich {${word} = z}`;
    expect(found(asField)).toEqual([]);
    const asCollection = `source s { a: int, grain {a} }\ntarget ${word} { a: int, grain {a} }
      x = ${word} |> full\ny = s |> semi-join ${word}\nz = s |> lookup ${word} on {a}\npipeline p = s |> upsert ${word}\nw = ${word}\npipeline q = w |> upsert ${word}`;
    expect(found(asCollection)).toEqual([]);
    expect(grains(`source s { a: int, grain {a} }\nv = s |> id\n${word} = s |> full |> id\nx = ${word} |> id`).x).toBe(
      'a',
    );
  });
});

describe('limits', () => {
  test.each([
    ['brackets', `${'('.repeat(5000)}1${')'.repeat(5000)} > 0`],
    ['not', `${'not '.repeat(5000)}true`],
    ['a chain', `1${' + 1'.repeat(20_000)} > 0`],
  ])('%s too deep is one too-large', (_, condition) => {
    expect(report(`${SHOP}x = orders |> filter(${condition})`).diagnostics.map(({ code }) => code)).toEqual([
      'too-large',
    ]);
  });

  test('reusable steps that double at each level are too-large', () => {
    const steps = Array.from({ length: 40 }, (_, i) => `s${i + 1} = s${i} >> s${i}`).join('\n');
    expect(report(`${SHOP}s0 = id >> id\n${steps}\nx = orders |> s40`).diagnostics.map(({ code }) => code)).toEqual([
      'too-large',
    ]);
  });

  test('a long chain of bindings, written last first, checks', () => {
    const chain = Array.from({ length: 5000 }, (_, i) => `b${i} = b${i + 1} |> id`).join('\n');
    expect(grains(`${SHOP}${chain}\nb5000 = orders`).b0).toBe('order_id');
  });

  test.each([
    ['joined', (i) => `b${i} |> lookup (b${i} |> rename {w = v}) |> set {v = v + w} |> sel-safe {v}`],
    ['left-joined', (i) => `b${i} |> augment (b${i} |> rename {w = v}) |> set {v = v * w} |> sel-safe {v}`],
    ['united', (i) => `b${i} |> union b${i}`],
  ])('40 levels that each use the last one twice, %s, check', (_, level) => {
    const levels = Array.from({ length: 40 }, (_, i) => `b${i + 1} = ${level(i)}`).join('\n');
    expect(found(`source b0 { k: int, v: int, grain {k} }\n${levels}\nx = b40 |> agg {s = sum(v)}`)).toEqual([]);
  });
});

test('a grain with no braces is shown them', () => {
  expect(JSON.stringify(report('source s { a: int, grain a }').diagnostics)).toContain('as in `grain {a, b}`');
});

test.each([
  ['quantity', 'there is no field `quantity` in `orders`'],
  ['shipping', 'there is no field `shipping` in the rows that go into `lookup`'],
])('a join on %s names the side that lacks it', (field, message) => {
  expect(found(`${SHOP}x = lines |> lookup orders on {${field}}`)).toEqual([expect.stringContaining(message)]);
});

test('a step with no argument can end a declaration in the middle of a line', () => {
  expect(grains(`${SHOP}x = purchases |> sel-ek source s { a: int, grain {a} }`)).toMatchObject({
    x: 'customer_id',
    s: 'a',
  });
});

test('a step that is missing at the very end lies inside the text', () => {
  const text = `${SHOP}x = orders |>`;
  expect(Math.max(...open(text).module.occurrences.map(({ span }) => span.end))).toBe(text.length);
});
