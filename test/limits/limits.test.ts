import { LIMITS, fitLimitsTo } from '@pdl/core';
import { describe, expect, test } from 'vitest';
import { report } from '../support/design.js';

// The limits as they are in the smallest heap.
fitLimitsTo(LIMITS.heap);

const each = (count: number, write: (i: number) => string, separator = '\n') =>
  Array.from({ length: count }, (_, i) => write(i)).join(separator);

const SOURCE = 'source s { k: int, v: int, grain {k} }\n';
const levels = (count: number, level: (last: string, next: string) => string) =>
  each(count, (i) => level(`a${i}`, `a${i + 1}`));

type Files = string | [string, Record<string, string>];

function found(files: Files) {
  const { diagnostics } = typeof files === 'string' ? report(files) : report(...files);
  return diagnostics.map(({ code, file, line, message }) => `${file}:${line} ${code}: ${message.split('\n')[0]}`);
}

describe('at a limit a design checks, and one past it is too large', () => {
  test.each<[string, number, (size: number) => Files, string]>([
    [
      'file size',
      LIMITS.fileSize,
      (size) => SOURCE.padEnd(size),
      'design.pdl:1 too-large: this file is larger than 16 MB',
    ],
    [
      'tokens',
      LIMITS.tokens,
      (size) => '--\n'.repeat(size),
      'design.pdl:400001 too-large: this file has more than 400,000 tokens',
    ],
    [
      'import depth',
      LIMITS.importDepth,
      (size) => [
        'import "./1.pdl"',
        Object.fromEntries(
          Array.from({ length: size }, (_, i) => [`${i + 1}.pdl`, i + 1 < size ? `import "./${i + 2}.pdl"` : '']),
        ),
      ],
      '20000.pdl:1 too-large: cannot import `./20001.pdl`: imports lead more than 20,000 files deep',
    ],
    [
      'nesting',
      LIMITS.nesting,
      (size) => `${SOURCE}x = ${'('.repeat(size)}s${')'.repeat(size)}`,
      'design.pdl:2 too-large: this is nested more than 100 levels deep',
    ],
    [
      'operators',
      LIMITS.operators,
      (size) => `${SOURCE}x = s |> set {v = ${each(size + 1, () => 'v', ' + ')}}`,
      'design.pdl:2 too-large: this expression has more than 500 operators',
    ],
    [
      'depth of patterns',
      LIMITS.useDepth,
      (size) =>
        `${SOURCE}x = a${size - 1}(s)\npattern a0(c: collection) = c\n${levels(size - 1, (last, next) => `pattern ${next}(c: collection) = ${last}(c)`)}`,
      'design.pdl:2 too-large: reusable steps and patterns use each other more than 100 levels deep',
    ],
    [
      'steps',
      LIMITS.steps,
      (size) => `${SOURCE}x = s${'\n|> id'.repeat(size)}`,
      'design.pdl:20003 too-large: with its reusable steps and patterns written out, this has more than 20,000 steps',
    ],
    [
      'expansion',
      LIMITS.expansion,
      // 999 tuples of 1,001 parts, and the whole.
      (size) =>
        `${SOURCE}a = (${each(1000, () => 's', ', ')})\nb = (${each(999, () => 'a', ', ')}${', s'.repeat(size - 1e6)})`,
      'design.pdl:3 too-large: written out, this tuple has more than 1,000,000 parts',
    ],
    [
      'fields',
      LIMITS.fields,
      (size) =>
        `source w { ${each(9999, (i) => `f${i}: int`, ' ')} k: int grain {k} }
        x = w ${each(9, (i) => `|> lookup w prefix p${i}_`, ' ')} |> enrich {${each(size - 99_991, (i) => `e${i} = 1`, ', ')}} |> sel-grain`,
      'design.pdl:2 too-large: these rows would have more than 100,000 fields',
    ],
    [
      'windows',
      LIMITS.windows,
      (size) =>
        `source e stream { k: int, at: timestamp, grain {k} class IsEvent on at }\nx = e |> window w = hopping(at, ${size} seconds, 1 second)`,
      'design.pdl:2 too-large: each row would fall into more than 10,000 windows',
    ],
  ])('%s', (_, limit, design, refusal) => {
    expect(found(design(limit))).toEqual([]);
    expect(found(design(limit + 1))).toEqual([expect.stringContaining(refusal)]);
  });
});

