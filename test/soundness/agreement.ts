import { BOOL, TIMESTAMP, flowsOf, inputsOf, nodesOf, readsTarget, storedFields } from '@pdl/core';
import type { Design, Obligation, PlanNode, Span } from '@pdl/core';
import { createTable, selectRows, tableName, violationQuery, writeStatements, type SqlContext } from '@pdl/emit';
import type { Tally } from './coverage.js';
import type { Engine } from './engines.js';
import type { Sample } from './generator/design.js';
import { holds, isDecidable, isTrusted } from './interpreter/clauses.js';
import { Interpreter, type World } from './interpreter/operations.js';
import { differences } from './interpreter/values.js';
import { Fault, type Run } from './trial.js';

/** One design on one engine, held against the interpreter. */
class Comparison {
  #interpreter!: Interpreter;
  /** The tables after the last run. */
  #stored: World['tables'] = {};

  constructor(
    private readonly engine: Engine,
    private readonly design: Design,
    private readonly tally: Tally,
  ) {}

  get #context(): SqlContext {
    const { engine } = this;
    const { dialect } = engine;
    const { params, now } = this.#interpreter.world;
    return {
      dialect,
      table: (collection) => tableName(collection, dialect),
      param: (name, type) => engine.literal(params[name], type),
      now: engine.literal(now, TIMESTAMP),
    };
  }

  /** Fills the sources. Targets are made empty the first time, and from then on hold what the engine wrote. */
  async load(world: World): Promise<void> {
    const { engine } = this;
    const isFirst = !this.#interpreter;
    this.#interpreter = new Interpreter({ ...world, tables: { ...this.#stored, ...world.tables } });
    const statements = this.design.collections.flatMap((collection) => {
      if (collection.role === 'target') return isFirst ? createTable(collection, this.#context) : [];
      const table = tableName(collection, engine.dialect);
      const columns = storedFields(collection.node.relation);
      const definitions = columns.map(
        ({ name, type }) => `${engine.dialect.quoteName(name)} ${engine.dialect.typeName(type)}`,
      );
      const rows = world.tables[collection.name].map(
        (row) => `(${columns.map(({ name, type }) => engine.literal(row[name], type))})`,
      );
      return [
        isFirst ? `CREATE TABLE ${table} (${definitions})` : `DELETE FROM ${table}`,
        ...(rows.length > 0 ? [`INSERT INTO ${table} VALUES ${rows}`] : []),
      ];
    });
    await engine.execute(statements);
  }

  #fault(message: string, span: Span, sql: string): Fault {
    return new Fault(`on ${this.engine.dialect.title}, ${message}\n\n${sql}`, span, this.#interpreter.world);
  }

  async #send<T>(span: Span, sql: string, send: () => Promise<T>): Promise<T> {
    try {
      return await send();
    } catch (error) {
      throw this.#fault(`the SQL fails: ${(error as Error).message}`, span, sql);
    }
  }

  async #mismatch(node: PlanNode, expected = this.#interpreter.rows(node)): Promise<string> {
    const sql = selectRows(node, this.#context);
    return differences(
      expected,
      await this.#send(node.span, sql, () => this.engine.select(sql, storedFields(node.relation))),
    );
  }

  /** Runs the flows that no other one reads. A difference is then traced to the first step that shows it. */
  async compareFlows(): Promise<void> {
    const nodes = nodesOf(this.design.bindings).filter((node) => isTrusted(node, this.#interpreter));
    const read = new Set(nodes.flatMap(({ operation }) => inputsOf(operation)));
    const hasColumns = (node: PlanNode) => storedFields(node.relation).length > 0;
    for (const last of nodes.filter((node) => !read.has(node) && hasColumns(node))) {
      this.tally.add(`flows compared on ${this.engine.dialect.title}`);
      if (!(await this.#mismatch(last))) continue;
      for (const node of nodesOf([last]).filter(hasColumns)) {
        const mismatch = await this.#mismatch(node);
        if (mismatch) throw this.#fault(`the rows differ:${mismatch}`, node.span, selectRows(node, this.#context));
      }
    }
  }

  /** The steps' obligations, wherever all that comes before the step can be trusted. */
  get duties(): Obligation[] {
    return nodesOf(flowsOf(this.design))
      .filter((node) => node.operation.kind !== 'read' && !readsTarget(node))
      .filter(({ operation }) => inputsOf(operation).every((input) => isTrusted(input, this.#interpreter)))
      .flatMap(({ obligations }) => obligations);
  }

  async compareVerdicts(obligations: readonly Obligation[]): Promise<void> {
    const asked = obligations.filter((obligation) => isDecidable(obligation, this.#interpreter));
    if (asked.length === 0) return;
    const queries = asked.map((obligation) => violationQuery(obligation, this.#context));
    const columns = asked.map((_, index) => ({ name: `q${index}`, type: BOOL, nullable: false }));
    const sql = `SELECT ${queries.map((query, index) => `NOT EXISTS (\n${query}\n) AS q${index}`)}`;
    const [empty] = await this.#send(asked[0].span, sql, () => this.engine.select(sql, columns));
    asked.forEach((obligation, index) => {
      const verdict = holds(obligation, this.#interpreter);
      this.tally.add(`query ${obligation.test.kind}, ${verdict ? 'empty' : 'not empty'}`);
      if (empty[`q${index}`] === verdict) return;
      const message = `it is ${verdict} that ${obligation.claim}, but the query says otherwise`;
      throw this.#fault(message, obligation.span, queries[index]);
    });
  }

  async compareRun({ pipeline: { writes, span }, before, after }: Run, times: number): Promise<void> {
    this.#interpreter = new Interpreter(before);
    this.#stored = after.tables;
    const plans = writes.map((write, index) => writeStatements(write, this.#context, `scratch${index}`));
    const statements = (['stage', 'apply', 'cleanup'] as const).flatMap((phase) =>
      plans.flatMap((plan) => plan[phase].map(({ sql }) => sql)),
    );
    const script = statements.join(';\n');
    for (let time = 1; time <= times; time++) {
      await this.#send(span, script, () => this.engine.execute(statements));
      for (const { target } of writes) {
        this.tally.add(`writes compared on ${this.engine.dialect.title}`);
        const mismatch = await this.#mismatch(target.node, after.tables[target.name]);
        if (mismatch) throw this.#fault(`the target differs after run ${time}:${mismatch}`, span, script);
      }
    }
  }
}

/**
 * The engine has the interpreter's rows for every flow, its verdict on every clause, and its targets after every run.
 * The runs of the last load are made twice. Nothing is left in the database.
 */
export async function tryEngine(
  engine: Engine,
  design: Design,
  { loads, broken }: Pick<Sample, 'loads' | 'broken'>,
  runs: readonly Run[],
  tally: Tally,
): Promise<void> {
  const comparison = new Comparison(engine, design, tally);
  const clauses = design.collections.filter(({ role }) => role === 'source').flatMap(({ node }) => node.obligations);
  await engine.execute(['BEGIN']);
  try {
    for (const load of loads) {
      const isLast = load === loads.at(-1);
      await comparison.load(load);
      await comparison.compareFlows();
      const writeDuties = design.pipelines.flatMap(({ writes }) => writes.flatMap(({ obligations }) => obligations));
      await comparison.compareVerdicts([...(isLast ? clauses : []), ...comparison.duties, ...writeDuties]);
      for (const run of runs.filter((run) => run.load === load)) {
        const repeats = isLast && !run.pipeline.writes.some(({ flow }) => readsTarget(flow));
        await comparison.compareRun(run, repeats ? 2 : 1);
      }
    }
    await comparison.load(broken);
    await comparison.compareVerdicts(clauses);
  } finally {
    await engine.execute(['ROLLBACK']);
  }
}

/** The engine has the interpreter's verdict on each claim. Nothing is left in the database. */
export async function compareClaims(
  engine: Engine,
  design: Design,
  load: World,
  claims: readonly Obligation[],
  tally: Tally,
): Promise<void> {
  const comparison = new Comparison(engine, design, tally);
  await engine.execute(['BEGIN']);
  try {
    await comparison.load(load);
    for (const claim of claims) await comparison.compareVerdicts([claim]);
  } finally {
    await engine.execute(['ROLLBACK']);
  }
}
