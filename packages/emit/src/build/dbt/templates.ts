import {
  collectionsOf,
  collectionsRead,
  quote,
  storedFields,
  type Check,
  type Collection,
  type PlanNode,
} from '@pdl/core';
import { cast } from '../../sql/convert.js';
import { SqlError, type Dialect, type SqlContext } from '../../sql/dialect.js';
import { aliased, checkColumns } from '../../sql/names.js';
import { checkStorable } from '../../sql/opaque.js';
import { Query } from '../../sql/query.js';
import { clause, comment, parenthesize, select } from '../../sql/text.js';
import { violationQuery } from '../../sql/violations.js';
import type { BuildOptions } from '../files.js';
import { placeOf } from '../project.js';
import { type Model } from './graph.js';
import { jinjaString, template, type Splice } from './jinja.js';
import type { Vars } from './params.js';
import { strategyOf, type IncrementalStrategy } from './strategies.js';
import { locationOf, storedName, type Warehouse } from './warehouses.js';

/** What each file of a project needs to know of the rest. */
export interface DbtProject {
  readonly dialect: Dialect;
  readonly warehouse: Warehouse;
  readonly options: BuildOptions;
  readonly vars: Vars;
  /** The sentence that opens each file. */
  readonly notice: string;
  /** Whether the collection's table has the name of a column, and would shadow that column on this engine. */
  hidesColumn(collection: Collection): boolean;
  /** The call of `ref` or `source`. */
  relation(collection: Collection): string;
}

/** The property that lets a Delta table have any name for a column. */
const COLUMN_MAPPING = 'delta.columnMapping.mode';

/** A table as it was before the pipeline, which a first run does not have. */
interface EarlierState {
  readonly target: Collection;
  /** The CTE that holds its rows. */
  readonly name: string;
  /** These two are Jinja expressions. */
  readonly relation: string;
  readonly exists: string;
}

/** A `ref` would put the model after its sibling, so the adapter looks that table up. */
function earlierStates(
  { write, siblings }: Model,
  { incremental }: IncrementalStrategy,
  { dialect }: DbtProject,
): EarlierState[] {
  const exists = incremental ? 'is_incremental()' : 'load_relation(this) is not none';
  const others = siblings.map((target, index) => {
    const identifier = jinjaString(locationOf(target, dialect).identifier);
    const relation = `adapter.get_relation(this.database, this.schema, ${identifier})`;
    return { target, name: `pdl_stored_${index + 1}`, relation, exists: `${relation} is not none` };
  });
  return [{ target: write.target, name: 'pdl_stored', relation: 'this', exists }, ...others];
}

function contextOf(
  { dialect, vars, relation, hidesColumn }: DbtProject,
  splice: Splice,
  earlier: readonly EarlierState[] = [],
): SqlContext {
  return {
    dialect,
    table(collection) {
      const stored = earlier.find(({ target }) => target === collection);
      if (stored) return stored.name;
      const table = splice(`{{ ${relation(collection)} }}`);
      return hidesColumn(collection) ? `(SELECT * FROM ${table})` : table;
    },
    param: (name, type) => vars.param(name, type, splice),
    now: vars.now(splice),
  };
}

/** The query, with a CTE for the table's rows. */
function withStored(
  sql: string,
  { target, name, relation, exists }: EarlierState,
  { dialect }: DbtProject,
  splice: Splice,
): string {
  const fields = storedFields(target.node.relation);
  const nulls = fields.map(({ name, type }) => aliased(dialect.literal(null, type), name, dialect));
  const stored = [
    splice(`{%- if ${exists} %}`),
    clause(
      'SELECT',
      fields.map(({ name }) => dialect.quoteName(name)),
    ),
    `FROM ${splice(`{{ ${relation} }}`)} AS pdl_this`,
    splice('{%- else %}'),
    select({ columns: nulls, from: '(SELECT 1 AS n) AS one_row', where: ['FALSE'] }),
    splice('{%- endif %}'),
  ];
  return `WITH ${name} AS ${parenthesize(stored.join('\n'))}${sql.startsWith('WITH ') ? `,\n${sql.slice(5)}` : `\n${sql}`}`;
}

