import { analysis, collectionsRead, foldName, formatType, inputsOf, lineOf, subjectsOf } from '@pdl/core';
import type { Check, Collection, Param, Pipeline, PlanNode, Span, Type, Write } from '@pdl/core';
import { convert } from './convert.js';
import type { Dialect, SqlContext } from './dialect.js';
import { DIALECTS, type DialectName } from './dialects/index.js';
import { plainName } from './dialects/standard.js';
import { failIfMoreThan } from './failure.js';
import { tableName } from './names.js';
import { selectRows } from './query.js';
import { Stages } from './stages.js';
import { createTable, type Statement } from './target.js';
import { comment, parenthesize } from './text.js';
import { nodesQueried, violationQuery } from './violations.js';
import { writeStatements } from './writes.js';

export interface ScriptOptions {
  readonly dialect: Dialect | DialectName;
  /** The first line. */
  readonly title: string;
  /** How a design file's path is shown. By default, as the file's name. */
  readonly pathOf?: (path: string) => string;
  /** The design's parameters. Without them no default is known, and each one must be set. */
  readonly params?: readonly Param[];
}

/** SQL for a person to read and run, against tables that are named as in the design. */
class Script implements SqlContext {
  readonly dialect: Dialect;
  #usesStoredNow = false;
  readonly #hints = new Map<string, string>();

  /** With `hasOneNow`, all statements see the same time. */
  constructor(
    private readonly options: ScriptOptions,
    private readonly hasOneNow = false,
  ) {
    this.dialect = typeof options.dialect === 'string' ? DIALECTS[options.dialect] : options.dialect;
  }

  get now(): string {
    const { now, storedNow } = this.dialect;
    if (!this.hasOneNow || !storedNow) return now;
    this.#usesStoredNow = true;
    return storedNow.sql;
  }

  table(collection: Collection): string {
    return tableName(collection, this.dialect);
  }

  param(name: string, type: Type): string {
    const { dialect } = this;
    const param = this.options.params?.find((candidate) => candidate.name === name);
    const given = param?.default;
    const fallback =
      given?.kind === 'literal'
        ? convert(dialect.literal(given.value, given.type), given.type, type, dialect)
        : param?.nullable
          ? 'NULL'
          : undefined;
    this.#hints.set(name, `  ${dialect.parameterHint(name, `<${formatType(type)}>`, fallback !== undefined)}`);
    return dialect.variable(name, type, fallback);
  }

  place(span: Span): string {
    const { pathOf = (path: string): string => path.replace(/^.*[\\/]/s, '') } = this.options;
    return `${pathOf(span.file.path)}:${lineOf(span)}`;
  }

