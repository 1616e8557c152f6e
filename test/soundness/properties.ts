import { checkStep, closureOf, fieldOf, inputsOf, keysOf, partsOf, spellSet, storedFields, textOf } from '@pdl/core';
import type { Column, Expr, ExprSyntax, Host, PlanNode, Step } from '@pdl/core';
import type { Interpreter } from './interpreter/operations.js';
import { addsUp, type Provenance } from './interpreter/provenance.js';
import { agreeOn, groupRows, isList, same, show, type Row } from './interpreter/values.js';

// What the checker says of a node, held against the rows that the node really has. Each gives its faults, in words.

function pairsOf(rows: readonly Row[]): [Row, Row][] {
  return rows.flatMap((a, index) => rows.slice(index + 1).map((b): [Row, Row] => [a, b]));
}

const showPair = (pair: readonly Row[]) => pair.map((row) => `\n  ${show(row)}`).join('');

function agreedFields(fields: readonly Column[], [a, b]: [Row, Row]): string[] {
  return fields.filter(({ name }) => same(a[name], b[name])).map(({ name }) => name);
}

export function* nullFaults(columns: readonly Column[], rows: readonly Row[]): Iterable<string> {
  for (const row of rows) {
    for (const { name, type, nullable } of columns) {
      const value = row[name];
      if (value === undefined) yield `\`${name}\` is missing from ${show(row)}`;
      if (value === null && !nullable) yield `\`${name}\` should never be NULL, but is in ${show(row)}`;
      if (type.kind === 'list' && isList(value)) yield* nullFaults(type.columns, value);
    }
  }
}

export function* keyFaults({ relation }: PlanNode, rows: readonly Row[]): Iterable<string> {
  for (const key of keysOf(relation)) {
    if (key.some((name) => fieldOf(relation, name).role === 'external')) continue;
    const twins = groupRows(rows, key).find((group) => group.length > 1);
    if (twins) yield `${spellSet(key)} should be a key, but not of${showPair(twins)}`;
  }
}

/**
 * Two rows refute a dependency only if it follows from the fields on which they agree. So one closure for each pair
 * tests every dependency and key that the checker could derive.
 */
export function* dependencyFaults({ relation }: PlanNode, rows: readonly Row[]): Iterable<string> {
  const fields = storedFields(relation);
  const pairs = new Map(pairsOf(rows).map((pair) => [agreedFields(fields, pair).join(), pair]));
  for (const pair of pairs.values()) {
    const agreed = agreedFields(fields, pair);
    const closure = closureOf(relation, agreed);
    const differing = fields.find(({ name, attr }) => closure.has(attr) && !agreed.includes(name));
    if (differing || closure.has(relation.row)) {
      yield `${spellSet(agreed)} should determine ${differing?.name ?? 'the row'}, but not in${showPair(pair)}`;
    }
  }
}

function sharesToken([a, b]: [Row, Row], tokensOf: (row: Row) => number[]): boolean {
  const theirs = tokensOf(b);
  return tokensOf(a).some((token) => theirs.includes(token));
}

function cached<T>(compute: (row: Row) => T): (row: Row) => T {
  const known = new Map<Row, T>();
  return (row) => known.get(row) ?? known.set(row, compute(row)).get(row)!;
}

/** The `sum`, `avg` and `count` calls of the node, with the fields that make a group. */
export function totalsOf({ operation }: PlanNode): { total: Expr; keys: readonly string[] }[] {
  if (operation.kind !== 'group' && operation.kind !== 'project') return [];
  return operation.outputs
    .flatMap(({ expr }) => partsOf(expr).filter(addsUp))
    .map((total) => ({
      total,
      keys: total.kind === 'window' ? total.partition : 'keys' in operation ? operation.keys : [],
    }));
}

/** No total that the design holds counts anything twice. */
export function* totalFaults(node: PlanNode, interpreter: Interpreter, provenance: Provenance): Iterable<string> {
  const [input] = inputsOf(node.operation);
  for (const { total, keys } of totalsOf(node)) {
    const tokensOf = cached((row) => provenance.countedBy(total.args[0], input, row));
    const twice = pairsOf(interpreter.rows(input)).find(
      (pair) => agreeOn(keys, ...pair) && sharesToken(pair, tokensOf),
    );
    if (twice) yield `\`${textOf(total.span)}\` counts one value twice, in${showPair(twice)}`;
  }
}

/**
 * Nor would any other total. Where rows hold one value, the checker is asked for a count of it, grouped as finely as
 * keeps two of them together, and has to refuse. Each question is reported to `asked`.
 */
export function* repeatFaults(
  node: PlanNode,
  rows: readonly Row[],
  provenance: Provenance,
  asked: () => void,
): Iterable<string> {
  const fields = storedFields(node.relation);
  for (const { name } of fields) {
    const holders = new Map<number, Row>();
    let closest: { pair: [Row, Row]; agreed: string[] } | undefined;
    for (const row of rows) {
      const tokens = provenance.counted(row, name);
      for (const earlier of new Set(tokens.flatMap((token) => holders.get(token) ?? []))) {
        const agreed = agreedFields(fields, [earlier, row]);
        if (!closest || agreed.length > closest.agreed.length) closest = { pair: [earlier, row], agreed };
      }
      for (const token of tokens) holders.set(token, row);
    }
    if (!closest) continue;
    asked();
    if (!refusesCount(node, name, closest.agreed)) {
      yield `\`count(${name}) over ${spellSet(closest.agreed)}\` is accepted, but counts one value twice, in${showPair(closest.pair)}`;
    }
  }
}

function refusesCount(node: PlanNode, field: string, partition: readonly string[]): boolean {
  const { span } = node;
  const name = (text: string) => ({ text, span });
  const value: ExprSyntax = {
    ...{ kind: 'call', name: name('count'), star: false, distinct: false, span },
    args: [{ kind: 'name', name: name(field), args: [], span }],
    over: { partition: { kind: 'names', names: partition.map(name), span }, order: [] },
  };
  const step: Step = {
    name: 'enrich-window',
    keyword: span,
    span,
    sets: [],
    assignments: [{ name: name('probe'), value }],
  };
  const codes: string[] = [];
  const host: Host = {
    report: ({ code }) => codes.push(code),
    note() {},
    param: () => undefined,
    paramNames: () => [],
  };
  checkStep(step, node, host);
  // A window over every version of a history is refused before its value is looked at.
  return codes.includes('fan-trap') || codes.includes('missing-checkout');
}