function configOf(
  { write: { target } }: Model,
  { incremental }: IncrementalStrategy,
  { dialect, warehouse }: DbtProject,
): string {
  const { database, schema, identifier } = locationOf(target, dialect);
  const odd = [database, schema, identifier].find((name) => name !== undefined && !/^[A-Z_][\w$]*$/i.test(name));
  if (warehouse.hasBareModels && odd !== undefined) {
    throw new SqlError(
      `dbt does not quote a model's name on ${dialect.title}, so it cannot write to ${quote(odd)}; give ${quote(target.name)} a \`table\` of letters, digits and _`,
    );
  }
  const fields = storedFields(target.node.relation);
  checkColumns(fields, dialect);
  checkStorable(target, dialect);
  // An incremental model's columns go through dbt's own quoting.
  if (incremental) for (const { name } of fields) storedName(name, target, dialect);
  const texts = {
    materialized: incremental ? 'incremental' : 'table',
    incremental_strategy: incremental?.name,
    on_schema_change: incremental && 'fail',
    ...warehouse.config,
    database,
    schema,
    alias: identifier,
  };
  const key = incremental?.key?.map((name) => jinjaString(dialect.quoteName(name)));
  const settings = [
    ...Object.entries(texts).flatMap(([name, value]) => (value === undefined ? [] : `${name}=${jinjaString(value)}`)),
    ...(key ? [`unique_key=[${key.join(', ')}]`] : []),
    ...(dialect.tableOptions(fields).includes(COLUMN_MAPPING) ? [`tblproperties={'${COLUMN_MAPPING}': 'name'}`] : []),
    // The table holds rows that its sources may no longer have.
    ...(incremental ? ['full_refresh=false'] : []),
  ];
  return `{{ config(\n  ${settings.join(',\n  ')}\n) }}`;
}

/** A first run takes the table's types from the query, and a source's column may be narrower than its field. */
function typedRows(rows: PlanNode, target: Collection, context: SqlContext): string {
  const { dialect } = context;
  const query = new Query(context, [rows]);
  const columns = storedFields(target.node.relation).map(({ name, type }) => {
    const column = dialect.quoteName(name);
    return type.kind === 'list' ? column : aliased(cast(column, type, dialect), name, dialect);
  });
  return query.finish(select({ columns, ...query.source(rows) }));
}

function guard(check: Check, sql: string, { options }: DbtProject, splice: Splice): string {
  const fault = jinjaString(`${check.id} failed: ${check.claim} (${placeOf(check.span, options)})`);
  const react = check.test.kind === 'repeat' ? `log(${fault}, info=true)` : `exceptions.raise_compiler_error(${fault})`;
  return [
    comment(`Checked here, before the write: ${check.claim}`),
    splice('{% set violations %}'),
    `SELECT count(*) AS n FROM ${parenthesize(sql)} AS violations`,
    splice(`{% endset %}
{% if execute and flags.WHICH not in ['compile', 'generate', 'show'] and run_query(violations).rows[0][0] > 0 %}
  {% do ${react} %}
{% endif %}`),
  ].join('\n');
}

export function modelTemplate(model: Model, project: DbtProject): string {
  const { pipeline, write, guards, after } = model;
  const { target, apply, span } = write;
  const strategy = strategyOf(write, project.warehouse);
  const earlier = earlierStates(model, strategy, project);
  const read = collectionsRead([strategy.rows]);
  return template((splice) => {
    const context = contextOf(project, splice, earlier);
    const complete = (sql: string, from: readonly Collection[]): string =>
      earlier.reduce((text, it) => (from.includes(it.target) ? withStored(text, it, project, splice) : text), sql);
    const header = [
      comment(project.notice),
      comment(`The pipeline ${pipeline.name}: ${apply} ${target.name} (${placeOf(span, project.options)})`),
      ...[...after]
        .filter((it) => !read.includes(it))
        .map((it) => `-- depends_on: ${splice(`{{ ${project.relation(it)} }}`)}`),
    ];
    const sections = [
      header.join('\n'),
      splice(configOf(model, strategy, project)),
      ...guards.map((it) => guard(it, complete(violationQuery(it, context), collectionsOf(it)), project, splice)),
      complete(typedRows(strategy.rows, target, context), read),
    ];
    return `${sections.join('\n\n')}\n`;
  });
}

export function testTemplate(check: Check, project: DbtProject): string {
  const { id, claim, span, test } = check;
  return template((splice) => {
    const lines = [
      comment(project.notice),
      comment(`${id}: ${claim} (${placeOf(span, project.options)})`),
      splice(`{{ config(severity='${test.kind === 'repeat' ? 'warn' : 'error'}') }}`),
      '',
      violationQuery(check, contextOf(project, splice)),
    ];
    return `${lines.join('\n')}\n`;
  });
}
