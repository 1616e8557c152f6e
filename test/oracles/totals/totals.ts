import { nodesOf, type Design, type Expr, type Pipeline, type PlanNode } from '@pdl/core';
import { runPipeline } from '../../soundness/interpreter/applies.js';
import { isTrusted } from '../../soundness/interpreter/clauses.js';
import { Interpreter, type World } from '../../soundness/interpreter/operations.js';
import { toFloat, type Row, type Value } from '../../soundness/interpreter/values.js';
import { keyOf } from './data.js';

/** Gives the sum in place of one mean. A repeat only shifts a mean's weights, but it shows in the sum above the line. */
class Summing extends Interpreter {
  constructor(
    world: World,
    readonly mean: Expr,
  ) {
    super(world);
  }

  override value(expr: Expr, row?: Row, rows?: readonly Row[]): Value {
    const isMean = expr === this.mean && expr.kind === 'aggregate' && expr.name === 'avg';
    return super.value(isMean ? { ...expr, name: 'sum' } : expr, row, rows);
  }
}

/** A design's final totals: the field `total` of the flow `result`, once the targets that it reads have been written. */
export class Totals {
  private constructor(
    private readonly loads: readonly Pipeline[],
    private readonly result: PlanNode,
    private readonly keys: readonly string[],
    private readonly total: Expr,
  ) {}

  /** Nothing, if an error has left a part of the design without a plan. */
  static of({ bindings, pipelines, collections }: Design): Totals | undefined {
    const result = bindings.find(({ name }) => name === 'result');
    if (!result || pipelines.length < collections.filter(({ role }) => role === 'target').length) return undefined;
    const last = nodesOf([result]).findLast(({ operation }) => operation.kind === 'group')?.operation;
    if (last?.kind !== 'group') return undefined;
    const loads = pipelines.filter(({ writes }) => !nodesOf([writes[0].flow]).includes(result));
    return new Totals(loads, result, last.keys, last.outputs.find(({ name }) => name === 'total')!.expr);
  }

  /** By the values of the grouping fields. A NULL is 0. */
  on(sources: World): Map<string, number> {
    const rows = new Summing(this.#loaded(sources), this.total).rows(this.result);
    return new Map(rows.map((row) => [keyOf(row, this.keys), toFloat(row.total ?? 0)]));
  }

  /** Whether a real run would finish. It stops if the data breaks a clause, or the sides of a union disagree. */
  finishOn(sources: World): boolean {
    const interpreter = new Interpreter(this.#loaded(sources));
    const flows = this.loads.flatMap(({ writes }) => writes.map(({ flow }) => flow));
    return [...flows, this.result].every((flow) => isTrusted(flow, interpreter));
  }

  #loaded(sources: World): World {
    return this.loads.reduce((world, pipeline) => runPipeline(pipeline, world), sources);
  }
}
