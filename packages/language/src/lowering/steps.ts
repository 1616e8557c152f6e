import {
  TAKING_JOINS,
  endOf,
  quote,
  type Assignment,
  type Duration,
  type JoinArguments,
  type NamePair,
  type Site,
  type Step,
} from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { spanOf } from '../syntax/parse.js';
import { Refusal, type Scope } from './context.js';
import { lowerExpression } from './expressions.js';
import { fieldName, fieldNames, lowerFieldSet, lowerOrder } from './fields.js';

export type Template = Step | (Site & Partial<JoinArguments>);

export function siteOf(node: ast.Step, { file }: Scope): Site {
  const span = spanOf(file, node);
  return { name: node.keyword, span, keyword: { file, start: span.start, end: span.start + node.keyword.length } };
}

/** The step with its arguments, but for the collections among them. */
export function lowerStep(node: Exclude<ast.Step, ast.ApplyStep>, scope: Scope): Template {
  const site = siteOf(node, scope);
  const fieldSets = (sets: readonly ast.FieldSet[]): Step<'declare'>['sets'] =>
    sets.map((set) => lowerFieldSet(set, scope));
  switch (node.$type) {
    case 'PlainStep':
    case 'CdcStep':
    case 'CollectionStep':
    case 'NavigateStep':
      return site;
    case 'DeltaStep':
      return { ...site, lo: lowerExpression(node.lo, scope), hi: lowerExpression(node.hi, scope) };
    case 'MomentStep':
    case 'FilterStep':
      return { ...site, value: lowerExpression(node.value, scope) };
    case 'PickStep':
      return { ...site, partition: lowerFieldSet(node.partition, scope), order: lowerOrder(node.order, scope) };
    case 'JoinStep':
      return lowerJoin(node, site, scope);
    case 'ThetaStep':
      return { ...site, prefix: node.prefix, where: lowerExpression(node.where, scope) };
    case 'WindowStep': {
      const duration = (written: ast.Duration): Duration => ({
        count: Number(written.count),
        unit: written.unit,
        span: spanOf(scope.file, written),
      });
      const [field, time] = [fieldName(node.field, scope), fieldName(node.time, scope)];
      return { ...site, field, time, size: duration(node.size), slide: node.slide && duration(node.slide) };
    }
    case 'SelectStep':
      return { ...site, fields: lowerFieldSet(node.fields, scope) };
    case 'RenameStep': {
      const bare = node.pairs.pairs.find(({ right }) => !right);
      if (!bare) return { ...site, pairs: lowerPairs(node.pairs, scope) };
      const title = `expected \`=\` and the old name after ${quote(bare.left.text)}`;
      throw new Refusal({ code: 'syntax', span: spanOf(scope.file, bare), title });
    }
    case 'ComputeStep':
      if (node.checked && node.keyword !== 'enrich') refuseClause(site, 'checked');
      return { ...site, sets: [], assignments: lowerAssignments(node, scope), checked: node.checked };
    case 'GroupStep':
      return { ...site, sets: fieldSets(node.sets), assignments: lowerAssignments(node, scope) };
    case 'ExplodeStep':
      return { ...site, list: fieldName(node.list, scope), local: node.local };
    case 'DeclareStep':
      return { ...site, sets: fieldSets(node.sets), checked: node.checked };
  }
}

/** Whether a part of the step could not be read, so that its result may lack fields. */
export function hasHole(node: ast.Step): boolean {
  return 'assignments' in node && node.assignments.some((assignment) => assignment.$type === 'Hole');
}

function lowerAssignments(node: ast.ComputeStep | ast.GroupStep, scope: Scope): Assignment[] {
  return node.assignments
    .filter((assignment) => assignment.$type === 'Assignment')
    .map(({ name, value }) => ({ name: fieldName(name, scope), value: lowerExpression(value, scope) }));
}

function lowerPairs({ pairs }: ast.Pairs, scope: Scope): NamePair[] {
  return pairs.flatMap(({ left, right }) =>
    right
      ? [{ left: fieldName(left, scope), right: fieldName(right, scope) }]
      : fieldNames(left, scope).map((name) => ({ left: name, right: name })),
  );
}

function refuseClause({ name, span }: Site, clause: string): never {
  throw new Refusal({ code: 'syntax', span, title: `${quote(name)} takes no ${quote(clause)}` });
}

function lowerJoin(node: ast.JoinStep, site: Site, scope: Scope): Template {
  const { file } = scope;
  const hasOn = node.pairs ?? node.on;
  if (hasOn && node.keyword === 'natural-join') refuseClause(site, 'on');
  if (node.prefix && /^(semi|anti)/.test(node.keyword)) refuseClause(site, 'prefix');
  if (node.take && !TAKING_JOINS.has(node.keyword)) refuseClause(site, 'take');
  const last = hasOn ?? node.other;
  const asofPlace = endOf(last ? spanOf(file, last) : site.keyword);
  const at = node.asof && lowerExpression(node.asof, scope);
  return {
    ...site,
    on: node.pairs
      ? { kind: 'pairs', pairs: lowerPairs(node.pairs, scope), span: spanOf(file, node.pairs) }
      : node.on && lowerFieldSet(node.on, scope),
    asof: at && { at, span: { ...asofPlace, end: spanOf(file, node.asof!).end } },
    asofPlace,
    prefix: node.prefix,
    take: node.take && lowerFieldSet(node.take, scope),
  };
}
