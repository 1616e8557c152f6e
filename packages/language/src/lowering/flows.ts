import { OPERATIONS, charge, excerpt, quote, replace, type Operand, type Span } from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { nameOf, spanOf, tokenBefore } from '../syntax/parse.js';
import { withClaims } from './claims.js';
import type { Bound, Data, FlowValue, Run, Scope, Stage } from './context.js';
import { isBuiltIn } from './names.js';
import { callPattern } from './patterns.js';
import { each, fork, product, proving, staged, stateless, withoutState } from './shapes.js';
import { ANYTHING, brokenStage, describeData, operandOf } from './stages.js';
import { sequence, unknownStage, used } from './stages.js';
import { bareStage, iterStage, stageOfStep } from './step-stages.js';
import { tuple } from './tuples.js';

/** From the loosest to the tightest. `|>` is looser than all, and is not between two stages. */
const PRECEDENCE = [['>>p'], ['<*>', '<×>', '<&&>'], ['>>', '>>>']];

/** Some of a flow's parts, and the operators between them. */
type Stretch = Pick<ast.Flow, 'parts' | 'operators'>;

function split({ parts, operators }: Stretch, at: readonly string[]): { pieces: Stretch[]; between: string[] } {
  const cuts = operators.flatMap((operator, index) => (at.includes(operator) ? [index + 1] : []));
  const pieces = [0, ...cuts].map((from, index) => {
    const to = cuts[index] ?? parts.length;
    return { parts: parts.slice(from, to), operators: operators.slice(from, to - 1) };
  });
  return { pieces, between: cuts.map((cut) => operators[cut - 1]!) };
}

const asStage = (stage: Stage | undefined): FlowValue | undefined => stage && { kind: 'stage', stage };

/** Evaluates the flows of one declaration, or of one use of a pattern. Each method returns nothing after an error. */
export class FlowEvaluator {
  constructor(
    readonly scope: Scope,
    readonly run: Run = { scope, depth: 0, count: { steps: 0 } },
  ) {}

  within(scope: Scope, run = this.run): FlowEvaluator {
    return new FlowEvaluator(scope, run);
  }

