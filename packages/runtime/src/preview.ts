import { collectionsRead, formatClass, formatColumnType, nearMiss, quote, storedFields, unique } from '@pdl/core';
import type { Design, PlanNode } from '@pdl/core';
import { selectFirstRows } from '@pdl/emit';
import type { Value } from './engines/engine.js';
import { JobError, withLocation } from './errors.js';
import type { VerifyOptions } from './job.js';
import { inSession, type Session } from './session.js';

export interface PreviewOptions extends VerifyOptions {
  /** A source, target, binding or pipeline. */
  readonly name: string;
  /** The pipeline is meant, even if a collection has its name. */
  readonly isPipeline?: boolean;
  readonly limit: number;
}

export interface PreviewTable {
  readonly name: string;
  /** For a pipeline: the apply that these rows reach, and its target. */
  readonly apply?: string;
  readonly target?: string;
  readonly grain: readonly string[];
  readonly class: string;
  readonly columns: readonly { readonly name: string; readonly type: string }[];
  readonly rows: readonly (readonly Value[])[];
  /** There are rows past the limit. */
  readonly more: boolean;
}

export interface Preview {
  readonly ok: boolean;
  /** One, or for a pipeline one for each apply. */
  readonly tables: readonly PreviewTable[];
  /** A value that could not be computed. Other errors are thrown. */
  readonly fault?: JobError;
}

type Wanted = Pick<PreviewTable, 'name' | 'apply' | 'target'> & { readonly node: PlanNode };

function find(design: Design, { name, isPipeline }: PreviewOptions): Wanted[] {
  const nodes = isPipeline ? [] : [...design.bindings, ...design.collections.map(({ node }) => node).reverse()];
  const node = nodes.find((candidate) => candidate.name === name);
  if (node) return [{ name, node }];
  const pipeline = design.pipelines.findLast((candidate) => candidate.name === name);
  if (pipeline)
    return pipeline.writes.map(({ flow, apply, target }) => ({ name, node: flow, apply, target: target.name }));
  const meant = nearMiss(
    name,
    [...nodes, ...design.pipelines].map((known) => known.name!),
  );
  throw new JobError(`the design has no ${isPipeline ? '' : 'source, target, binding or '}pipeline ${quote(name)}`, {
    help: meant && `did you mean ${quote(meant)}?`,
  });
}

async function read({ node, ...heading }: Wanted, limit: number, session: Session): Promise<PreviewTable> {
  const { relation } = node;
  const fields = storedFields(relation);
  session.report('read', heading.name);
  const rows = await withLocation(node.span, `cannot read the rows of ${quote(heading.name)}`, () =>
    session.reading(async (contextFor) =>
      session.engine.query(selectFirstRows(node, limit + 1, await contextFor([node]))),
    ),
  );
  return {
    ...heading,
    grain: relation.denotation.grain,
    class: formatClass(relation.denotation),
    columns: fields.map((field) => ({ name: field.name, type: formatColumnType(field) })),
    rows: rows.slice(0, limit).map((row) => fields.map(({ name }) => row[name] ?? null)),
    more: rows.length > limit,
  };
}

/** The first rows in the order of the grain. It runs no check, writes nothing, and needs only the data that they read. */
export async function preview(design: Design, options: PreviewOptions): Promise<Preview> {
  const wanted = find(design, options);
  const collections = unique(collectionsRead(wanted.map(({ node }) => node)));
  const tables: PreviewTable[] = [];
  const scope = { pipelines: [], checks: [], collections, optional: new Set<never>() };
  const { ok, fault } = await inSession(design, scope, options, async (session) => {
    for (const one of wanted) tables.push(await read(one, options.limit, session));
  });
  return { ok, tables, fault };
}
