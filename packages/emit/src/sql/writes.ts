// The statements that write one flow to one target. For `pipeline p = s |> upsert t` they are, in outline:
//
//   stage:    CREATE TEMP TABLE rows AS <the flow, converted to t's types>
//   apply:    UPDATE t ... FROM rows WHERE <same grain> AND <some value differs>
//             INSERT INTO t SELECT ... FROM rows WHERE <grain not in t>
//   cleanup:  DROP TABLE rows
//
// Staging comes first so that a flow that reads a target sees it as it was before the pipeline. Unchanged rows are not
// touched, so a repeated load reports no change. An engine without transactions gets one MERGE (target.ts). Histories
// are written by commits.ts.
import { commitOf, committed, copies, endOutputs, fieldExpr, fieldOf, givenEnd, givenFields } from '@pdl/core';
import { projected, quote, readsTarget, spellSet, type PlanNode, type Write } from '@pdl/core';
import { commitAppend, commitUpsert, replaceVersions } from './commits.js';
import { convert, isLossy, isSameType } from './convert.js';
import { SqlError, type SqlContext } from './dialect.js';
import { failIfMoreThan } from './failure.js';
import { semiOrAntiJoin } from './matching.js';
import { aliased, allColumns, columnsOf, helperNamer, storedNames } from './names.js';
import { opaqueAsText } from './opaque.js';
import { Query } from './query.js';
import { Stages, withStaged } from './stages.js';
import { Target, temporary, type Statement } from './target.js';
import { anyOf, select } from './text.js';

/** A pipeline runs the `stage` of all its writes, then each `apply`, in one transaction. */
export interface WritePlan {
  /** Computes the flow once, and changes no target. */
  readonly stage: Statement[];
  readonly apply: Statement[];
  /** Drops the temporary tables. */
  readonly cleanup: Statement[];
}

const uncounted = (statements: readonly string[]): Statement[] => statements.map((sql) => ({ sql }));

/** Whether part of the target's grain has no column. The checker lets only `replace` write such a target. */
export function isKeyless({ target }: Write): boolean {
  return target.node.relation.fields.some(({ role }) => role === 'external');
}

/** Whether conversion to the target's types can merge two keys, as 1.21 and 1.24 do in a `decimal(2, 1)`. */
export function roundsKey({ flow, target }: Write): boolean {
  const { relation } = target.node;
  return relation.denotation.grain.some((name) =>
    isLossy(fieldOf(flow.relation, name).type, fieldOf(relation, name).type),
  );
}

/** The flow in the target's columns and types, with its own ends in place of those that `commit-upsert` sets. */
export function batchOf(write: Write): PlanNode {
  const { flow, target, span } = write;
  const keyless = isKeyless(write);
  const fields = givenFields(write);
  if (fields.length === 0) throw new SqlError(`${quote(target.name)} has no stored field, so it cannot be a table`);
  const outputs = fields.map(({ name, type }) => {
    const given = fieldExpr(fieldOf(flow.relation, name), span);
    if (isSameType(given.type, type)) return copies(flow, [name])[0]!;
    return { name, expr: { kind: 'cast' as const, type, nullable: given.nullable, args: [given], span } };
  });
  return projected('batch', flow, [...outputs, ...endOutputs(commitOf(write))], keyless ? [] : undefined);
}

/** The rows of `batchOf`, as one SELECT. An opaque value gets the text that it will have once it is stored. */
function converted(write: Write, target: Target, query: Query): string {
  const { flow } = write;
  const { dialect } = query;
  const columns = givenFields(write).map(({ name, type }) => {
    const value = convert(dialect.quoteName(name), fieldOf(flow.relation, name).type, type, dialect);
    const stored = target.stored(name, value);
    return aliased(stored === value ? value : opaqueAsText(stored, type, dialect), name, dialect);
  });
  const ends = endOutputs(commitOf(write)).map(({ name, expr }) =>
    aliased(query.expressions(flow).value(expr), name, dialect),
  );
  return select({ columns: [...columns, ...ends], ...query.source(flow) });
}

/** Fails if two rows of the batch have one key. */
function keyGuard({ target: { name } }: Write, { relation, dialect }: Target, batch: string): string[] {
  const { grain } = relation.denotation;

  const message = `rows with the same ${spellSet(grain)} after rounding to the types of ${quote(name)}: `;
  return [failIfMoreThan(1, message, { from: batch, groupBy: columnsOf(relation, grain, dialect) }, dialect)];
}