  /** The header lists the parameters that the sections turned out to use. */
  finish(summary: string, sections: readonly string[]): string {
    const hints = this.#hints.size > 0 ? ['Set the parameters first:', ...this.#hints.values()] : [];
    const { title, caveats, settings, storedNow } = this.dialect;
    const header = [this.options.title, `For ${title}. ${summary}`, ...caveats, ...hints].map(comment);
    const opening = [...(sections.length > 0 ? settings : []), ...(this.#usesStoredNow ? [storedNow!.statement] : [])];
    return `${[header.join('\n'), opening.map((sql) => `${sql};`).join('\n'), ...sections].filter(Boolean).join('\n\n')}\n`;
  }
}

/** One check's query, as it stands in a script. */
export function checkQuery(check: Check, options: ScriptOptions): string {
  return violationQuery(check, new Script(options));
}

const readsHistory = analysis<boolean>(
  ({ relation, operation }, of) => relation.denotation.class === 'IsMultiVersion' || inputsOf(operation).some(of),
);

/** A query that raises an error if the check finds violations. */
function enforced(check: Check, script: Script, context: SqlContext): string {
  const { dialect } = script;
  const message = `${check.id} failed (${script.place(check.span)}); rows at fault: `;
  return failIfMoreThan(0, message, { from: `${parenthesize(violationQuery(check, context))} AS faults` }, dialect);
}

/** With `gate`, a claim that does not hold stops the script. */
function checkSection(check: Check, script: Script, gate?: Stages): string {
  const { id, claim, span, status, test, before } = check;
  const lines = [`name: ${id}`, `${claim} (${script.place(span)})`];
  if (status === 'assumed')
    return [...lines, 'Assumed: part of the grain is not stored, so no query can tell.'].map(comment).join('\n');
  if (test.kind === 'repeat') lines.push('Rows here are only a warning.');
  if (status === 'runtime' && !gate) {
    const pipelines = before.map(({ name }) => name).join(', ');
    lines.push(`It reads a target: run it ${pipelines ? `just before ${pipelines}` : 'after the pipelines'}.`);
  }
  // A check reads every version on purpose, which `pdl check` would otherwise report in this SQL.
  if (gate && subjectsOf(check).some(readsHistory)) lines.push('pdl-allow: missing-checkout');
  const parts = gate?.prepare(nodesQueried(check)) ?? [];
  const context = gate?.context ?? script;
  const query = gate && test.kind !== 'repeat' ? enforced(check, script, context) : violationQuery(check, context);
  return [...parts.map((sql) => `${sql};`), ...lines.map(comment), `${query};`].join('\n');
}

/** A named, commented query for each check. It throws `SqlError` if the dialect cannot express one. */
export function verificationScript(checks: readonly Check[], options: ScriptOptions): string {
  const script = new Script(options);
  const sections = checks.map((check) => checkSection(check, script));
  const summary =
    checks.length > 0 ? 'Each query returns no rows exactly when its claim holds.' : 'There is nothing to verify.';
  return script.finish(summary, sections);
}

/** As `verificationScript`, but a claim that does not hold is an error, which stops whatever runs the script. */
export function gateScript(checks: readonly Check[], options: ScriptOptions): string {
  const script = new Script(options);
  const stages = new Stages(script, `${scratchFor(collectionsRead(checks.flatMap(nodesQueried)))}_part`);
  const sections = [
    ...checks.map((check) => checkSection(check, script, stages)),
    ...stages.drop().map((sql) => `${sql};`),
  ];
  return script.finish(
    'A claim that does not hold raises an error. Its inner query gives the rows at fault.',
    sections,
  );
}

/** The query for a flow's rows. It throws `SqlError` if the dialect cannot express it. */
export function flowScript(node: PlanNode, options: ScriptOptions): string {
  const script = new Script(options);
  const query = `${selectRows(node, script)};`;
  return script.finish(`The rows of the flow at ${script.place(node.span)}.`, [query]);
}

/** The statements that create the tables, where they do not exist. */
export function tablesScript(collections: readonly Collection[], options: ScriptOptions): string {
  const script = new Script(options);
  return script.finish('A table that exists is left as it is.', tableSections(collections, script));
}

function tableSections(collections: readonly Collection[], script: Script): string[] {
  const seen = new Set<string>();
  return collections.flatMap((collection) =>
    createTable(collection, script)
      .filter((sql) => !seen.has(sql) && seen.add(sql))
      .map((sql) => `${comment(`${collection.name} (${script.place(collection.span)})`)}\n${sql};`),
  );
}

/** A prefix for temporary tables that none of the design's tables has, as a temporary table would shadow it. */
function scratchFor(used: readonly Collection[]): string {
  const names = used.map(({ name, table }) => foldName(table?.at(-1) ?? name));
  let prefix = 'pdl_staged';
  while (names.some((name) => name.startsWith(prefix))) prefix = `_${prefix}`;
  return prefix;
}

/** Without transactions, rows are staged in a permanent table, so its name must be unique to the target. */
function scratchOf({ target }: Write, index: number, prefix: string, dialect: Dialect): string {
  const own = dialect.transaction === 'none' ? `_${plainName((target.table ?? [target.name]).join('.'))}_` : '';
  return `${prefix}${own}${index + 1}`;
}

/** The statements that create and write a pipeline's targets. It throws `SqlError` if the dialect cannot express it. */
export function pipelineScript(pipeline: Pipeline, options: ScriptOptions): string {
  const script = new Script(options, true);
  const { dialect } = script;
  const { writes, span } = pipeline;
  const prefix = scratchFor([
    ...collectionsRead(writes.map(({ flow }) => flow)),
    ...writes.map(({ target }) => target),
  ]);
  const tables = tableSections(
    writes.map(({ target }) => target),
    script,
  );
  const plans = writes.map((write, index) => ({
    label: comment(`${write.apply} ${write.target.name} (${script.place(write.span)})`),
    ...writeStatements(write, script, scratchOf(write, index, prefix, dialect)),
  }));
  const phase = (name: 'stage' | 'apply' | 'cleanup', keep: (it: Statement) => boolean = () => true): string[] =>
    plans.flatMap((plan) => plan[name].filter(keep).map(({ sql }) => `${plan.label}\n${sql};`));
  // A pipeline writes a target once, so what one write prepares does not depend on another.
  const before = [...phase('stage'), ...phase('apply', ({ prepares }) => prepares === true)];
  const [changes, after] = [phase('apply', ({ prepares }) => !prepares), phase('cleanup')];
  const statements = {
    any: ['BEGIN;', ...tables, ...before, ...changes, ...after, 'COMMIT;'],
    'no-lasting-tables': [...tables, 'BEGIN TRANSACTION;', ...before, ...changes, ...after, 'COMMIT TRANSACTION;'],
    rows: [...tables, ...before, 'BEGIN TRANSACTION;', ...changes, 'COMMIT;', ...after],
    none: [...tables, ...before, ...changes, ...after],
  }[dialect.transaction];
  const atomicity =
    dialect.transaction === 'none' && writes.length > 1
      ? ' There is no transaction: each target changes at once, but a failure can leave some changed and others not.'
      : '';
  return script.finish(
    `The pipeline at ${script.place(span)}, without its checks. Stop at the first error.${atomicity}`,
    statements,
  );
}
