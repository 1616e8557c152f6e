// Maps a design onto dbt's DAG. Each written target is a model, and each check is a test or a guard.
//
// A test runs after the models that it reads, so it cannot see a target as it was before the write. A check that needs
// that state, or that reads only parameters, is a guard: the model runs it just before it writes.
//
//   source a, source b, where b references a;    pipeline p = b |> upsert t
//
// `t` is a model and the reference is a test on `a` and `b`. `dbt build` skips a model after a failed test only if the
// model depends on everything that the test reads. So `t` is made to depend on `a` too, though it does not read it.
import {
  collectionsOf,
  collectionsRead,
  components,
  groupBy,
  listed,
  nodesOf,
  onceWritten,
  quote,
  subjectsOf,
  targetsCompared,
  targetsRead,
  unique,
  Writers,
} from '@pdl/core';
import type { Check, Collection, Design, Pipeline, Write } from '@pdl/core';
import { SqlError } from '../../sql/dialect.js';
import { checksBuilt } from '../project.js';

/** A target that a pipeline writes. */
export interface Model {
  readonly pipeline: Pipeline;
  readonly write: Write;
  /** The checks that it runs itself, just before it writes. A test would see the state after. */
  readonly guards: Check[];
  /** The targets whose earlier state it reads: others of its pipeline, and those of a `cdc`. It is built before them. */
  readonly siblings: readonly Collection[];
  /** The collections that the model must depend on. */
  readonly after: Set<Collection>;
}

/** A design as dbt's graph of models and tests. */
export interface DbtDag {
  readonly models: ReadonlyMap<Collection, Model>;
  readonly tests: readonly Check[];
  readonly assumed: readonly Check[];
}

const namesOf = (items: readonly { name: string }[]): string => listed(items.map(({ name }) => quote(name)));

function modelsOf(design: Design): Map<Collection, Model> {
  const models = new Map<Collection, Model>();
  const writers = new Writers(design.pipelines);
  for (const pipeline of unique(design.pipelines)) {
    const later = [...pipeline.writes.map(({ target }) => target), ...targetsCompared(pipeline, writers)];
    for (const write of pipeline.writes) {
      const { target, flow } = write;
      const other = models.get(target)?.pipeline;
      if (other) {
        throw new SqlError(
          `${quote(target.name)} is written twice, by ${namesOf(unique([other, pipeline]))}, but a dbt table has one model; combine the flows with \`union\`, or give each its own target`,
        );
      }
      const read = collectionsRead([flow]).filter((it) => it !== target);
      const siblings = read.filter((it) => later.includes(it));
      const schemaOf = ({ table = [] }: Collection): string => JSON.stringify(table.slice(0, -1));
      const apart = siblings.find((it) => schemaOf(it) !== schemaOf(target));
      if (apart) {
        throw new SqlError(
          `${quote(pipeline.name)} writes ${quote(target.name)} from the earlier state of ${quote(apart.name)}, which a dbt model can find only in its own schema; put the two tables in one`,
        );
      }
      const claimed = targetsRead(pipeline).filter((it) => !later.includes(it));
      const after = new Set([...read.filter((it) => !later.includes(it)), ...claimed]);
      models.set(target, { pipeline, write, guards: [], siblings, after });
    }
  }
  for (const [target, { siblings }] of models) for (const sibling of siblings) models.get(sibling)!.after.add(target);
  return models;
}

function refuseCycles(models: ReadonlyMap<Collection, Model>): void {
  const edgesOf = (target?: Collection): Collection[] => [
    ...(target ? (models.get(target)?.after ?? []) : models.keys()),
  ];
  const cycle = components<Collection | undefined>(undefined, edgesOf).find(({ length }) => length > 1);
  if (!cycle) return;
  const targets = [...models.keys()].filter((target) => cycle.includes(target));
  throw new SqlError(
    `${namesOf(targets)} are each computed from the other's rows, but dbt's models cannot form a cycle; build this design with another \`--to\``,
  );
}

/** Whether the check is about the pipeline's results, and reads no earlier state beside them. */
function holdsAfterwards(check: Check, { writes }: Pipeline): boolean {
  const outside = nodesOf(subjectsOf(check), ({ step }) => step === 'output');
  return !writes.some(({ target }) => outside.includes(target.node));
}

/** Attaches the check to the pipeline's models, as a guard or by dependencies. Returns whether it also needs a test. */
function attachCheck(check: Check, pipeline: Pipeline, models: ReadonlyMap<Collection, Model>): boolean {
  const own = pipeline.writes.map(({ target }) => target);
  const read = collectionsOf(check);
  const later = unique([...own, ...own.flatMap((target) => models.get(target)!.siblings)]);
  const written = later.filter((target) => read.includes(target));
  if (written.length > 1) {
    if (holdsAfterwards(check, pipeline)) return true;
    throw new SqlError(
      `the check ${check.id} is about the earlier state of ${namesOf(written)}, but a dbt model sees only the earlier state of its own table; make it one claim for each target`,
    );
  }
  const isGuard = written.length === 1 || read.length === 0;
  for (const target of written.length === 1 ? written : own) {
    const { guards, after } = models.get(target)!;
    if (isGuard) guards.push(check);
    for (const other of read) if (other !== target) after.add(other);
  }
  return !isGuard;
}

/** It throws `SqlError` for what dbt cannot express. */
export function dagOf(design: Design): DbtDag {
  const models = modelsOf(design);
  const checks = checksBuilt(design);
  const pipelines = groupBy(unique(design.pipelines), ({ name }) => [name]);
  const tests = checks.filter((check) => {
    if (check.status === 'assumed') return false;
    const users = check.status === 'boundary' ? (pipelines.get(check.owner) ?? []) : check.before;
    return users.length === 0 || users.map((pipeline) => attachCheck(check, pipeline, models)).includes(true);
  });
  const onSources = tests.filter(({ status }) => status === 'boundary').map(collectionsOf);
  const readWith = groupBy([...onSources.keys()], (index) => onSources[index]!);
  for (const { after } of models.values()) {
    const related = unique([...after].flatMap((source) => readWith.get(source) ?? [])).sort((a, b) => a - b);
    for (const source of related.flatMap((index) => onSources[index]!)) after.add(source);
  }
  refuseCycles(models);
  const writes = [...models.values()].map(({ write }) => write);
  return {
    models,
    tests: tests.map((check) => ({ ...check, test: onceWritten(check, writes) })),
    assumed: checks.filter(({ status }) => status === 'assumed'),
  };
}
