// The places in a study's text where a mistake can be made.
import { OPERATIONS, type Collection, type PlanNode, type Span } from '@pdl/core';
import { AstUtils, type AstNode } from 'langium';
import * as ast from '../../../packages/language/src/generated/ast.js';
import type { Study } from '../study.js';

export interface StepSite<T = ast.Term> {
  readonly node: T;
  readonly span: Span;
  /** For a reusable step, that of its last step. */
  readonly keyword: string;
  readonly input: PlanNode;
  readonly other?: PlanNode;
  /** For an apply, the target. */
  readonly output: PlanNode;
}

export function spanOf({ module }: Study, { $cstNode }: AstNode): Span {
  return { file: module.file, start: $cstNode!.offset, end: $cstNode!.end };
}

export function textOf({ $cstNode }: AstNode): string {
  return $cstNode!.text;
}

export function nodesIn<T extends AstNode>(study: Study, is: (node: unknown) => node is T): T[] {
  return study.module.syntax.declarations.flatMap((declaration) =>
    AstUtils.streamAst(declaration).filter(is).toArray(),
  );
}

/** Each step where it is applied to rows, so the use of a reusable step and not its declaration. */
export function stepsIn<T extends ast.Term>(study: Study, is: (node: unknown) => node is T): StepSite<T>[] {
  return nodesIn(study, is).flatMap((node) => {
    const span = spanOf(study, node);
    const holder = AstUtils.getContainerOfType(node, ast.isBinding);
    if (holder?.flow.parts.length === 1 && holder.flow.parts[0] === node) return [];
    const subject = study.module
      .occurrencesAt(span.start)
      .find((occurrence) => occurrence.span.start === span.start && occurrence.subject.kind === 'step')?.subject;
    if (subject?.kind !== 'step' || !subject.input || !subject.output) return [];
    const { operation, input, other, output } = subject;
    return [{ node, span, keyword: operation?.name ?? output.step, input, other, output }];
  });
}

export function stepsNamed(study: Study, ...keywords: readonly string[]): StepSite[] {
  return stepsIn(study, ast.isTerm).filter(({ keyword }) => keywords.includes(keyword));
}

export function groupingsIn(study: Study): StepSite<ast.GroupStep>[] {
  return stepsIn(study, ast.isGroupStep).filter(({ keyword }) => OPERATIONS.get(keyword)?.family === 'grouping');
}

export function lookupsIn(study: Study): StepSite<ast.JoinStep>[] {
  return stepsIn(study, ast.isJoinStep).filter(({ keyword }) => keyword === 'lookup' || keyword === 'augment');
}

/** The members of each source's and target's body. */
export function membersIn<T extends AstNode>(
  study: Study,
  is: (node: unknown) => node is T,
): { node: T; collection: Collection }[] {
  return nodesIn(study, is).map((node) => {
    const { name } = AstUtils.getContainerOfType(node, ast.isStored)!;
    return { node, collection: study.design.collections.find((collection) => collection.name === name.text)! };
  });
}

export function namesIn(set: ast.FieldSet | ast.Names): string[] {
  return 'names' in set ? set.names.map(({ text }) => text) : [set.text];
}

export function braces(names: readonly string[]): string {
  return `{${names.join(', ')}}`;
}

/** The list less one member, for each member. */
export function withoutOne<T>(items: readonly T[]): T[][] {
  return items.map((_, index) => items.toSpliced(index, 1));
}
