// `pdl run`. All of it happens in one transaction, which is committed only if no check fails:
//
//   1. Check the sources.
//   2. For each pipeline: check the targets that it reads, stage its flows, run the checks that need the state before
//      the write, and write.
//   3. Check the targets.
//
// A check runs again only after a write to something that it reads. If pipeline `a` writes `t` and `b` reads it, the
// grain of `t` is checked before `b`, and not again at the end.
import {
  collectionsOf,
  quote,
  targetsRead,
  targetsWritten,
  type Check,
  type Collection,
  type Design,
  type Pipeline,
  type Write,
} from '@pdl/core';
import { writeStatements, type Statement } from '@pdl/emit';
import { withLocation } from './errors.js';
import { Export } from './export.js';
import type { RunOptions, RunResult, TargetResult } from './job.js';
import { runScope } from './scope.js';
import { inSession, type Session } from './session.js';

type Tally = { -readonly [K in keyof TargetResult]: TargetResult[K] };

/** The pipelines of one run, and the checks around them. */
class PipelineRun {
  readonly tallies: ReadonlyMap<Collection, Tally>;
  /** Checks whose result is still valid: nothing that they read has been written since they ran. */
  readonly #upToDate = new Set<Check>();

  constructor(private readonly session: Session) {
    const targets = targetsWritten(session.scope.pipelines);
    this.tallies = new Map(targets.map((target) => [target, { target, inserted: 0, updated: 0, deleted: 0 }]));
  }

  /** Tells whether the result may be committed. */
  async perform(): Promise<boolean> {
    if (!(await this.#runChecks(({ status }) => status === 'boundary'))) return false;
    for (const pipeline of this.session.scope.pipelines) if (!(await this.#runPipeline(pipeline))) return false;
    return this.#runChecks(({ before }) => before.length === 0);
  }

  #runChecks(isDue: (check: Check) => boolean): Promise<boolean> {
    const due = this.session.scope.checks.filter((check) => !this.#upToDate.has(check) && isDue(check));
    for (const check of due) this.#upToDate.add(check);
    return this.session.check(due);
  }

  async #runPipeline(pipeline: Pipeline): Promise<boolean> {
    const { session } = this;
    // The static checker relied on the clauses of each target that is read, so they are checked first. References are
    // checked at the end of the run, as the referenced table may not be loaded yet.
    const read = targetsRead(pipeline);
    const isTrusted = (check: Check): boolean =>
      read.some((target) => target === check.collection) && collectionsOf(check).length === 1;
    if (!(await this.#runChecks(isTrusted))) return false;

    session.report('pipeline', pipeline.name);
    const plans = pipeline.writes.map((write) => ({
      write,
      ...writeStatements(write, session.context, session.tables.scratch()),
    }));
    for (const { write, stage } of plans) await this.#execute(pipeline, write, stage);
    if (!(await this.#runChecks(({ before }) => before.includes(pipeline)))) return false;
    session.report('pipeline', pipeline.name);
    for (const { write, apply } of plans) await this.#execute(pipeline, write, apply);
    for (const { write, cleanup } of plans) await this.#execute(pipeline, write, cleanup);

    const written = targetsWritten([pipeline]);
    for (const check of this.#upToDate)
      if (collectionsOf(check).some((it) => written.includes(it))) this.#upToDate.delete(check);
    return true;
  }

  async #execute({ name, span }: Pipeline, { target }: Write, statements: readonly Statement[]): Promise<void> {
    for (const { sql, counts } of statements) {
      const doing = `the pipeline ${quote(name)} could not write ${quote(target.name)}`;
      const rows = await withLocation(span, doing, () => this.session.engine.execute(sql));
      if (counts) this.tallies.get(target)![counts] += rows;
    }
  }
}

/** Verifies, runs the pipelines and checks their result, in one transaction. */
export async function run(design: Design, options: RunOptions = {}): Promise<RunResult> {
  const scope = runScope(design, options.pipelines);
  const exported = options.pipelines?.length
    ? targetsWritten(scope.pipelines)
    : scope.collections.filter(({ role }) => role === 'target');
  const output = options.out === undefined ? undefined : new Export(options.out, exported, design, options);
  let targets: TargetResult[] = [];
  let files: string[] = [];
  const verification = await inSession(design, scope, options, async (session) => {
    const pipelines = new PipelineRun(session);
    if (!(await pipelines.perform())) return;
    try {
      await output?.draft(session);
      session.report('commit', session.engine.label);
      await session.engine.commit();
      targets = [...pipelines.tallies.values()];
      files = output?.publish() ?? [];
    } finally {
      output?.discard();
    }
  });
  return { ...verification, targets, files };
}
