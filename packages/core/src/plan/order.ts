// The order in which pipelines run. If `load_facts` reads a target that `load_dimension` writes, the dimension goes first,
// wherever it is written. The exception is `customers |> cdc(dimension)`, which goes before the dimension is loaded, as
// afterwards it would find no change. Pipelines that wait for each other form a cycle, and keep the order of the text.
import { components } from '../base/components.js';
import { groupBy, unique } from '../base/sets.js';
import { collectionsBehind, flowsOfPipeline } from './design.js';
import type { Collection, Pipeline } from './plan.js';
import { collectionsRead, nodesOf } from './walk.js';
import { collectionsFeeding, Writers } from './writers.js';

/** By its flows or its claims. */
export function targetsRead(pipeline: Pipeline): Collection[] {
  return collectionsBehind(flowsOfPipeline(pipeline)).filter(({ role }) => role === 'target');
}

export function targetsWritten(pipelines: readonly Pipeline[]): Collection[] {
  return unique(pipelines.flatMap(({ writes }) => writes.map(({ target }) => target)));
}

/** The targets that the pipeline reads only to find what has changed since they were last written. */
export function targetsCompared(pipeline: Pipeline, writers: Writers): Collection[] {
  const flows = flowsOfPipeline(pipeline);
  const compared = nodesOf(flows).flatMap(({ operation }) =>
    operation.kind === 'changed'
      ? collectionsRead([operation.right]).filter((it) => writers.isCopyOf(it, operation.input))
      : [],
  );
  if (compared.length === 0) return [];
  const others = new Set([...collectionsFeeding(flows), ...targetsWritten([pipeline])]);
  return unique(compared).filter((it) => !others.has(it));
}

/** A target's writers come before its readers. Writers of one target, and pipelines in a cycle, stay as written. */
export function inRunOrder(pipelines: readonly Pipeline[]): Pipeline[] {
  const writers = new Map<Collection, number[]>();
  const earlier = pipelines.map(({ writes }, index) =>
    writes.flatMap(({ target }) => {
      const all = writers.get(target) ?? writers.set(target, []).get(target)!;
      return all.push(index) > 1 ? [all.at(-2)!] : [];
    }),
  );
  const all = new Writers(pipelines);
  const compared = pipelines.map((pipeline) => targetsCompared(pipeline, all));
  const comparers = groupBy(pipelines.keys(), (index) => compared[index]!);
  // The last writer of a target needs the others in turn.
  const needs = pipelines.map((pipeline, index) => [
    ...targetsRead(pipeline).flatMap((it) => (compared[index]!.includes(it) ? [] : (writers.get(it)?.at(-1) ?? []))),
    ...pipeline.writes.flatMap(({ target }) => comparers.get(target) ?? []),
    ...earlier[index]!,
  ]);
  const cycles = components(-1, (index) => needs[index] ?? [...pipelines.keys()]);
  const cycleOf = new Map(cycles.flatMap((cycle) => cycle.map((index) => [index, cycle])));
  const ordered = new Set<number>();
  // The members of a cycle are placed in the order of the text, so it is done when its last one is.
  const lasts = new Map(cycles.map((cycle) => [cycle, cycle.reduce((a, b) => Math.max(a, b))]));
  const isDone = (index: number): boolean => ordered.has(lasts.get(cycleOf.get(index)!)!);
  const visit = (index: number): void => {
    if (ordered.has(index)) return;
    const upstream = new Set(needs[index]);
    for (const other of upstream) if (!isDone(other)) for (const next of needs[other]!) upstream.add(next);
    for (const other of [...upstream].sort((a, b) => a - b))
      if (other < index || cycleOf.get(other) !== cycleOf.get(index)) visit(other);
    ordered.add(index);
  };
  pipelines.forEach((_, index) => visit(index));
  return Array.from(ordered, (index) => pipelines[index]!);
}
