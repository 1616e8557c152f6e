import { flowsOf, lineOf, nodesOf, readsTarget, storedFields, textOf } from '@pdl/core';
import type { Design, Pipeline, PlanNode, Span } from '@pdl/core';
import type { Tally } from './coverage.js';
import { runPipeline } from './interpreter/applies.js';
import { holds, isTrusted } from './interpreter/clauses.js';
import { Interpreter, type World } from './interpreter/operations.js';
import { Provenance } from './interpreter/provenance.js';
import { OutOfRange, differences, show } from './interpreter/values.js';
import { dependencyFaults, keyFaults, nullFaults, repeatFaults, totalFaults, totalsOf } from './properties.js';

/** A property that failed, at a place in the design and on some data. */
export class Fault extends Error {
  constructor(
    message: string,
    span: Span,
    readonly world: World,
  ) {
    super(`line ${lineOf(span)}, \`${textOf(span)}\`: ${message}`);
  }
}

export function showWorld({ params, now, tables }: World): string {
  const listed = Object.entries(tables).map(([name, rows]) => [`${name}:`, ...rows.map(show)].join('\n  '));
  return [show({ ...params, now }), ...listed].join('\n');
}

/** One run of a pipeline, as the interpreter has it. */
export interface Run {
  readonly pipeline: Pipeline;
  readonly load: World;
  readonly before: World;
  readonly after: World;
}

/**
 * Each pipeline on each load in turn, with the targets carried over. It leaves out the runs that a real one would not
 * finish: those where a value overflows, or an obligation of the flow fails.
 */
export function runsOf(design: Design, loads: readonly World[]): Run[] {
  const runs: Run[] = [];
  for (const load of loads) {
    let world = { ...load, tables: { ...runs.at(-1)?.after.tables, ...load.tables } };
    for (const pipeline of design.pipelines) {
      try {
        const interpreter = new Interpreter(world);
        if (!pipeline.writes.every(({ flow }) => isTrusted(flow, interpreter))) continue;
        runs.push({ pipeline, load, before: world, after: (world = runPipeline(pipeline, world)) });
      } catch (error) {
        if (!(error instanceof OutOfRange)) throw error;
      }
    }
  }
  return runs;
}

function* faultsOf(node: PlanNode, interpreter: Interpreter, provenance: Provenance, tally: Tally): Iterable<string> {
  const rows = interpreter.rows(node);
  tally.add('nodes checked on a load');
  tally.add('nodes with several rows', Number(rows.length > 1));
  tally.add('accepted totals checked', totalsOf(node).length);
  yield* nullFaults(storedFields(node.relation), rows);
  yield* keyFaults(node, rows);
  yield* dependencyFaults(node, rows);
  yield* totalFaults(node, interpreter, provenance);
  // A node that only helps to carry out a step cannot be totalled, and has no origins worth the name.
  if (node.written)
    yield* repeatFaults(node, rows, provenance, () => tally.add('double counts that the checker refused'));
}

/** Holds all that the checker says of each node against the node's rows. */
export function tryChecker(design: Design, world: World, tally: Tally): void {
  const interpreter = new Interpreter(world);
  const provenance = new Provenance(interpreter);
  for (const node of nodesOf(flowsOf(design))) {
    if (node.step === 'binding' || !isTrusted(node, interpreter)) continue;
    const [fault] = faultsOf(node, interpreter, provenance, tally);
    if (fault) throw new Fault(fault, node.span, world);
  }
}

/** A run leaves its targets as their clauses say, and a second run changes nothing. */
export function tryApply({ pipeline, before, after }: Run, tally: Tally): void {
  const again = pipeline.writes.some(({ flow }) => readsTarget(flow)) ? after : runPipeline(pipeline, after);
  const interpreter = new Interpreter(after);
  for (const { apply, flow, target, span } of pipeline.writes) {
    tally.add('writes checked');
    const changed = differences(after.tables[target.name], again.tables[target.name]);
    if (changed) throw new Fault(`a second run changes the target${changed}`, span, before);
    // Only `commit-upsert` puts a history in order. The others keep the repeats and the markers that they are given.
    // A flow that gives ends can leave a stored repeat.
    const open = apply !== 'commit-upsert' ? ['repeat', 'overlap'] : flow.relation.denotation.until ? ['repeat'] : [];
    const promised = target.node.obligations.filter(
      ({ test, subject }) => subject === target.node && !open.includes(test.kind),
    );
    const broken = promised.find((clause) => !holds(clause, interpreter));
    if (broken) throw new Fault(`afterwards it is not true that ${broken.claim}`, span, before);
  }
}
