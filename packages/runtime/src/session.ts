import {
  TIMESTAMP,
  collectionsOf,
  targetsWritten,
  type Check,
  type Collection,
  type Design,
  type PlanNode,
} from '@pdl/core';
import {
  DIALECTS,
  Stages,
  nodesQueried,
  tableName,
  violationQuery,
  writeStatements,
  type Dialect,
  type SqlContext,
} from '@pdl/emit';
import fs from 'node:fs';
import { parseAddress, type Address } from './engines/address.js';
import { DuckDb } from './engines/duckdb.js';
import type { Engine, StoredTable } from './engines/engine.js';
import { Postgres } from './engines/postgres.js';
import { JobError, withLocation } from './errors.js';
import { DataError } from './files/index.js';
import type { CheckResult, Progress, Verification, VerifyOptions } from './job.js';
import { bindParams, paramKey, parseValue, type ParamValue } from './params.js';
import { type JobScope } from './scope.js';
import { locateFiles, missingData } from './sources.js';
import { Tables, pathOf } from './tables.js';

const SAMPLE_ROWS = 5;

/**
 * Finds the parameters that the job uses, by generating its SQL. This also reports early what cannot be said in SQL.
 */
async function paramsUsed({ checks, pipelines, optional }: JobScope, dialect: Dialect): Promise<Set<string>> {
  const used = new Set<string>();
  const context: SqlContext = {
    dialect,
    now: 'NULL',
    table: (collection) => tableName(collection, dialect),
    param: (name, type) => (used.add(paramKey({ name, type })), 'NULL'),
  };
  const stages = new Stages(context, 'scratch');
  for (const check of checks.filter(({ collection }) => !collection || !optional.has(collection))) {
    await withLocation(check.span, `the check ${check.id} has no SQL`, () => {
      stages.prepare(nodesQueried(check));
      violationQuery(check, stages.context);
    });
  }
  for (const write of pipelines.flatMap(({ writes }) => writes))
    await withLocation(write.span, 'this apply has no SQL', () => writeStatements(write, context, 'scratch'));
  return used;
}

/** One job's transaction, with its collections in place and its parameters bound. */
export class Session {
  readonly tables: Tables;
  readonly skipped: Collection[] = [];
  readonly results = new Map<Check, CheckResult>();

  constructor(
    readonly engine: Engine,
    readonly scope: JobScope,
    private readonly options: VerifyOptions,
    private readonly param: SqlContext['param'],
    private now?: ParamValue,
  ) {
    this.tables = new Tables(engine);
  }

  get context(): SqlContext {
    const { dialect } = this.engine;
    const now = dialect.literal(this.now ?? null, TIMESTAMP);
    return {
      dialect,
      now,
      param: this.param,
      table: (collection) => this.tables.relationOf(collection),
      nativeType: (target, field) => this.tables.nativeTypeOf(target, field),
    };
  }

  get failed(): boolean {
    return [...this.results.values()].some(({ status }) => status === 'failed');
  }

  report(step: Progress['step'], name: string): void {
    this.options.onProgress?.({ step, name });
  }

  /** Loads the files, then takes the locks. Files go into temporary tables, so loading them need not block others. */
  async begin(files: ReadonlyMap<Collection, string>): Promise<void> {
    const { engine, tables, scope, options } = this;
    for (const [source, file] of files) {
      this.report('load', source.name);
      await tables.addFile(source, file, options.read ?? {});
    }
    const written = targetsWritten(scope.pipelines);
    this.report('lock', engine.label);
    const others = scope.collections.filter((it) => !written.includes(it) && !files.has(it) && it.file === undefined);
    const isReliedOn = ({ role }: Collection): boolean => role === 'target' && written.length > 0;
    await engine.begin({
      written: written.map(pathOf),
      reliedOn: others.filter(isReliedOn).map(pathOf),
      read: others.filter((it) => !isReliedOn(it)).map(pathOf),
    });
    this.now ??= parseValue(new Date().toISOString(), TIMESTAMP, 'the time');

    const stored = new Map<Collection, StoredTable>();
    for (const source of scope.collections.filter((it) => it.role === 'source' && !files.has(it))) {
      const table = source.file === undefined ? await engine.describe(pathOf(source)) : undefined;
      if (table?.columns) stored.set(source, table);
      else if (scope.optional.has(source)) this.skipped.push(source);
      else throw missingData(source, options.data, `${engine.label} has no table ${tableName(source, engine.dialect)}`);
    }
    const writes = scope.pipelines.flatMap((pipeline) => pipeline.writes);
    for (const target of scope.collections.filter(({ role }) => role === 'target'))
      await tables.addTarget(target, writes, this.context);
    for (const [source, table] of stored) await tables.addStoredSource(source, table);
  }

