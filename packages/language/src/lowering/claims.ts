import {
  Checker,
  afterWrites,
  firstRepeat,
  foldName,
  obligationOf,
  pinned,
  quote,
  refuseDuplicate,
  typeClaim,
  withClaim,
} from '@pdl/core';
import type { Claim, ClaimSyntax, FormulaSyntax, Obligation, Operand, PlanNode, Write } from '@pdl/core';
import type * as ast from '../generated/ast.js';
import { nameOf, spanOf } from '../syntax/parse.js';
import { Refusal, unlessRefused, type Argument, type Data, type Effect, type Run, type Stage } from './context.js';
import { associate, lowerExpression } from './expressions.js';
import { lowerFieldSet } from './fields.js';
import type { FlowEvaluator } from './flows.js';
import { CLAIM_NAMES, namingNodes } from './names.js';
import { extend, scopeFor, withArguments } from './scopes.js';
import { ANYTHING, pendingAppliesIn } from './stages.js';

const RELATIONS = { equals: 'equal', 'subset-of': 'subset', 'proper-subset-of': 'proper-subset' } as const;

/** Lowers one claim. `isWhole` turns false if a collection in it has an error, or is known only by its bound. */
class ClaimLowering {
  isWhole = true;

  constructor(private readonly evaluator: FlowEvaluator) {}

  claim(node: ast.Claim): ClaimSyntax {
    const { scope } = this.evaluator;
    const span = spanOf(scope.file, node.$type === 'FormulaClaim' ? node.formula : node);
    if (node.$type === 'FormulaClaim') return { kind: 'formula', formula: this.#formula(node.formula), span };
    if (node.$type === 'KeyClaim') {
      return {
        kind: 'key',
        fields: lowerFieldSet(node.fields, scope),
        of: this.#operand(node.of),
        minimal: node.kind === 'IsKeyOf',
        span,
      };
    }
    const left = this.#operand(node.left);
    if (node.kind !== 'partitions-into') {
      const via = node.via && this.#operand(node.via);
      return {
        kind: RELATIONS[node.kind],
        left,
        right: this.#operand(node.right),
        by: node.by ?? (via ? 'grain' : 'element'),
        via,
        span,
      };
    }
    if (node.via || (node.by ?? 'grain') !== 'grain')
      throw new Refusal({ code: 'syntax', span, title: '`partitions-into` compares grains, with no mapping' });
    const parts = this.evaluator.operands(node.right);
    this.isWhole &&= Array.isArray(parts) && parts.every(({ node }) => !node.relation.tainted);
    return { kind: 'partition', whole: left, parts: parts as Operand[], span };
  }

  #operand(node: ast.Operand): Operand {
    const operand = this.evaluator.operand(node);
    this.isWhole &&= operand !== undefined && 'node' in operand && !operand.node.relation.tainted;
    return operand as Operand;
  }

  /** As much as has no quantifier and no `implies` is one test, in which NULL goes as it does in SQL. */
  #formula(node: ast.Expression): FormulaSyntax {
    if (node.$type === 'Quantifier') {
      const variable = nameOf(this.evaluator.scope.file, node.variable);
      return { kind: node.kind, variable, over: this.#operand(node.over), body: this.#formula(node.body) };
    }
    if (!isLogical(node)) return { kind: 'test', condition: lowerExpression(node, this.evaluator.scope) };
    if (node.$type === 'Chain')
      return this.#chain(
        node.operands,
        node.operators.map((operator) => operator.toLowerCase()),
      );
    const inner = this.#formula((node as ast.Negation | ast.Parenthesized).operand);
    return node.$type === 'Negation' ? { kind: 'not', body: inner } : inner;
  }

  #chain(operands: readonly ast.Expression[], operators: readonly string[]): FormulaSyntax {
    if (operands.length === 1) return this.#formula(operands[0]!);
    if (!operators.includes('implies') && !operands.some(isLogical)) {
      const values = operands.map((operand) => lowerExpression(operand, this.evaluator.scope));
      return { kind: 'test', condition: associate(values, operators as ('and' | 'or')[]) };
    }
    const loosest = ['implies', 'or', 'and'].find((word) => operators.includes(word))!;
    const cut = operators.indexOf(loosest);
    const left = this.#chain(operands.slice(0, cut + 1), operators.slice(0, cut));
    const right = this.#chain(operands.slice(cut + 1), operators.slice(cut + 1));
    if (loosest === 'implies') return { kind: 'or', parts: [{ kind: 'not', body: left }, right] };
    return { kind: loosest as 'and' | 'or', parts: [left, right] };
  }
}

function isLogical(node: ast.Expression): boolean {
  if (node.$type === 'Negation' || node.$type === 'Parenthesized') return isLogical(node.operand);
  if (node.$type !== 'Chain' || !/^(and|or|implies)$/i.test(node.operators[0]!)) return node.$type === 'Quantifier';
  return node.operators.includes('implies') || node.operands.some(isLogical);
}

export function lowerClaim(
  { name, claim }: ast.Assertion | ast.ClaimClause,
  evaluator: FlowEvaluator,
): Claim | undefined {
  const { scope } = evaluator;
  const named = extend(scope, { report: (diagnostic) => scope.report({ ...diagnostic, claim: name.text }) });
  const lowering = new ClaimLowering(evaluator.within(named));
  const syntax = unlessRefused(named, () => lowering.claim(claim));
  return syntax && lowering.isWhole ? typeClaim(syntax, named) : undefined;
}

type Ends = Partial<Record<'input' | 'output' | 'before', PlanNode>>;

