// The check of a design's pipelines together. It goes through them as a run would:
//
//   pipeline a = lines |> lookup orders |> replace wide     1. `wide` is now known to hold each shipping several times
//   pipeline b = wide |> agg {t = sum(shipping)} |> ...     2. so `b` is checked again, and the sum is found out
//
// Each write is then shown to the rules beside the others. All that comes of this is warnings: the plan stays as it is,
// and another file may use the same targets in another way.
import { partialReadsOf } from '../analysis/partial.js';
import { storedRelation } from '../analysis/stored.js';
import { Checker, type Host, type Placed } from '../checker/checker.js';
import { Replay } from '../checker/replay.js';
import { areApart } from '../claims/facts.js';
import type { ApplyStep } from '../operations/applies.js';
import { hasTime } from '../plan/denotation.js';
import { inRunOrder } from '../plan/order.js';
import type { Collection, Pipeline, PlanNode } from '../plan/plan.js';
import { collectionsFeeding, collectionsGivingRows, Writers } from '../plan/writers.js';
import { isError } from '../rules/diagnostic.js';
import type { Writing } from '../rules/subjects.js';

/** An apply as it stands in the text, and where its findings go. */
export interface WrittenApply {
  readonly step: ApplyStep;
  readonly host: Host;
}

export interface WrittenPipeline {
  readonly pipeline: Pipeline;
  /** One for each write. */
  readonly applies: readonly WrittenApply[];
}

/** The warnings on the pipelines, and on the `flows` as they are at the end of a run. Some are reported already. */
export function checkLoads(written: readonly WrittenPipeline[], flows: readonly PlanNode[]): Placed[] {
  const found: Placed[] = [];
  const heard = (host: Host): Host => ({
    isReplay: true,
    report(diagnostic) {
      if (!isError(diagnostic)) found.push(host.place?.(diagnostic) ?? { diagnostic, isAllowed: false });
    },
    note: () => undefined,
    paramNames: () => host.paramNames(),
  });

  const appliesOf = new Map(written.map(({ pipeline, applies }) => [pipeline, applies]));
  const pipelines = inRunOrder([...appliesOf.keys()]);
  const writers = new Writers(pipelines);
  const feeding = new Set(
    pipelines.flatMap(({ writes }) =>
      writes.flatMap(({ flow, target }) => collectionsGivingRows(flow).filter((it) => it !== target)),
    ),
  );
  const done = new Map<Collection, readonly Writing[]>();
  const replay = new Replay((node) => asRead(node, done, writers), heard);

  for (const pipeline of pipelines) {
    const writings = pipeline.writes.map(({ apply, flow, target }, index): Writing => {
      const { step, host } = appliesOf.get(pipeline)![index]!;
      const writing = { step: { ...step, name: apply }, flow: replay.of(flow), target };
      const checker = new Checker(heard(host));
      if (writing.flow !== flow) checker.inspect('write', writing);
      checker.inspect('load', {
        ...writing,
        earlier: done.get(target) ?? [],
        isApartFrom: (other) => areApart(writing.flow, other.flow, target.node.relation.denotation.grain),
        isWritten: (other) => done.has(other),
        isRead: feeding.has(target),
        writers,
      });
      return writing;
    });
    for (const writing of writings) {
      done.set(writing.target, [...(done.get(writing.target) ?? []), writing]);
      replay.forget(writing.target.node);
    }
  }
  for (const flow of flows) replay.of(flow);
  return found;
}

/** The flow whose rows a target has, if those are all that it has. */
function copiedFlow([only, ...others]: readonly Writing[]): PlanNode | undefined {
  if (!only || others.length > 0 || !['replace', 'merge-delete'].includes(only.step.name)) return undefined;
  const { flow, target } = only;
  return collectionsFeeding([flow]).includes(target) ? undefined : flow;
}

/** The read of a target, with what the writes so far have put there, and what those to come say of it. */
function asRead(node: PlanNode, done: ReadonlyMap<Collection, readonly Writing[]>, writers: Writers): PlanNode {
  const target = node.relation.readFrom!.collection;
  const writings = done.get(target) ?? [];
  const pending = writers.of(target).slice(writings.length);
  const stored = storedRelation(
    target,
    writings.map(({ step, flow }) => ({ apply: step.name, span: step.span, flow, target })),
  );
  const relation =
    pending.length > 0 ? { ...stored, remembers: writers.upstreamOf(pending.map((it) => it.flow)) } : stored;
  const flow = pending.length === 0 ? copiedFlow(writings) : undefined;
  const upstream = writers.upstreamOf(writings.map((it) => it.flow));
  const changes = [...upstream].some((it) => hasTime(it.node.relation.denotation.class));
  if (relation === node.relation && !flow && !changes) return node;
  const filled = flow && partialReadsOf(flow.relation).length > 0 ? { stages: flow } : { copies: flow };
  const { step, name, span, obligations } = node;
  return {
    step,
    name,
    span,
    operation: { kind: 'read', collection: target, changes, ...filled },
    relation,
    obligations,
  };
}
