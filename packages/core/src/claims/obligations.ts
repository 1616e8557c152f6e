import { textOf, type Name, type Span } from '../base/source.js';
import { onOneLine } from '../base/text.js';
import { replayable } from '../checker/replay.js';
import { mapClaim, nodesIn, rowsOf, type Claim } from '../plan/claim.js';
import { makeNode, sameRows } from '../plan/node.js';
import type { Obligation, Test } from '../plan/obligation.js';
import type { Operation, PlanNode, Write } from '../plan/plan.js';
import { establishKey } from '../plan/relation.js';
import { resultOf } from '../plan/result.js';
import { inputsOf, nodesOf } from '../plan/walk.js';
import { collapse } from './collapse.js';
import { formulaOf } from './formula.js';
import { prove } from './prove.js';

function testOf(claim: Claim): Test {
  const collapsed = collapse(claim);
  return { kind: 'claim', claim, query: collapsed?.formula ?? formulaOf(claim), onSources: collapsed?.text };
}

/** A claim as a row of the ledger: proved, or with the query that settles it. */
export function obligationOf(name: Name, claim: Claim, span: Span): Obligation {
  const proof = prove(claim);
  const text = onOneLine(textOf(span));
  return {
    name: name.text,
    test: testOf(claim),
    subject: nodesIn(claim)[0]!,
    layer: proof ? 'contract' : 'data',
    claim: text,
    span,
    proof,
  };
}

/** The same rows, of which the claim is now known. */
export function withClaim(node: PlanNode, obligation: Obligation): PlanNode {
  const { test, span } = obligation;
  const key =
    test.kind === 'claim' && test.claim.kind === 'key' && rowsOf(test.claim.of.node) === rowsOf(node)
      ? test.claim.of.fields
      : undefined;
  const claimed = (rows: PlanNode): PlanNode => {
    const relation = key ? establishKey(rows.relation, key) : rows.relation;
    return makeNode({ step: 'claim', span }, { ...sameRows(rows, relation), pending: [obligation] });
  };
  return replayable(claimed(node), [node], (now) => claimed(now(node)));
}

/** A node that stands for rows as they were before any write, whatever `afterWrites` does around it. */
export function pinned(step: 'input' | 'before', node: PlanNode): PlanNode {
  return makeNode({ step, span: node.span }, sameRows(node));
}

/** The claim with each read of a written target replaced by what the write leaves there. */
export function afterWrites(claim: Claim, writes: readonly Write[]): Claim {
  return rebased(claim, new Map(writes.map((write) => [write.target.node, resultOf(write)])));
}

/** The way back, for a check that runs once the writes are made: what each leaves is read from its target. */
export function onceWritten({ test }: Obligation, writes: readonly Write[]): Test {
  if (test.kind !== 'claim') return test;
  const results = nodesOf(nodesIn(test.claim)).flatMap((node) => {
    const write = writes.find(({ span }) => node.step === 'output' && node.span === span);
    return write ? [[node, write.target.node] as const] : [];
  });
  return testOf(rebased(test.claim, new Map(results)));
}

function rebased(claim: Claim, given: ReadonlyMap<PlanNode, PlanNode>): Claim {
  const replaced = new Map(given);
  const to = (node: PlanNode): PlanNode => replaced.get(node) ?? node;
  for (const node of nodesOf(
    nodesIn(claim),
    (node) => given.has(node) || node.step === 'input' || node.step === 'before',
  )) {
    const { operation, relation, step, name, span } = node;
    if (operation.kind === 'read' || !inputsOf(operation).some((input) => replaced.has(input))) continue;
    const moved = {
      ...operation,
      input: to(operation.input),
      ...('right' in operation && { right: to(operation.right) }),
    } as Operation;
    const pending = node.obligations.map(({ subject, test, ...rest }) => ({
      ...rest,
      subject: subject === node ? undefined : to(subject),
      test:
        test.kind === 'claim'
          ? testOf(mapClaim(test.claim, to))
          : test.kind === 'agreement'
            ? { ...test, other: to(test.other) }
            : test,
    }));
    replaced.set(node, makeNode({ step, name, span }, { operation: moved, relation, pending }));
  }
  return mapClaim(claim, to);
}
