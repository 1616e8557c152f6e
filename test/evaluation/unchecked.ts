// Runs a design as a tool with no checker would: whatever the diagnostics say, and with no query that could stop it.
import { DuckDBInstance, type DuckDBConnection } from '@duckdb/node-api';
import { inRunOrder, naturalApply, storedFields } from '@pdl/core';
import type { Apply, Code, Collection, Design, Obligation, Pipeline, Write } from '@pdl/core';
import { DIALECTS, violationQuery, writeStatements, type SqlContext } from '@pdl/emit';
import { designOf, type Module } from '@pdl/language';
import { collectionsOf, fileOf, type Load } from './study.js';

const dialect = DIALECTS.duckdb;

/** After one of these a step has no meaning, or none that an engine would accept. */
const MEANINGLESS: readonly Code[] = [
  'syntax',
  'unknown-name',
  'unknown-field',
  'duplicate-name',
  'field-clash',
  'missing-field',
  'missing-provider',
  'no-join-key',
  'not-aggregated',
  'invalid-class',
  'wrong-capture',
];

/** A refused pipeline is not in its design, but the occurrences of its applies still have the flow and the target. */
export function planOf(module: Module): Design | undefined {
  if (module.diagnostics.some(({ code }) => MEANINGLESS.includes(code))) return undefined;
  const design = designOf(module);
  const stored = module.definitions.flatMap(({ result }) =>
    result?.value?.kind === 'stored' ? [result.value.collection] : [],
  );
  const writes = new Map<Collection, Write>();
  for (const { span, subject } of module.occurrences) {
    if (subject.kind !== 'step' || subject.operation?.family !== 'apply') continue;
    const { operation, input, output } = subject;
    const target = stored.find(({ node }) => node === output);
    if (!target || !input) continue;
    const apply = operation.name === 'load' ? naturalApply(target.node.relation.denotation) : (operation.name as Apply);
    writes.set(target, { apply, flow: input, target, span, obligations: [] });
  }
  const accepted = design.pipelines.flatMap((pipeline) => pipeline.writes.map(({ target }) => target));
  const refused = [...writes.values()]
    .filter(({ target }) => !accepted.includes(target))
    .map((write): Pipeline => ({ name: write.target.name, span: write.span, writes: [write] }));
  const pipelines = [...design.pipelines, ...refused];
  const declared = module.definitions.filter(({ namespace }) => namespace === 'pipeline');
  return pipelines.length < declared.length
    ? undefined
    : { ...design, collections: stored, pipelines: inRunOrder(pipelines) };
}

/** A database whose tables have no constraint. */
export class Warehouse {
  #day = '';

  private constructor(
    private readonly instance: DuckDBInstance,
    private readonly connection: DuckDBConnection,
  ) {}

  static async open(): Promise<Warehouse> {
    const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
    return new Warehouse(instance, await instance.connect());
  }

  close(): void {
    this.connection.closeSync();
    this.instance.closeSync();
  }

  get #context(): SqlContext {
    return {
      dialect,
      now: "TIMESTAMP '2026-01-01'",
      param: (_, type) => dialect.literal(this.#day, type),
      table: ({ name }) => dialect.quoteName(name),
    };
  }

  async reset(design: Design): Promise<void> {
    const tables = design.collections.map(({ name, node }) => {
      const columns = storedFields(node.relation).map(
        (it) => `${dialect.quoteName(it.name)} ${dialect.typeName(it.type)}`,
      );
      return `CREATE OR REPLACE TABLE ${dialect.quoteName(name)} (${columns.join(', ')})`;
    });
    await this.connection.run(tables.join(';'));
  }

  async load(design: Design, load: Load): Promise<void> {
    this.#day = load.day;
    const copies = collectionsOf(design, 'source').flatMap(({ name }) => [
      `TRUNCATE ${dialect.quoteName(name)}`,
      `COPY ${dialect.quoteName(name)} FROM '${fileOf(load, name).replaceAll("'", "''")}' (HEADER, AUTO_DETECT false)`,
    ]);
    const writes = design.pipelines.flatMap((pipeline) => {
      const plans = pipeline.writes.map((write, index) => writeStatements(write, this.#context, `scratch${index}`));
      return (['stage', 'apply', 'cleanup'] as const).flatMap((part) => plans.flatMap((plan) => plan[part]));
    });
    try {
      await this.connection.run(['BEGIN', ...copies, ...writes.map(({ sql }) => sql), 'COMMIT'].join(';\n'));
    } catch (error) {
      await this.connection.run('ROLLBACK').catch(() => undefined);
      throw error;
    }
  }

  /** Every row of every target, as one text. */
  async contents(design: Design): Promise<string> {
    const selects = collectionsOf(design, 'target').map(
      ({ name }, index) => `SELECT ${index}, CAST(whole AS TEXT) FROM ${dialect.quoteName(name)} AS whole`,
    );
    return (await this.connection.runAndReadAll(`${selects.join(' UNION ALL ')} ORDER BY ALL`)).getRows().join('\n');
  }

  async breaksAny(clauses: readonly Obligation[]): Promise<boolean> {
    const selects = clauses.map((clause) => `SELECT 1 FROM (${violationQuery(clause, this.#context)})`);
    return (await this.connection.runAndReadAll(`${selects.join(' UNION ALL ')} LIMIT 1`)).getRows().length > 0;
  }
}
