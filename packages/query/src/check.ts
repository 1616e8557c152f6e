import { Budget, quote, textOf, type Diagnostic, type SourceFile, type Span } from '@pdl/core';
import { isAggregate } from './aggregates.js';
import { as, contentOf, isQuery, kindOf, partsOfName, someBelow, unwrap } from './ast.js';
import type { Identifier, Node, TableRef, Wrapper } from './ast.js';
import { Context, notAnalysed, type QueryOccurrence } from './context.js';
import type { QueryDialect } from './dialects.js';
import { assumedKeys, toReport, type AssumedKey } from './findings.js';
import { statementsOf, type SqlParser, type Statement, type Unparsed } from './parser.js';
import { attempt, environmentOf, lowerQuery, pathOf, withColumnNames } from './queries.js';
import type { NamedTable, QueryModel } from './queries.js';
import { checkRepeats, checkResult, settled } from './result.js';
import type { Table } from './table.js';

export interface QueryResult {
  /** That of the view or table that the statement creates, if it creates one. */
  readonly name?: string;
  readonly span: Span;
  /** Absent if the query could not be analysed, or names what is not there. */
  readonly table?: Table;
}

export interface QueryReport {
  readonly diagnostics: readonly Diagnostic[];
  /** One for each statement that is a query or creates a table from one. */
  readonly results: readonly QueryResult[];
  readonly occurrences: readonly QueryOccurrence[];
  /** The keys that `unknown-grain` has taken on trust, also where a comment silences it. */
  readonly assumed: readonly AssumedKey[];
}

interface Creation {
  readonly name: TableRef;
  readonly query?: Node | null;
  readonly as_select?: Node | null;
  readonly columns?: readonly { readonly name: Identifier }[];
}

/** Statements that read no rows, so that there is nothing in them to get wrong. */
const HARMLESS =
  /^(create_(?!view|function|procedure)|drop_|alter_|set|use|transaction|commit|rollback|truncate|comment|grant|revoke|pragma|analyze|show|describe)/;

function checkStatement(
  statement: Statement,
  context: Context,
  model: QueryModel,
): (QueryResult & Partial<NamedTable>) | undefined {
  const node = unwrap(statement.node!);
  const environment = environmentOf(model, context);
  const creation = as<Creation>(node, 'create_view') ?? as<Creation>(node, 'create_table');
  const insert = as<{ query?: Node | null; with?: unknown }>(node, 'insert');
  const query = isQuery(node) ? node : (creation?.query ?? creation?.as_select ?? insert?.query);
  if (!query) {
    const readsRows = !(HARMLESS.test(kindOf(node)) || insert) || someBelow(node, (part) => kindOf(part) === 'select');
    const word = context.statement.head;
    if (readsRows)
      attempt(context, () => {
        throw notAnalysed(
          word,
          `${quote(word.file.text.slice(word.start, word.end).toUpperCase())} is no query`,
          'only queries are checked, also in CREATE ... AS and INSERT',
        );
      });
    return undefined;
  }
  const whole = insert?.with ? { [kindOf(query)]: { ...contentOf(query), with: insert.with } } : query;
  const names = creation?.columns?.map(({ name }) => name) ?? [];
  // A view is read by other queries, which may yet choose a version.
  const lower = (): Table => {
    const rows = withColumnNames(lowerQuery(whole, environment), names);
    if (creation) checkRepeats(rows, context);
    return settled(creation ? rows : checkResult(rows, context));
  };
  const table = attempt(context, lower);
  const parts = creation && pathOf(partsOfName(creation.name), context).map(({ name }) => name);
  const span = creation ? statement.nameSpan(creation.name.name) : statement.head;
  if (table) context.occurrences.push({ span, kind: 'table', name: parts?.at(-1) ?? '', table });
  return insert ? undefined : { name: parts?.at(-1), parts, span, table };
}

