import {
  LIMITS,
  OPERATIONS,
  charge,
  checkBound,
  checkStep,
  contains,
  endOf,
  placed,
  quote,
  withCommas,
} from '@pdl/core';
import type { ApplyStep, Collection, Documented, Operand, PlanNode, Site, Span, Step } from '@pdl/core';
import type { Bound, Data, PendingApply, Rows, Run, Scope, Stage } from './context.js';
import { scopeFor } from './scopes.js';
import type { Template } from './steps.js';
import { leavesOf, tupleOf } from './tuples.js';

export const ANYTHING: Bound = { kind: 'bound' };

export function familiesOf(...stages: readonly Stage[]): Stage['families'] {
  return new Set(stages.flatMap(({ families }) => [...families]));
}

export function pendingAppliesIn(data: Data): PendingApply[] {
  return leavesOf(data).filter((leaf) => leaf.kind === 'load');
}

export function operandOf({ node, at }: Rows, fallback: Span): Operand {
  return { node, ...(at ?? { span: fallback, parenthesized: false }) };
}

export function describeData(data: Data): string {
  return data.kind === 'tuple'
    ? `a tuple of ${data.members.length}`
    : data.kind === 'load'
      ? 'an apply'
      : 'one collection';
}

/** Counts a step, or a use of a reusable step or a pattern. The first past a limit is reported. */
export function isAffordable({ count, depth, scope, use }: Run, span: Span): boolean {
  if (count.steps > LIMITS.steps) return false;
  charge('step');
  if (++count.steps <= LIMITS.steps && depth <= LIMITS.useDepth) return true;
  const title =
    depth > LIMITS.useDepth
      ? `reusable steps and patterns use each other more than ${LIMITS.useDepth} levels deep`
      : `with its reusable steps and patterns written out, this has more than ${withCommas(LIMITS.steps)} steps`;
  count.steps = Infinity;
  scope.report({ code: 'too-large', span: use ?? span, title, help: 'store an intermediate result in a target' });
  return false;
}

type Action = (input: Exclude<Data, Bound | PendingApply>, scope: Scope, run: Run) => Data | undefined;

/** The stage of one operation. Against a pattern's bounds, only its class rule is checked. */
function operationStage(site: Site, written: Scope, action: Action): Stage {
  const { span } = site;
  const { family } = OPERATIONS.get(site.name)!;
  return {
    span,
    families: new Set<Documented['family']>(site.name === 'id' ? [] : [family]),
    apply(input, run) {
      const scope = scopeFor(written, run);
      if (!isAffordable(run, span)) return undefined;
      if (run.abstract || input.kind === 'bound') {
        const bound = checkBound(site, input.kind === 'bound' ? input.class : undefined, scope);
        return bound && { kind: 'bound', class: bound.class };
      }
      if (input.kind !== 'load')
        return site.name === 'id' && input.kind === 'tuple'
          ? input
          : placed(run.use ?? span, () => action(input, scope, run));
      if (site.name === 'id') return input;
      scope.report({
        code: 'syntax',
        span,
        title: 'nothing can follow an apply',
        help: 'go on from its result with `>>p`, or start another pipeline',
      });
      return undefined;
    },
  };
}

function refuseTuple(site: Site, input: Data, scope: Scope): undefined {
  scope.report({
    code: 'shape-mismatch',
    span: site.span,
    title: `${quote(site.name)} takes one collection, and here is ${describeData(input)}`,
    help: 'give each member its own steps with `<*>` or `each`, or bring two together with a join or `union`',
  });
  return undefined;
}

function runStep(step: Step, input: PlanNode, scope: Scope): Rows | undefined {
  const output = checkStep(step, input, scope);
  const other = 'other' in step ? step.other.node : undefined;
  scope.note(step.span, { kind: 'step', operation: OPERATIONS.get(step.name), input, other, output });
  for (const field of 'assignments' in step || 'pairs' in step || 'size' in step
    ? (output?.relation.fields ?? [])
    : []) {
    if (contains(step.span, field.span)) scope.note(field.span, { kind: 'field', field, relation: output!.relation });
  }
  return output && { kind: 'rows', node: output };
}

export function withOperand(template: Template, other: Operand): Step {
  return { asofPlace: endOf(template.span), ...template, other };
}

/** With `incomplete`, what the step has is checked, but its result is not known. */
export function stepStage(step: Step, written: Scope, incomplete = false): Stage {
  return operationStage(step, written, (input, scope) => {
    const output = input.kind === 'rows' ? runStep(step, input.node, scope) : refuseTuple(step, input, scope);
    return incomplete ? undefined : output;
  });
}

/** A join or set step with no argument takes the first two members of a tuple. */
export function pairStage(template: Template, written: Scope): Stage {
  const { name, span } = template;
  return operationStage(template, written, (input, scope, { use }) => {
    const [first, second, ...rest] = input.kind === 'tuple' ? input.members : [];
    if (first?.kind === 'rows' && second?.kind === 'rows') {
      const output = runStep(withOperand(template, operandOf(second, span)), first.node, scope);
      return output && rest.length > 0 ? tupleOf([output, ...rest], span) : output;
    }
    if (input.kind === 'rows') scope.note(span, { kind: 'step', operation: OPERATIONS.get(name), input: input.node });
    scope.report(
      input.kind === 'rows' && !use
        ? {
            code: 'syntax',
            span,
            title: `${quote(name)} is not complete`,
            help: `write ${quote(OPERATIONS.get(name)!.signature)}`,
          }
        : {
            code: 'shape-mismatch',
            span,
            title: `with no argument, ${quote(name)} takes a tuple that starts with two collections`,
            help: input.kind === 'tuple' ? 'undo the nesting with `flattenp`' : undefined,
          },
    );
    return undefined;
  });
}

export function applyStage(step: ApplyStep, target: Collection | undefined, written: Scope): Stage {
  const stage = operationStage(step, written, (input, host) =>
    input.kind === 'rows'
      ? { kind: 'load', step, flow: input.node, target, host, claims: [] }
      : refuseTuple(step, input, host),
  );
  return { ...stage, isBareApply: !target };
}

/** A step that has an error of its own. The rows that reach it are still recorded, for the editor. */
export function brokenStage(span: Span, operation?: Documented): Stage {
  return {
    span,
    families: new Set(),
    isBareApply: true,
    apply(input, { scope }) {
      if (input.kind === 'rows') scope.note(span, { kind: 'step', operation, input: input.node });
      return undefined;
    },
  };
}

/** A step that a pattern will be given. */
export function unknownStage(span: Span): Stage {
  return { span, families: new Set(), isBareApply: true, apply: () => ANYTHING };
}

export function sequence(stages: readonly Stage[], span: Span): Stage {
  if (stages.length === 1) return stages[0]!;
  return {
    span,
    families: familiesOf(...stages),
    apply(input, run) {
      let data: Data | undefined = input;
      for (const stage of stages) data &&= stage.apply(data, run);
      return data;
    },
  };
}

/** A use of a reusable step. */
export function used(stage: Stage, span: Span): Stage {
  return {
    ...stage,
    span,
    apply(input, run) {
      const inside = { ...run, use: run.use ?? span, depth: run.depth + 1 };
      const output = isAffordable(inside, span) ? stage.apply(input, inside) : undefined;
      const [before, after] = [input, output].map((data) =>
        data?.kind === 'rows' ? data.node : data?.kind === 'load' ? data.flow : undefined,
      );
      run.scope.note(span, { kind: 'step', input: before, output: after });
      return output;
    },
  };
}
