// The stage that one written step stands for. flows.ts puts stages together.
import {
  OPERATIONS,
  charge,
  checkTargetBound,
  quote,
  type ApplyStep,
  type Collection,
  type Diagnostic,
  type Fix,
  type Site,
  type Span,
} from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { spanOf } from '../syntax/parse.js';
import { unlessRefused, type FlowValue, type Scope, type Stage } from './context.js';
import type { FlowEvaluator } from './flows.js';
import { BARE_STEPS } from './names.js';
import { extend } from './scopes.js';
import { flatten, fold } from './shapes.js';
import { applyStage, pairStage } from './stages.js';
import { sequence, stepStage, unknownStage, withOperand } from './stages.js';
import { hasHole, lowerStep, siteOf } from './steps.js';

export function stageOfStep(node: ast.Step, evaluator: FlowEvaluator): Stage | undefined {
  const { scope } = evaluator;
  const site = siteOf(node, scope);
  scope.note(site.span, { kind: 'step', operation: OPERATIONS.get(site.name) });
  if (node.$type === 'PlainStep') return bareStage(site.name, site.span, scope);
  return node.$type === 'ApplyStep' ? toTarget(node, site, evaluator) : withArguments(node, evaluator);
}

/** A step that is written as its name alone. */
export function bareStage(name: string, span: Span, scope: Scope): Stage | undefined {
  const site = { name, span, keyword: span };
  const operation = OPERATIONS.get(name);
  if (!operation) return flatten(span, scope);
  if (BARE_STEPS.includes(name) || operation.signature === name) return stepStage(site, scope);
  if (operation.family === 'apply') return applyStage(site as ApplyStep, undefined, scope);
  if (operation.family === 'join' || operation.signature === `${name} c`) return pairStage(site, scope);
  scope.report({
    code: 'syntax',
    span,
    title: `${quote(name)} is not complete`,
    help: `write ${quote(operation.signature)}`,
  });
  return undefined;
}

function withArguments(node: Exclude<ast.Step, ast.ApplyStep>, evaluator: FlowEvaluator): Stage | undefined {
  const { scope } = evaluator;
  const template = unlessRefused(scope, () => lowerStep(node, scope));
  const isJoin = node.$type === 'JoinStep' || node.$type === 'ThetaStep';
  if (!('other' in node) || !node.other)
    return template && (isJoin ? pairStage(template, scope) : stepStage(template, scope, hasHole(node)));
  const other = evaluator.operand(node.other);
  const links = node.$type === 'NavigateStep' && node.links ? evaluator.operands(node.links) : [];
  if (!template || !other || !links) return undefined;
  return stepStage('kind' in other || 'kind' in links ? template : { ...withOperand(template, other), links }, scope);
}

export function iterStage(node: ast.IterStep, evaluator: FlowEvaluator): Stage | undefined {
  const { scope } = evaluator;
  const span = spanOf(scope.file, node);
  const site: Site = { name: node.kind, span, keyword: span };
  if (!node.list) return fold(site, scope);
  const list = evaluator.operands(node.list);
  if (!list || 'kind' in list) return list && unknownStage(span);
  charge('field', list.length);
  // Each member stands for its own step, which has no keyword or clauses there for a fix to change.
  const keepsForm = ({ preferred, edits }: Fix): boolean =>
    preferred === true && edits.every(({ kind }) => kind === 'replace');
  const inPlace = (found: Diagnostic): Diagnostic => ({ ...found, fixes: found.fixes?.filter(keepsForm) });
  const inList = extend(scope, {
    report: (found) => scope.report(inPlace(found)),
    place: (found) => scope.place(inPlace(found)),
  });
  return sequence(
    list.map((other) => stepStage(withOperand({ ...site, span: other.span, keyword: other.span }, other), inList)),
    span,
  );
}

function toTarget(node: ast.ApplyStep, site: Site, evaluator: FlowEvaluator): Stage | undefined {
  const { scope } = evaluator;
  const step = { ...site, name: node.keyword };
  const value = evaluator.named(node.target);
  if (value?.kind === 'bound')
    return checkTargetBound(step, value.class, scope) ? applyStage(step, undefined, scope) : undefined;
  const target = value && targetOf(value);
  if (value && !target) {
    const title = `${quote(node.target.text)} is no target, so nothing can be written to it`;
    scope.report({ code: 'wrong-apply', span: site.span, title, help: 'declare where the rows go with `target`' });
  }
  return target && applyStage(step, target, scope);
}

export function targetOf(value: FlowValue): Collection | undefined {
  const operation = value.kind === 'rows' ? value.node.operation : undefined;
  return operation?.kind === 'read' && operation.collection.role === 'target' ? operation.collection : undefined;
}
