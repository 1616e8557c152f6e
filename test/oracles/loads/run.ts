import { inRunOrder, obligationsOf, readsTarget, targetsRead } from '@pdl/core';
import type { Check, Design, Pipeline, PlanNode } from '@pdl/core';
import { applyWrite } from '../../soundness/interpreter/applies.js';
import { holds } from '../../soundness/interpreter/clauses.js';
import { Interpreter, type World } from '../../soundness/interpreter/operations.js';
import type { Row } from '../../soundness/interpreter/values.js';
import { fromTheStart } from './data.js';

export type Tables = World['tables'];

/** A run that committed. */
export interface Run {
  readonly load: World;
  /** For each pipeline in order, an interpreter of the world just before it. */
  readonly stages: ReadonlyMap<Pipeline, Interpreter>;
  /** What the pipelines left in each target. */
  readonly stored: Tables;
}

/** An interpreter that takes a node's rows from `given` wherever that has any to give. */
export function interpreterWith(
  world: World,
  given: (node: PlanNode, interpreter: Interpreter) => readonly Row[] | undefined,
): Interpreter {
  const interpreter = new Interpreter(world);
  const { rows } = interpreter;
  return Object.assign(interpreter, { rows: (node: PlanNode) => given(node, interpreter) ?? rows(node) });
}

/** To a full load every row is a change, whichever pipeline has already filled the target that `cdc` compares with. */
function allChanged({ operation }: PlanNode, interpreter: Interpreter): readonly Row[] | undefined {
  return operation.kind === 'changed' && readsTarget(operation.right) ? interpreter.rows(operation.input) : undefined;
}

/** Runs a design as `pdl run` does: the same order, and the same checks at the same moments. */
export class Runner {
  readonly pipelines: readonly Pipeline[];
  readonly obligations: readonly Check[];
  readonly #boundary: readonly Check[];
  readonly #before: ReadonlyMap<Pipeline, readonly Check[]>;
  readonly #atEnd: readonly Check[];

  constructor(readonly design: Design) {
    this.pipelines = inRunOrder(design.pipelines);
    this.obligations = obligationsOf(design);
    // The sources are valid as they are made, and a `repeat` only warns. No proof rests on an `assert`, so the run goes
    // on as if those that need data were not there.
    const checks = this.obligations.filter(
      ({ collection, test }) =>
        collection?.role !== 'source' && test.kind !== 'repeat' && !design.claims.some((it) => it.test === test),
    );
    const runtime = checks.filter(({ status }) => status === 'runtime');
    const dueBefore = (pipeline: Pipeline) => {
      const read = targetsRead(pipeline);
      return runtime.filter(({ before, collection }) => before.includes(pipeline) || read.includes(collection!));
    };
    this.#boundary = checks.filter(({ status }) => status === 'boundary');
    this.#before = new Map(this.pipelines.map((pipeline) => [pipeline, dueBefore(pipeline)]));
    this.#atEnd = runtime.filter(({ before }) => before.length === 0);
  }

  /** The loads in turn, up to the first that is rolled back. */
  inSteps(loads: readonly World[]): Run[] {
    const runs: Run[] = [];
    for (const load of loads) {
      const run = this.#run(load, runs.at(-1)?.stored ?? {}, (world) => new Interpreter(world), {});
      if (!run) break;
      runs.push(run);
    }
    return runs;
  }

  /** One load of all the data into empty targets. Once a target is written, its readers get its stand-in if it has one. */
  inFull(load: World, standIns: Tables): Run | undefined {
    return this.#run(fromTheStart(load), {}, (world) => interpreterWith(world, allChanged), standIns);
  }

  #run(load: World, earlier: Tables, interpret: (world: World) => Interpreter, standIns: Tables): Run | undefined {
    const stored = { ...earlier };
    const stages = new Map<Pipeline, Interpreter>();
    const passes = (checks: readonly Check[], on: Interpreter) => checks.every((check) => holds(check, on));
    let interpreter = interpret({ ...load, tables: { ...load.tables, ...stored } });
    if (!passes(this.#boundary, interpreter)) return undefined;
    for (const [index, pipeline] of this.pipelines.entries()) {
      if (!passes(this.#before.get(pipeline)!, interpreter)) return undefined;
      stages.set(pipeline, interpreter);
      const tables = { ...interpreter.world.tables };
      const later = this.pipelines.slice(index + 1).flatMap(({ writes }) => writes.map(({ target }) => target));
      for (const write of pipeline.writes) {
        const { name, node } = write.target;
        stored[name] = applyWrite(write, interpreter.rows(node), interpreter.rows(write.flow), interpreter);
        tables[name] = later.includes(write.target) ? stored[name] : (standIns[name] ?? stored[name]);
      }
      interpreter = interpret({ ...load, tables });
    }
    const end = new Interpreter({ ...load, tables: { ...load.tables, ...stored } });
    return passes(this.#atEnd, end) ? { load, stages, stored } : undefined;
  }
}
