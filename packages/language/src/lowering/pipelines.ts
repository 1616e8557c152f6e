import { OPERATIONS, checkApply, firstRepeat, quote, type Collection, type Span, type Write } from '@pdl/core';
import type { WrittenApply } from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { spanOf } from '../syntax/parse.js';
import type { Data, PendingApply, Scope } from './context.js';
import type { FlowEvaluator } from './flows.js';
import { describeData } from './stages.js';
import { targetOf } from './step-stages.js';
import { leavesOf } from './tuples.js';

type TargetedApply = PendingApply & { readonly target: Collection };

/** Gives each apply of a shape its target. A flat tuple of targets serves for any nesting. */
function aim(result: Data, targets: Data, span: Span, scope: Scope): TargetedApply[] | undefined {
  const refuse = (title: string, help?: string): undefined =>
    void scope.report({ code: 'shape-mismatch', span, title, help });
  if (result.kind === 'tuple' && targets.kind === 'tuple') {
    const isFlat = targets.members.every(({ kind }) => kind !== 'tuple');
    const members = isFlat ? leavesOf(result) : result.members;
    if (members.length === targets.members.length) {
      const aimed: TargetedApply[] = [];
      for (const [index, member] of members.entries()) {
        const some = aim(member, targets.members[index]!, span, scope);
        if (!some) return undefined;
        for (const load of some) aimed.push(load);
      }
      return aimed;
    }
  }
  if (result.kind === 'tuple' || targets.kind === 'tuple') {
    const count = (data: Data): string => (data.kind === 'tuple' ? describeData(data) : 'one');
    return refuse(
      `the shape's applies (${count(result)}) do not line up with these targets (${count(targets)})`,
      'name one target for each apply',
    );
  }
  const target = targetOf(targets);
  if (!target)
    return void scope.report({
      code: 'wrong-apply',
      span,
      title: 'only a target can be written to',
      help: 'declare where the rows go with `target`',
    });
  if (result.kind !== 'load')
    return refuse(`the shape has no apply for ${quote(target.name)}`, 'end it with one, such as `upsert`');
  if (result.target && result.target !== target)
    return refuse(`the shape writes to ${quote(result.target.name)}, not to ${quote(target.name)}`);
  return [{ ...result, target }];
}

function loadsOfShape(declaration: ast.PipelineDeclaration, evaluator: FlowEvaluator): TargetedApply[] | undefined {
  const { scope, run } = evaluator;
  const [source, targets] = [declaration.source!, declaration.target!].map((end) => {
    const value = evaluator.term(end);
    if (value?.kind !== 'stage') return value;
    return void scope.report({
      code: 'type-mismatch',
      span: spanOf(scope.file, end),
      title: 'this is a step, and a collection belongs here',
    });
  });
  const shape = evaluator.definition(declaration);
  if (shape && shape.kind !== 'stage') {
    const help = 'leave the collection out of the flow, or the `: source -> target` out of the header';
    return void scope.report({
      code: 'shape-mismatch',
      span: spanOf(scope.file, declaration.flow.parts[0]!),
      title: 'the header names the source, so a shape belongs here',
      help,
    });
  }
  const result = source && shape?.stage.apply(source, run);
  return result && targets && aim(result, targets, spanOf(scope.file, declaration.target!), scope);
}

function loadsOfFlow(declaration: ast.PipelineDeclaration, evaluator: FlowEvaluator): TargetedApply[] | undefined {
  const { scope } = evaluator;
  const value = evaluator.definition(declaration);
  if (!value) return undefined;
  const leaves = value.kind === 'stage' ? [] : leavesOf(value);
  if (leaves.length === 0 || !leaves.every((leaf) => leaf.kind === 'load')) {
    return void scope.report({
      code: 'syntax',
      span: spanOf(scope.file, declaration.flow.parts.at(-1)!),
      title: 'a pipeline runs from a collection to an apply',
      help: 'write `pipeline name = collection |> ... |> upsert target`, or leave out `pipeline` to name a flow',
    });
  }
  if (leaves.every((load): load is TargetedApply => load.target !== undefined)) return leaves;
  const { step, host, flow } = leaves.find(({ target }) => !target)!;
  scope.note(step.span, { kind: 'step', operation: OPERATIONS.get(step.name), input: flow });
  const help = `write \`${step.name} target\`, or name the ends in the header: \`pipeline name: source -> target\``;
  return void host.report({ code: 'syntax', span: step.span, title: `${quote(step.name)} is not complete`, help });
}

/** The pipeline's writes, each checked against its target, with the claims on them. */
export function writesOf(
  declaration: ast.PipelineDeclaration,
  evaluator: FlowEvaluator,
): { writes: Write[]; applies: WrittenApply[] } | undefined {
  const loads = (declaration.source ? loadsOfShape : loadsOfFlow)(declaration, evaluator);
  if (!loads) return undefined;
  const again = firstRepeat(loads, ({ target }) => target)?.again;
  if (again) {
    const title = `this pipeline would write to ${quote(again.target.name)} twice`;
    return void again.host.report({
      code: 'shape-mismatch',
      span: again.step.span,
      title,
      help: 'bring the rows together with `union` first',
    });
  }
  const writes = loads.map(({ step, flow, target, host }) => {
    evaluator.scope.note(step.span, {
      kind: 'step',
      operation: OPERATIONS.get(step.name),
      input: flow,
      output: target.node,
    });
    return checkApply(step, flow, target, host);
  });
  if (!writes.every((write) => write !== undefined)) return undefined;
  const claimed = writes.map((write, index) => {
    const { node } = write.target;
    const claims = loads[index]!.claims.map((claim) => claim({ output: node, before: node, writes }));
    return claims.every((some) => some !== undefined)
      ? { ...write, obligations: [...write.obligations, ...claims.flat()] }
      : undefined;
  });
  const applies = loads.map(({ step, host }) => ({ step, host }));
  return claimed.every((write) => write !== undefined) ? { writes: claimed, applies } : undefined;
}