/** Evaluates a `pre`, `post` or `intra` for one use. After `writes`, a target's name means its new state. */
function obligationFor(
  clause: ast.ClaimClause,
  ends: Ends,
  written: FlowEvaluator,
  run: Run,
  writes: readonly Write[] = [],
): Obligation | undefined {
  const outer = scopeFor(written.scope, run);
  const given = new Map<string, Argument>();
  for (const [name, node] of Object.entries(ends)) {
    if (node)
      given.set(name, { kind: 'rows', node: name === 'output' ? node : pinned(name as 'input' | 'before', node) });
  }
  const scope = withArguments(outer, given, (name, use) =>
    outer.note(use, { kind: 'rows', node: ends[name as keyof Ends]! }),
  );
  const name = nameOf(scope.file, clause.name);
  const missing = namingNodes(clause).find(
    (node) =>
      node.$type === 'NameTerm' &&
      CLAIM_NAMES.includes(node.name.text) &&
      !scope.argument(node.name.text) &&
      !scope.find('collection', node.name.text),
  );
  if (missing) {
    const span = spanOf(scope.file, missing);
    const help =
      'a `pre` has `input`, a `post` has `output` too, and a claim on one apply has `before`; of several collections, name the one that you mean';
    return void scope.report({
      code: 'unknown-name',
      span,
      title: `this claim has no ${quote(missing.$cstNode!.text)}`,
      help,
      claim: name.text,
    });
  }
  const claim = lowerClaim(clause, written.within(scope, { ...run, proving: false }));
  const obligation = claim && obligationOf(name, afterWrites(claim, writes), spanOf(scope.file, clause.claim));
  if (!obligation) return undefined;
  scope.note(name.span, { kind: 'claim', obligation });
  const isOwed = run.proving && clause.kind === 'pre' && !obligation.proof;
  return isOwed ? refuseUnproved(clause, obligation, written, run) : obligation;
}

function refuseUnproved(
  clause: ast.ClaimClause,
  { claim, span }: Obligation,
  written: FlowEvaluator,
  run: Run,
): undefined {
  scopeFor(written.scope, run).report({
    code: 'unproved',
    span,
    title: `the precondition ${quote(clause.name.text)} does not follow from what comes before`,
    label: claim,
    help: 'guarantee it with a `filter`, a `check` or a `post`; or write `>>`, to have it verified on the data',
    claim: clause.name.text,
  });
}

/** The data, with a claim on its first apply. */
function claiming(data: Data, claim: (effect: Effect) => readonly Obligation[] | undefined): Data {
  const first = pendingAppliesIn(data)[0];
  const visit = (part: Data): Data =>
    part === first
      ? { ...part, claims: [...part.claims, claim] }
      : part.kind === 'tuple'
        ? { ...part, members: part.members.map(visit) }
        : part;
  return visit(data);
}

const mentionsBefore = (clause: ast.ClaimClause): boolean =>
  namingNodes(clause).some((node) => node.$cstNode!.text === 'before');

function namesAreDistinct(clauses: readonly ast.ClaimClause[], { scope }: FlowEvaluator): boolean {
  const repeat = firstRepeat(clauses, ({ name }) => foldName(name.text));
  if (repeat)
    refuseDuplicate(new Checker(scope), nameOf(scope.file, repeat.again.name), nameOf(scope.file, repeat.first.name));
  return !repeat;
}

/** The stage, with each `pre` known of its input and each `post` of its result. */
export function withClaims(stage: Stage, clauses: readonly ast.ClaimClause[], written: FlowEvaluator): Stage {
  if (clauses.length === 0 || !namesAreDistinct(clauses, written)) return stage;
  if (written.run.abstract) {
    const scope = withArguments(written.scope, new Map(CLAIM_NAMES.map((name) => [name, ANYTHING])));
    for (const clause of clauses) lowerClaim(clause, written.within(scope));
    return stage;
  }
  const isEarly = (clause: ast.ClaimClause): boolean => clause.kind === 'pre' && !mentionsBefore(clause);
  const [early, late] = [clauses.filter(isEarly), clauses.filter((clause) => !isEarly(clause))];
  return {
    ...stage,
    apply(given, run) {
      if (run.abstract) return stage.apply(given, run);
      let data: Data | undefined = given;
      for (const clause of early) {
        const obligation = obligationFor(clause, { input: onlyRows(data) }, written, run);
        data = obligation && attach(data, obligation);
        if (!data) return undefined;
      }
      const input = onlyRows(data);
      const result = stage.apply(data, run);
      if (!result || late.length === 0) return result;

      const obligations = (ends: Ends, writes?: readonly Write[]): Obligation[] | undefined => {
        const all = late.map((clause) =>
          obligationFor(clause, ends, written, run, clause.kind === 'pre' ? [] : writes),
        );
        return all.every((obligation) => obligation !== undefined) ? all : undefined;
      };
      const count = pendingAppliesIn(result).length;
      if (count === 0) return obligations({ input, output: onlyRows(result) })?.reduce(attach, result);
      return claiming(result, ({ output, before, writes }) =>
        obligations(count === 1 ? { input, output, before } : { input }, writes),
      );
    },
  };
}

function onlyRows(data: Data): PlanNode | undefined {
  return data.kind === 'rows' ? data.node : undefined;
}

/** The data, with the claim on its first rows. */
function attach(data: Data, obligation: Obligation): Data {
  if (data.kind === 'rows') return { ...data, node: withClaim(data.node, obligation) };
  if (data.kind === 'load') return { ...data, claims: [...data.claims, () => [obligation]] };
  if (data.kind === 'bound' || data.members.length === 0) return data;
  return { ...data, members: data.members.with(0, attach(data.members[0]!, obligation)) };
}