/** Without a stored key, rows are compared by all their values. A row stays if its number of copies is unchanged. */
function replaceKeyless(target: Target, batch: string, kept: string): Statement[] {
  const { dialect, relation } = target;
  if (dialect.transaction === 'none')
    return [
      {
        sql: `INSERT OVERWRITE ${target.table} (${allColumns(relation, dialect).join(', ')})\n${target.select({ from: `${batch} AS l` })}`,
      },
    ];
  const groupBy = allColumns(relation, dialect, 'l');
  const columns = [...groupBy, `count(*) AS ${helperNamer(relation, dialect).fresh('copies')}`];
  const unchanged = [batch, target.rows]
    .map((table) => select({ columns, from: `${table} AS l`, groupBy }))
    .join(dialect.lacks.includes('bare-intersect') ? '\nINTERSECT DISTINCT\n' : '\nINTERSECT\n');
  const same = target.match.sameKey(storedNames(relation));
  return [
    ...temporary(kept, unchanged, dialect),
    target.deleteUnmatched(kept, same),
    target.insert(target.select(semiOrAntiJoin(batch, 'anti', kept, same, dialect))),
  ];
}

function applyStatements({ apply }: Write, target: Target, batch: string, work: string, query: Query): Statement[] {
  if (apply === 'commit-append') return commitAppend(target, batch, query);
  if (apply === 'commit-upsert') return commitUpsert(target, batch, work, query);
  const { grain } = target.relation.denotation;
  const values = storedNames(target.relation).filter((name) => !grain.includes(name));
  return target.change(batch, {
    deletes: apply === 'replace' || apply === 'merge-delete' ? 'unmatched' : undefined,
    updates: apply === 'append' ? [] : [{ fields: values, when: anyOf(target.match.different(values)) }],
    inserts: 'unmatched',
  });
}

/** For a flow that gives ends, the plan says what its entities' versions are to be. */
function commitWithEnds(write: Write, target: Target, batch: string, work: string, context: SqlContext): Statement[] {
  const rows = batchOf(write);
  const versions = committed(write, rows);
  const staged = withStaged(context, new Map([[rows, batch]]));
  const query = new Query(staged, [versions], [target.table, batch], [target.relation]);
  return replaceVersions(target, query.table(versions), work, query);
}

/** `scratch` is the prefix of the temporary tables' names. No other table's name may start with it. */
export function writeStatements(write: Write, context: SqlContext, scratch: string): WritePlan {
  const { dialect } = context;
  const { apply, flow } = write;
  const target = new Target(write.target, context);
  const keyless = isKeyless(write);
  const [batch, work] = [dialect.quoteName(`${scratch}_rows`), dialect.quoteName(`${scratch}_work`)];
  const guard = keyless || !roundsKey(write) ? [] : keyGuard(write, target, batch);
  const stages = new Stages(context, `${scratch}_part`);
  const parts = stages.prepare([flow]).map((sql) => ({ sql, prepares: true }));
  const query = new Query(stages.context, [flow], [target.table]);
  const rows = converted(write, target, query);
  if (apply === 'append' && guard.length === 0 && !readsTarget(flow)) {
    // One statement reads the rows, and no write can change them, so a copy would only cost time.
    return {
      stage: parts,
      apply: [target.insert(query.finish(target.selectNew(query.define('batch', rows))))],
      cleanup: uncounted(stages.drop()),
    };
  }
  const stage = [...parts, ...temporary(batch, query.finish(rows), dialect), ...uncounted(stages.drop())];
  const made = [batch];
  if (guard.length > 0 && dialect.transaction === 'none') {
    // Spark may skip a query whose result is unused, so the guard's result is stored.
    made.push(dialect.quoteName(`${scratch}_guard`));
    stage.push(...temporary(made[1]!, guard[0]!, dialect));
  } else stage.push(...uncounted(guard));
  const statements = keyless
    ? replaceKeyless(target, batch, work)
    : givenEnd(commitOf(write))
      ? commitWithEnds(write, target, batch, work, context)
      : applyStatements(write, target, batch, work, new Query(context, [], [target.table, batch], [target.relation]));
  if (statements.some(({ prepares }) => prepares)) made.push(work);
  return { stage, apply: statements, cleanup: uncounted(made.map((table) => `DROP TABLE ${table}`)) };
}
