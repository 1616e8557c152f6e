// Chooses the pipelines, checks and collections that one job needs.
//
// `pdl run --pipeline load_orders` runs that pipeline, the checks that it relies on, and the checks that its writes
// could break. It needs data for the sources that these read, and for any source that those reference in turn. If
// `orders` references `customers`, then `customers` is loaded and verified though the pipeline never reads it.
import {
  checksOf,
  collectionsBehind,
  collectionsOf,
  collectionsUsed,
  flowsOfPipeline,
  inRunOrder,
  nodesBehind,
  quote,
  targetsWritten,
  unique,
  type Check,
  type Collection,
  type Design,
  type Pipeline,
} from '@pdl/core';
import { JobError } from './errors.js';
import { helpWith } from './unknown.js';

/** The part of a design that one job is about. */
export interface JobScope {
  /** In the order in which they run. */
  readonly pipelines: readonly Pipeline[];
  readonly checks: readonly Check[];
  readonly collections: readonly Collection[];
  /** Imported sources that nothing uses: verified if they have data. */
  readonly optional: ReadonlySet<Collection>;
}

function wholeDesign(design: Design): JobScope {
  const used = new Set(collectionsUsed(design));
  const collections = unique([...design.collections.filter(({ role }) => role === 'source'), ...used]);
  const checks = checksOf(design).filter(({ status }) => status !== 'assumed');
  const own = checks.filter(({ collection }) => !collection || used.has(collection));
  for (const collection of own.flatMap(collectionsOf)) used.add(collection);
  // A check of an unused collection is kept if it reads a target that the design writes, as a reference to it does.
  const written = targetsWritten(design.pipelines);
  const kept = checks.filter(
    (check) =>
      !check.collection ||
      used.has(check.collection) ||
      check.status === 'boundary' ||
      collectionsOf(check).some((other) => written.includes(other)),
  );
  const all = unique([...collections, ...kept.flatMap(collectionsOf)]);
  return {
    pipelines: inRunOrder(unique(design.pipelines)),
    checks: kept,
    collections: all,
    optional: new Set(all.filter((collection) => collection.role === 'source' && !used.has(collection))),
  };
}

export function verifyScope(design: Design): JobScope {
  const { checks, collections, optional } = wholeDesign(design);
  return {
    pipelines: [],
    checks: checks.filter(({ status }) => status === 'boundary'),
    collections: collections.filter(({ role }) => role === 'source'),
    optional,
  };
}

function refuseUnknown(names: readonly string[], pipelines: readonly Pipeline[]): void {
  const known = unique(pipelines.map(({ name }) => name));
  const unknown = names.find((name) => !known.includes(name));
  if (unknown === undefined) return;

  throw new JobError(`the design has no pipeline ${quote(unknown)}`, { help: helpWith(unknown, known) });
}

/** With `names`: those pipelines, the checks that they rely on, and the checks that their writes could break. */
export function runScope(design: Design, names: readonly string[] = []): JobScope {
  const whole = wholeDesign(design);
  if (names.length === 0) return whole;
  refuseUnknown(names, whole.pipelines);
  const pipelines = whole.pipelines.filter(({ name }) => names.includes(name));
  const writes = pipelines.flatMap((pipeline) => pipeline.writes);
  const flows = pipelines.flatMap(flowsOfPipeline);
  const written = targetsWritten(pipelines);
  const tests = new Set(
    [...nodesBehind(flows), ...writes].flatMap(({ obligations }) => obligations.map(({ test }) => test)),
  );
  const others = new Set(whole.pipelines.map(({ name }) => name).filter((name) => !names.includes(name)));

  const isNeeded = (check: Check): boolean => {
    if (check.before.length > 0) return check.before.some((pipeline) => pipelines.includes(pipeline));
    if (tests.has(check.test) || names.includes(check.owner)) return true;
    return !others.has(check.owner) && collectionsOf(check).some((collection) => written.includes(collection));
  };
  const needed = new Set(whole.checks.filter(isNeeded));
  const collections = new Set([...collectionsBehind(flows), ...written, ...[...needed].flatMap(collectionsOf)]);
  for (const source of collections) {
    if (source.role !== 'source') continue;
    for (const check of whole.checks.filter(({ collection }) => collection === source)) {
      needed.add(check);
      for (const other of collectionsOf(check)) collections.add(other);
    }
  }
  return {
    pipelines,
    checks: whole.checks.filter((check) => needed.has(check)),
    collections: [...collections],
    optional: whole.optional,
  };
}