test.each([
  ['syntax', (i: number) => `x${i} = (s s)`],
  ['type-mismatch', (i: number) => `param p${i}: int = 'a'`],
])('after a thousand errors of %s, the check ends', (code, line) => {
  const codes = (count: number) => report(each(count, line)).diagnostics.map((it) => it.code);
  const shown = Array(LIMITS.errors).fill(code);
  expect(codes(LIMITS.errors)).toEqual(shown);
  expect(codes(3 * LIMITS.errors)).toEqual([...shown, 'too-large']);
});

test('warnings are not counted among them', () => {
  const sources = 'source a { k: int, j: int?, grain {k} }\nsource b { j: int, grain {j} }\n';
  const { diagnostics } = report(sources + each(LIMITS.errors + 1, (i) => `x${i} = a |> lookup b`));
  expect(diagnostics.map(({ code }) => code)).toEqual(Array(LIMITS.errors + 1).fill('chasm-trap'));
});

test('the names of an import that is too large are no second mistake', () => {
  expect(found(['import "./big.pdl"\nx = s |> id', { 'big.pdl': SOURCE.padEnd(LIMITS.fileSize + 1) }])).toEqual([
    expect.stringContaining('big.pdl:1 too-large'),
  ]);
});

const passing = (kind: string, argument: string, step: string, count = 40) =>
  `pattern a0(x: ${kind}) = s |> ${step}\n${levels(count, (last, next) => `pattern ${next}(x: ${kind}) = ${last}(${argument})`)}`;

test.each([
  ['tuples that double', `a0 = (s, s)\n${levels(40, (last, next) => `${next} = (${last}, ${last})`)}`],
  ['forks that double', `x = s ${'|> (id <&&> id) '.repeat(40)}`],
  ['values that double', `${passing('value', 'x + x', 'set {v = x}')}\nx = a40(1)`],
  ['field sets that double', `${passing('fields', '{x, x}', 'sel-safe x')}\nx = a40({v})`],
  [
    'subjects of `case` that double',
    `x = s |> set {v = ${'case '.repeat(40)}v${' when 1 then 1 when 2 then 2 end'.repeat(40)}}`,
  ],
  [
    'fields that double',
    `a0 = s\n${levels(40, (last, next) => `${next} = ${last} |> lookup ${last} prefix ${next}_`)}`,
  ],
  ['values that deepen', `${passing('value', `x${' + 1'.repeat(400)}`, 'set {v = x}', 90)}\nx = a90(1)`],
  ['quantifiers in a row', `assert a: ${each(10_000, (i) => `forall r${i} in s:`)} r0.v > 0`],
  [
    'lists in lists',
    `type a0 { k: int, grain {k} }\n${levels(10_000, (last, next) => `type ${next} { k: int, l: list<${last}>, grain {k} }`)}
    source t: a10000\nx = t |> union t`,
  ],
  [
    'a long prefix on many fields',
    `source w { ${each(2000, (i) => `f${i}: int`)} grain {f0} }\nx = w |> lookup w prefix ${'p'.repeat(1e6)}`,
  ],
])('%s are one too-large', (_, text) => {
  expect(report(SOURCE + text).diagnostics.map(({ code }) => code)).toEqual(['too-large']);
});

test('a declaration that is too large costs the others nothing', () => {
  const { diagnostics, collections } = report(
    `${SOURCE}x = s ${'|> (id <&&> id) '.repeat(40)}\ny = s |> id\nz = nothing`,
  );
  expect(diagnostics.map(({ code }) => code)).toEqual(['too-large', 'unknown-name']);
  expect(collections.map(({ name }) => name)).toEqual(['s', 'y']);
});

test.each([
  [
    'a long list of values',
    `x = s |> filter(v in (${each(150_000, String, ', ')}))\nassert a: forall r in x: r.v >= 0`,
  ],
  ['a long string', `x = s |> filter('${'a'.repeat(1e7)}' = 'b')`],
  ['a fork with many branches', `x = s |> ${each(10_000, () => 'id', ' <&&> ')} |> flattenp`],
  [
    'a union of lists in lists',
    `type a0 { k: int, grain {k} }\n${levels(40, (last, next) => `type ${next} { k: int, l: list<${last}>, grain {k} }`)}
    source t: a40\nx = t |> union t`,
  ],
])('%s checks', (_, text) => {
  expect(found(SOURCE + text)).toEqual([]);
});
