import { describe, expect, test } from 'vitest';
import { Random } from '../../soundness/generator/random.js';
import { holds } from '../../soundness/interpreter/clauses.js';
import { Interpreter } from '../../soundness/interpreter/operations.js';
import { compile } from '../../support/design.js';
import { ownChecker, type Checker } from './checker.js';
import { generateLoads } from './data.js';
import type { FaultKind } from './fault.js';
import { generateSample } from './generator/design.js';
import { SOURCES, designText, sourcesOf } from './model.js';
import { tryDesign, type Sample } from './trial.js';

// The oracles on designs whose faults are known, whatever the checker says of them.

const checker = ownChecker();

/** It accepts every design, and has proved every claim. */
const credulous: Checker = (text) => ({
  ...checker(text),
  codes: [],
  proofs: { mayBeProved: () => true, isProved: () => true },
});

const CUSTOMER = '{ customer_id: int, region: string, credit: int, grain {customer_id} }';
const TARGETS = [
  `target dim ${CUSTOMER}`,
  `target changes ${CUSTOMER}`,
  'target facts { order_id: int, ordered_on: date, amount: int, grain {order_id}, class IsEvent on ordered_on }',
  'target funded { order_id: int, ordered_on: date, funds: int, grain {order_id}, class IsEvent on ordered_on }',
  'target totals { customer_id: int, amount: int, grain {customer_id} }',
  'target by_region { region: string, credit: int, grain {region} }',
  'target log { customer_id: int, at: date, credit: int, grain {customer_id, at}, class IsEvent on at }',
  'target depths { depth: decimal(6, 2), read_on: date, grain {depth}, class IsEvent on read_on }',
  'target history { customer_id: int, valid_from: date, valid_to: date?, tier: string, grain {customer_id, valid_from}, class IsMultiVersion on valid_from until valid_to }',
];

function tried(oracle: Sample['oracle'], lines: readonly string[]): string {
  const { outcome, fault } = tryDesign({ seed: 1, oracle, lines: [...TARGETS, ...lines] }, credulous, 60);
  return fault?.kind ?? outcome;
}

const outcomeOf = (flows: readonly string[]) =>
  tried(
    'loads',
    flows.map((flow, index) => `pipeline p${index} = ${flow}`),
  );

const NEW = 'orders |> delta(lo, hi)';
const SUM = 'groupby-entity {customer_id} {amount = sum(amount)}';
const LOG = 'enrich {at = lo} |> declare-event {customer_id} {at} |> append log';

describe('the loads oracle', () => {
  test.each<[FaultKind, ...string[]]>([
    ['missing row', `${NEW} |> replace facts`],
    ['missing row', 'customers |> cdc(dim) |> replace changes', 'changes |> merge-delete dim'],
    ['wrong value', `${NEW} |> ${SUM} |> upsert totals`],
    [
      'wrong value',
      `${NEW} |> ${SUM} |> augment totals prefix old_ |> set {amount = amount + coalesce(old_amount, 0)} |> upsert totals`,
    ],
    ['row that no full load has', `customers |> anti-join (${NEW}) on {customer_id} |> upsert dim`],
    [
      'row counted twice',
      'tiers |> checkout now |> declare-entity {customer_id} |> rename {region = tier} |> groupby-entity {region} {credit = sum(quota)} |> upsert by_region',
    ],
    ['row counted twice', 'customers |> groupby-entity {region} {credit = sum(credit)} |> upsert by_region'],
    [
      'row lost to another writer',
      'customers |> filter(customer_id = 1) |> upsert dim',
      'customers |> filter(customer_id > 1) |> merge-delete dim',
    ],
    ['keys merged by rounding', 'readings |> delta(lo, hi) |> append depths'],
  ])('finds a %s in %s', (kind, ...flows) => expect(outcomeOf(flows)).toBe(kind));

  test.each<string[]>([
    [`${NEW} |> append facts`],
    [`${NEW} |> lookup customers |> filter(credit > 2) |> append facts`],
    ['orders |> anti-join facts |> append facts'],
    [`orders |> semi-join-on (${NEW}) on {customer_id} |> ${SUM} |> upsert totals`],
    [`${NEW} |> pick {customer_id} order_id desc |> declare-entity {customer_id} |> upsert totals`],
    [
      'customers |> filter(credit > 2) |> upsert dim',
      'dim |> groupby-entity {region} {credit = sum(credit)} |> replace by_region',
    ],
    ['customers |> cdc(dim) |> replace changes', 'changes |> upsert dim', `changes |> ${LOG}`],
    [`customers |> cdc(dim) |> upsert dim <&&> (${LOG.replaceAll('|>', '>>')})`],
    ['customers |> filter(customer_id = 1) |> upsert dim', 'customers |> filter(customer_id > 1) |> upsert dim'],
    ['tiers |> delta(lo, hi) |> commit-upsert history'],
    [
      'accounts |> groupby-entity {customer_id} {funds = sum(funds)} |> lookup-low orders on {customer_id} |> append funded',
    ],
  ])('passes %s', (...flows) => expect(outcomeOf(flows)).toBe('passed'));
});

describe('the claims oracle', () => {
  const COPY = 'pipeline copy = customers |> upsert dim';
  const ALL_THERE = '  post all_there: input subset-of output by grain';

  test.each<[FaultKind | 'passed', ...string[]]>([
    ['passed', COPY, ALL_THERE, 'assert copied: customers subset-of dim by element'],
    ['proved claim is false', COPY, 'assert one_each: {region} IsSuperKeyOf dim'],
    ['proved post is undone', COPY, ALL_THERE, 'pipeline few = customers |> filter(credit > 2) |> merge-delete dim'],
  ])('gives `%s`', (outcome, ...lines) => expect(tried('claims', lines)).toBe(outcome));
});

test('the data meets the clauses of its sources', () => {
  const text = designText([`-- ${Object.keys(SOURCES).join(' ')}`]);
  const clauses = compile(text).collections.flatMap(({ node }) => node.obligations);
  const random = new Random(1);
  for (const load of random.times(50, 50, () => generateLoads(random, sourcesOf(text), () => true)).flat())
    expect(clauses.filter((clause) => !holds(clause, new Interpreter(load))).map(({ claim }) => claim)).toEqual([]);
});

test('a seed always gives the same design', () => {
  expect(generateSample(7)).toEqual(generateSample(7));
  expect(generateSample(7).lines).not.toEqual(generateSample(8).lines);
});
