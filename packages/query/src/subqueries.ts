import {
  BOOL,
  attrsOf,
  entityKey,
  excerpt,
  findField,
  isHistory,
  isOperator,
  mapExpr,
  partsOf,
  sameSet,
} from '@pdl/core';
import type { Expr, PlanNode, Span } from '@pdl/core';
import { as, contentOf, kindOf, partsOfName, unwrap } from './ast.js';
import type { Node, Select, TableRef, Wrapper } from './ast.js';
import { determinedValue } from './determined-value.js';
import { correlationTo, type Correlation, type Frame } from './frame.js';
import { withDoubt } from './doubted.js';
import { asksForEntities, checkUse } from './histories.js';
import { homesOfLists } from './lateral.js';
import { fieldsGivenAway } from './one-to-one.js';
import type { TableScan } from './scans.js';
import type { Table } from './table.js';
import { has, negatedIf, opaque } from './values.js';

/** Checks a subquery. `probe` is how many of its first columns the outer row fixes; without it, it gives a value. */
function run(query: Node, frame: Frame, probe?: number): { table: Table; correlation: Correlation } {
  const correlation = correlationTo(frame);
  const table = frame.environment.lower(query, { ...frame.environment, outer: correlation });
  const { relation } = table.node;
  const fixed = table.columns.slice(0, probe ?? 0).map(({ field }) => field);
  const uses = table.scans.filter(
    (scan) =>
      isHistory(scan) &&
      (probe === undefined || !asksForEntities(scan, relation, fixed)) &&
      // A history may well be compared with its own other versions.
      !frame.scans.some(({ collection }) => collection === scan.collection),
  );
  uses.reduce((node, scan) => checkUse(frame.context, node, scan, { kind: 'subquery' }, fixed), table.node);
  return { table, correlation };
}

/** Whether a row that meets the conditions can do so for one value of this outer field alone. `lower(o.email)` lets it for several. */
function isGivenAway(name: string, equalities: readonly Expr[], { node }: Frame): boolean {
  const outer = equalities.flatMap(({ args }) => args).filter((side) => !has(side, 'field'));
  return outer
    .map((side) => mapExpr(side, (part) => (part.kind === 'param' ? { ...part, kind: 'field' } : part)))
    .some((side) => fieldsGivenAway(side, node.relation).some(({ from, to }) => to === name && from.length === 0));
}

/** A subquery's value is one for all the rows that give it the same outer values, as if it had been joined on them. */
export function lowerScalar(query: Node, frame: Frame, span: Span): Expr {
  const { table, correlation } = run(query, frame);
  const { reads, lists, conditions } = correlation;
  const equalities = conditions.filter((condition) => isOperator(condition, '='));
  const compared = equalities.flatMap((condition) => partsOf(condition));
  const keys = [...reads].filter((read) => compared.some((part) => part.kind === 'param' && part.name === read));
  const name = frame.context.fresh(`(${excerpt(span, 32)})`, span);
  frame.node = determinedValue(frame.node, name, keys.length > 0 ? keys : [...reads], {
    narrowedBy: [...reads],
    shows: keys.length > 0 ? keys.filter((key) => isGivenAway(key, equalities, frame)) : undefined,
    homes: homesOfLists(frame.node.relation, lists, span),
    like: findField(table.node.relation, table.columns[0]?.field ?? ''),
  });
  // With `WHERE c.id <= o.id`, one inner row can go into the values of many outer ones.
  const overlaps =
    keys.length === 0 && conditions.some((condition) => has(condition, 'param') && has(condition, 'field'));
  if ((overlaps && lists.size === 0) || correlation.overlaps)
    frame.node = withDoubt(frame.node, [name.text], { kind: 'range', span });
  frame.subqueries.add(name.text);
  return frame.field(name.text, span);
}

function testOf(correlation: Correlation, values: readonly Expr[], frame: Frame, span: Span): Expr {
  const reads = [...correlation.reads].map((name) => frame.field(name, span));
  return { ...opaque('subquery', [...values, ...reads], span, String(span.start)), type: BOOL };
}

/** What determines what among the subquery's columns holds of the values that are found in it. */
export function lowerMembership(values: readonly Expr[], query: Node, frame: Frame, span: Span): Expr {
  const { table, correlation } = run(query, frame, values.length);
  const { relation } = table.node;
  const test = testOf(correlation, values, frame, span);
  const names = values.map((value) => (value.kind === 'field' ? value.name : undefined));
  if (names.every((name) => name !== undefined) && names.length === table.columns.length) {
    const attrs = attrsOf(
      relation,
      table.columns.map(({ field }) => field),
    );
    const determined = names.filter((_, index) =>
      relation.dependencies.determines(attrs.toSpliced(index, 1), attrs[index]!),
    );
    frame.implications.set(
      test,
      determined.map((to) => ({ from: [...names.filter((name) => name !== to), ...correlation.reads], to })),
    );
  }
  return test;
}

/** The one named table that a query reads, if it gives a row just when its WHERE keeps one. */
function soleTableOf(query: Node, { environment, place }: Frame): PlanNode | undefined {
  let node = unwrap(query);
  while (kindOf(node) === 'subquery') node = unwrap(contentOf<Wrapper>(node).this);
  const select = as<Select>(node, 'select');
  const table = as<TableRef>(select?.from?.expressions[0], 'table');
  if (!select || !table || select.joins.length > 0) return undefined;
  if ([select.with, select.having, select.qualify, select.offset, select.sample].some(Boolean)) return undefined;
  return environment.table(partsOfName(table), place).node;
}

const isStored = ({ isTimeline }: TableScan): boolean => !isTimeline;

export function lowerExists(query: Node, negated: boolean, frame: Frame, span: Span): Expr {
  const { table, correlation } = run(query, frame, 0);
  const test = testOf(correlation, [], frame, span);
  const absent = negatedIf(true, test);
  const [inner, ...others] = table.scans.filter(isStored);
  const searched = others.length === 0 ? soleTableOf(query, frame) : undefined;
  // NOT EXISTS a later row of the same entity: this one is the latest.
  for (const { collection, denotation, span: read } of inner && searched ? frame.scans.filter(isStored) : []) {
    if (collection !== inner!.collection || denotation.time === undefined) continue;
    // The later version may be one that the subquery does not see.
    const source = frame.items.find(({ scans }) => scans.includes(read))?.source;
    if (searched !== collection.node && searched !== source) continue;
    // The outer row's field that the condition compares with the same field of the subquery's row.
    const comparedField = (condition: Expr): string | undefined => {
      const [own, outer] = ['field', 'param'].map(
        (kind) => condition.args.find((arg) => arg.kind === kind) as { name: string } | undefined,
      );
      const position = [...inner!.denotation.grain, inner!.denotation.time].indexOf(own?.name);
      return position >= 0 && [...denotation.grain, denotation.time][position] === outer?.name
        ? outer?.name
        : undefined;
    };
    const equal = correlation.conditions.filter((condition) => isOperator(condition, '=')).map(comparedField);
    const later = correlation.conditions
      .filter((condition) => isOperator(condition, '<') || isOperator(condition, '>'))
      .map(comparedField);
    const key = entityKey(denotation);
    if (correlation.conditions.length === key.length + 1 && sameSet(equal, key) && later[0] === denotation.time) {
      frame.absences.set(test, [{ from: key, to: denotation.time }]);
    }
  }
  return negated ? absent : test;
}