  /**
   * Runs `work`, which must not write. `contextFor` stages long flows in temporary tables, which are dropped
   * afterwards.
   */
  async reading<T>(work: (contextFor: (nodes: readonly PlanNode[]) => Promise<SqlContext>) => Promise<T>): Promise<T> {
    const stages = new Stages(this.context, this.tables.scratch());
    const result = await work(async (nodes) => {
      for (const sql of stages.prepare(nodes)) await this.engine.execute(sql);
      return stages.context;
    });
    for (const sql of stages.drop()) await this.engine.execute(sql);
    return result;
  }

  async #evaluate(check: Check, context: SqlContext): Promise<CheckResult> {
    const rows = `(\n${violationQuery(check, context)}\n) AS violations`;
    const violations = Number((await this.engine.query(`SELECT count(*) AS n FROM ${rows}`))[0]!.n);
    if (violations === 0) return { check, status: 'passed', violations, sample: [] };
    // Ordered by the whole row, so that the same data shows the same rows.
    const order = this.engine.dialect.name === 'duckdb' ? 'ALL' : 'ROW(violations.*)';
    const sample = await this.engine.query(`SELECT * FROM ${rows} ORDER BY ${order} LIMIT ${SAMPLE_ROWS}`);
    return { check, status: check.test.kind === 'repeat' ? 'warned' : 'failed', violations, sample };
  }

  /** Runs them all, to report every fault at once, and tells whether the job may go on. */
  async check(checks: readonly Check[]): Promise<boolean> {
    await this.reading(async (contextFor) => {
      for (const check of checks.filter((it) => collectionsOf(it).every((read) => this.tables.has(read)))) {
        this.report('check', check.id);
        const evaluate = async (): Promise<CheckResult> => this.#evaluate(check, await contextFor(nodesQueried(check)));
        this.results.set(check, await withLocation(check.span, `the check ${check.id} could not be run`, evaluate));
      }
    });
    return !this.failed;
  }
}

async function connect(address: Address, scope: JobScope, signal?: AbortSignal): Promise<Engine> {
  if (address.dialect === 'postgres') return Postgres.open(address.url, signal);
  const engine = await DuckDb.open(signal);
  const readOnly = scope.pipelines.length === 0;
  try {
    if (address.file !== undefined && (!readOnly || fs.existsSync(address.file)))
      await engine.attach(address.file, readOnly, scope.collections.map(pathOf));
    return engine;
  } catch (error) {
    await engine.close();
    throw error;
  }
}

/** Reports a source that needs a table when there is no database, before connecting would create an empty one. */
function refuseAbsentTables(address: Address, sources: readonly Collection[], data: string | undefined): void {
  if (!sources[0] || address.dialect !== 'duckdb') return;
  if (address.file === undefined) throw missingData(sources[0], data, 'it names no file, and there is no database');
  if (!fs.existsSync(address.file)) throw missingData(sources[0], data, `there is no database ${address.file}`);
}

/** Does `work` in a transaction, which is rolled back unless `work` commits it. */
export async function inSession(
  design: Design,
  scope: JobScope,
  options: VerifyOptions,
  work: (session: Session) => Promise<unknown>,
): Promise<Verification> {
  const address = parseAddress(options.db);
  const dialect = DIALECTS[address.dialect];
  const given = options.params ?? new Map<string, string>();
  const values = bindParams(design.params, given, await paramsUsed(scope, dialect));
  const param: SqlContext['param'] = (name, type) => {
    const key = paramKey({ name, type });
    // A parameter that only an optional source uses is bound late, once that source turns out to have data.
    const bound = values.has(key) ? values : bindParams(design.params, given, new Set([key]));
    return dialect.literal(bound.get(key) ?? null, type);
  };
  const now = options.now === undefined ? undefined : parseValue(options.now, TIMESTAMP, '--now');

  let session: Session | undefined;
  let fault: JobError | undefined;
  try {
    const sources = scope.collections.filter(({ role }) => role === 'source');
    const files = locateFiles(sources, scope.optional, options.data);
    refuseAbsentTables(
      address,
      sources.filter((it) => !files.has(it) && !scope.optional.has(it)),
      options.data,
    );
    options.onProgress?.({ step: 'connect', name: address.dialect });
    session = new Session(await connect(address, scope, options.signal), scope, options, param, now);
    await session.begin(files);
    await work(session);
  } catch (error) {
    if (error instanceof DataError) throw new JobError(error.message);
    if (!(error instanceof JobError && error.detail.dataAtFault)) throw error;
    fault = error;
  } finally {
    await session?.engine.close();
  }
  const checks = scope.checks.flatMap((check) => session?.results.get(check) ?? []);
  return { ok: !fault && !session?.failed, checks, skipped: session?.skipped ?? [], fault };
}