  /** A flow, with the claims that follow it. */
  definition({ flow, claims }: Pick<ast.Binding, 'flow' | 'claims'>): FlowValue | undefined {
    const [head, ...rest] = split(flow, ['|>']).pieces as [Stretch, ...Stretch[]];
    const value = head.parts.length === 1 ? this.term(head.parts[0]!) : this.#composition(head);
    const stages = rest.map((piece) => this.#stages(piece));
    if (value?.kind === 'stage' && stages.length > 0) return this.#refuseOperator(rest[0]!.parts[0]!, '>>');
    if (value?.kind === 'stage') return asStage(withClaims(value.stage, claims, this));
    if (!value || stages.length + claims.length === 0) return value;
    return withClaims(sequence(stages, this.#spanOf(flow)), claims, this).apply(value, this.run);
  }

  flow(flow: ast.Flow): FlowValue | undefined {
    const value = this.definition({ flow, claims: [] });
    const isHandedOn = value?.kind === 'rows' && value.at && flow.parts.length === 1;
    return value?.kind === 'rows' && !isHandedOn
      ? { ...value, at: { span: this.#spanOf(flow), parenthesized: true } }
      : value;
  }

  term(term: ast.Term): FlowValue | undefined {
    charge('field');
    switch (term.$type) {
      case 'Hole':
        return undefined;
      case 'Group':
        return term.items.length === 1 ? this.flow(term.items[0]!) : this.#tuple(term);
      case 'Bracket':
        return this.#bracket(term);
      case 'PatternCall':
        return callPattern(term, this);
      case 'NameTerm':
        return isBuiltIn(term, this.scope)
          ? asStage(bareStage(term.name.text, this.#spanOf(term), this.scope))
          : this.named(term.name);
      case 'IterStep':
        return asStage(iterStage(term, this));
      case 'EachStep':
        return asStage(each(this.#stage(term.step), this.#spanOf(term), this.scope));
      default:
        return asStage(stageOfStep(term, this));
    }
  }

  named(node: ast.Name): FlowValue | undefined {
    const { scope } = this;
    const name = nameOf(scope.file, node);
    const { span } = name;
    const isStep = node.$container.$container?.$type === 'Flow' && node.$container.$containerIndex! > 0;
    const argument = scope.argument(name.text, span);
    const value = argument ?? scope.resolve('collection', name, isStep ? OPERATIONS.keys() : []);
    switch (value?.kind) {
      case undefined:
        return undefined;
      case 'stored':
        return { kind: 'rows', node: value.collection.node };
      case 'stage':
        return argument ? value : asStage(used(value.stage, span));
      case 'rows':
      case 'tuple':
      case 'bound':
        return value;
      default: {
        const what =
          value?.kind === 'pattern' ? 'a pattern, and needs its arguments in `( )`' : 'no collection and no step';
        scope.report({ code: 'type-mismatch', span, title: `${quote(name.text)} is ${what}` });
        return undefined;
      }
    }
  }

  /** One collection. */
  operand(node: ast.Operand): Operand | Bound | undefined {
    const value = this.term(node);
    const span = this.#spanOf(node);
    if (!value || value.kind === 'bound') return value;
    if (value.kind === 'rows') return operandOf(value, span);
    const title = `this is ${value.kind === 'stage' ? 'a step' : describeData(value)}, and one collection belongs here`;
    this.scope.report({ code: value.kind === 'tuple' ? 'shape-mismatch' : 'type-mismatch', span, title });
    return undefined;
  }

  /** A list of collections. */
  operands(node: ast.Operand): Operand[] | Bound | undefined {
    const value = this.term(node);
    const span = this.#spanOf(node);
    if (!value || value.kind === 'bound') return value;
    const members = value.kind === 'tuple' ? value.members : undefined;
    if (members?.some(({ kind }) => kind === 'bound')) return ANYTHING;
    if (members?.every((member) => member.kind === 'rows')) return members.map((member) => operandOf(member, span));
    this.scope.report({
      code: 'shape-mismatch',
      span,
      title: 'a list of collections belongs here',
      help: 'write `[a, b]`',
    });
    return undefined;
  }

  #spanOf(node: ast.Term | ast.Flow): Span {
    return spanOf(this.scope.file, node);
  }

  /** A stretch at the head of a flow, where a collection may have been meant to go into it with `|>`. */
  #composition(stretch: Stretch): FlowValue | undefined {
    const head = this.term(stretch.parts[0]!);
    const isData = head && head.kind !== 'stage' && head.kind !== 'bound';
    const stage = this.#stages(stretch, 0, isData ? undefined : head, true);
    return isData ? this.#refuseOperator(stretch.parts[1]!, '|>') : head && asStage(stage);
  }

  #refuseOperator(following: ast.Term, meant: '|>' | '>>'): undefined {
    const { file, syntax } = this.scope;
    const { startOffset, endOffset } = syntax.tokens[tokenBefore(syntax.tokens, following.$cstNode!.offset)]!;
    const span = { file, start: startOffset, end: endOffset + 1 };
    this.scope.report({
      code: 'syntax',
      span,
      title:
        meant === '|>'
          ? 'a collection goes into its first step with `|>`'
          : 'steps with no collection are joined with `>>`',
      fixes: [{ title: `Change to ${quote(meant)}`, edits: [replace(span, meant)] }],
    });
    return undefined;
  }

  /** With `isKnown`, the first part has been evaluated already, to `first`. */
  #stages(stretch: Stretch, level = 0, first?: FlowValue, isKnown = false): Stage {
    const { parts } = stretch;
    if (parts.length === 1) return this.#stage(parts[0]!, isKnown ? first : this.term(parts[0]!));
    const { pieces, between } = split(stretch, PRECEDENCE[level]!);
    const stages = pieces.map((piece, index) => this.#stages(piece, level + 1, first, isKnown && index === 0));
    const span = { ...this.#spanOf(parts[0]!), end: parts.at(-1)!.$cstNode!.end };
    if (between.length === 0) return stages[0]!;
    if (level === 0)
      return sequence(
        stages.map((stage, index) => (index < between.length ? stateless(stage, stage.span, this.scope) : stage)),
        span,
      );
    if (level === 2)
      return sequence(
        stages.map((stage, index) => (between[index - 1] === '>>>' ? proving(stage) : stage)),
        span,
      );

    let branches = [stages[0]!];
    between.forEach((operator, index) => {
      branches.push(stages[index + 1]!);
      const isFork = operator === '<&&>';
      const goesOn = index + 1 < between.length && isFork === (between[index + 1] === '<&&>');
      if (!goesOn) branches = [(isFork ? fork : product)(branches, span, this.scope)];
    });
    return branches[0]!;
  }

  #stage(node: ast.Term | ast.Flow, ...known: [value?: FlowValue]): Stage {
    const value = known.length > 0 ? known[0] : node.$type === 'Flow' ? this.flow(node) : this.term(node);
    const span = this.#spanOf(node);
    if (value?.kind === 'stage') return value.stage;
    if (value?.kind === 'bound') return unknownStage(span);
    if (value) {
      const title = `${quote(excerpt(span))} is ${describeData(value)}, and a step belongs here`;
      this.scope.report({
        code: 'type-mismatch',
        span,
        title,
        help: 'to bring it in, put a join or `union` in front of it',
      });
    }
    return brokenStage(span, 'keyword' in node ? OPERATIONS.get(node.keyword) : undefined);
  }

  #tuple(node: ast.Group | ast.Bracket): Data | undefined {
    const members = node.items.map((item) => {
      const value = this.flow(item);
      if (value?.kind !== 'stage') return value;
      const help = 'put steps side by side with `<*>` or `<&&>`';
      this.scope.report({
        code: 'shape-mismatch',
        span: this.#spanOf(item),
        title: 'a tuple or a list holds collections, not steps',
        help,
      });
      return undefined;
    });
    return tuple(members, this.#spanOf(node));
  }

  #bracket(node: ast.Bracket): FlowValue | undefined {
    const { scope } = this;
    const span = this.#spanOf(node);
    if (!node.staged && !node.stateless) return this.#tuple(node);
    if (!node.staged && node.items.length !== 1)
      return void scope.report({ code: 'syntax', span, title: '`[ ]SL` takes one shape' });
    const value = node.staged
      ? asStage(
          staged(
            node.items.map((item) => this.#stage(item)),
            span,
            scope,
          ),
        )
      : this.flow(node.items[0]!);
    if (!value || !node.stateless) return value;
    return value.kind === 'stage' ? asStage(stateless(value.stage, span, scope)) : withoutState(value, span);
  }
}