/** The table that a statement puts other rows in. */
function writtenBy(node: Node): TableRef | undefined {
  const { table, this: target, kind } = contentOf<{ table?: TableRef; this?: Node; kind?: unknown }>(node);
  if (['insert', 'update'].includes(kindOf(node))) return table;
  if (kindOf(node) !== 'merge' && !(kindOf(node) === 'copy' && kind === true)) return undefined;
  return as<TableRef>(as<Wrapper>(target, 'alias')?.this ?? target, 'table');
}

/** A table that the file created has its query's keys only until something else writes to it. */
function overwritten(node: Node, tables: readonly NamedTable[], context: Context): NamedTable[] {
  const written = writtenBy(node)?.name;
  const name = written && pathOf([written], context).at(-1);
  const made = name && tables.findLast(({ parts }) => context.is(name, parts.at(-1)!));
  if (!made?.table) return [];
  attempt(context, () => {
    throw notAnalysed(
      context.statement.head,
      `${quote(name!.name)} is changed after it was created`,
      'nothing is known of the later queries that use it',
    );
  });
  return [{ parts: made.parts }];
}

/** The name of the aggregate that the statement defines: outright, or as a macro that holds one. */
function aggregateDefinedBy({ span }: Statement): string | undefined {
  const [, kind, name, body = ''] =
    /^create\s+(?:or\s+replace\s+)?(?:temp\w*\s+)?(aggregate(?:\s+function)?|macro|function)\s+(?:if\s+not\s+exists\s+)?(?:\w+\.)*(\w+)(.*)/is.exec(
      textOf(span),
    ) ?? [];
  const calls = Array.from(body.matchAll(/\b(\w+)\s*\(/g), ([, called]) => ({ function: { name: called } }));
  const isAggregating = /^aggregate/i.test(kind ?? '') || (!/\bselect\b|\$/i.test(body) && calls.some(isAggregate));
  return isAggregating ? name?.toLowerCase() : undefined;
}

/** Checks each statement of a SQL file against the model, by the rules that check a design. */
export function checkQueries(
  file: SourceFile,
  model: QueryModel,
  dialect: QueryDialect,
  parser: SqlParser,
): QueryReport {
  const diagnostics: Diagnostic[] = [];
  const occurrences: QueryOccurrence[] = [];
  const allowed: Diagnostic[] = [];
  const aggregates = new Set<string>();
  const results: QueryResult[] = [];
  const tables = [...(model.tables ?? [])];
  const unreadable = ({ span, reason, isTooLarge, help }: Unparsed): void => {
    const title = `not analysed: this cannot be read as ${dialect} SQL: ${reason}`;
    diagnostics.push(
      isTooLarge
        ? { code: 'too-large', span, title: `this SQL is not checked: ${reason}`, help: 'split it into views or files' }
        : { code: 'not-analysed', span, title, help: help ?? 'mend the syntax, or choose another dialect' },
    );
  };
  const check = (statement: Statement): void => {
    if (statement.failure) unreadable(statement.failure);
    const context = new Context(statement, dialect, diagnostics, occurrences, aggregates);
    const result = statement.node && checkStatement(statement, context, { ...model, tables });
    if (statement.node) tables.push(...overwritten(unwrap(statement.node), tables, context));
    if (result?.parts) tables.push({ parts: result.parts, table: result.table });
    if (result) results.push({ name: result.name, span: result.span, table: result.table });
    const aggregate = aggregateDefinedBy(statement);
    if (aggregate) aggregates.add(aggregate);
    allowed.push(...context.allowed);
  };
  const budget = new Budget();
  const report = (found: Diagnostic): void => void diagnostics.push(found);
  const statements =
    budget.attempt({ file, start: 0, end: 0 }, () => statementsOf(file, parser, dialect), report) ?? [];
  if (!Array.isArray(statements)) unreadable(statements);
  else for (const statement of statements) budget.attempt(statement.head, () => check(statement), report);
  const assumed = assumedKeys([...diagnostics, ...allowed]);
  return { diagnostics: toReport(diagnostics, file, model, occurrences), results, occurrences, assumed };
}
