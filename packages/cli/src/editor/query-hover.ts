import {
  CLASSES,
  entityKey,
  formatClass,
  formatColumnType,
  formatLabel,
  grainInWords,
  repeatedIdentity,
  rowsOf,
  shownNames,
  unique,
} from '@pdl/core';
import type { Collection, Column, Field, Relation } from '@pdl/core';
import { markdown } from '@pdl/emit';
import { shapeOf, type QueryOccurrence, type Table } from '@pdl/query';
import type { CheckedModel } from '@pdl/query/dbt';
import { occurrenceAt, type Mention } from '@pdl/query/editor';
import { describeRows, type Description } from '@pdl/language/server';

const { code, codeBlock, inline, lines, paragraphs, plain } = markdown;

const MOST_COLUMNS = 40;

const GUESS = '*The grain and class are known once the error in this query is mended.*';

const set = (names: readonly string[]): string => code(`{${names.join(', ')}}`);

/** Types are left to the engine, so a computed column may have none. */
const typed = (column: Column): string =>
  column.name + (column.type.kind === 'unknown' ? '' : `: ${formatColumnType(column)}`);

const describeGrain = (grain: readonly string[]): string => `**Grain** ${set(grain)}: ${plain(grainInWords(grain))}`;

/** The model's collection, if the table is that and has its column names. */
function storedAs({ node, columns, scans }: Table): Collection | undefined {
  const collection = scans[0]?.collection;
  return collection?.node === rowsOf(node) && columns.every(({ name, field }) => name === field)
    ? collection
    : undefined;
}

function describeCollection({ role, name, node }: Collection): string {
  return paragraphs(codeBlock(`${role} ${name}`), describeRows(node.relation));
}

function describeTable(name: string, table: Table, ...remarks: string[]): string {
  const { columns, denotation, keys } = shapeOf(table);
  const rows = denotation
    ? lines(
        describeGrain(denotation.grain),
        `**Entity key** ${set(entityKey(denotation))}`,
        `**Class** ${code(formatClass(denotation))}: ${CLASSES[denotation.class]}`,
        keys.length > 1 && `**Other keys** ${keys.slice(1).map(set).join(', ')}`,
      )
    : '**Grain** none: no set of these columns is known to be unique';
  const shown = columns.slice(0, MOST_COLUMNS).map((column) => code(typed(column)));
  if (columns.length > MOST_COLUMNS) shown.push(`and ${columns.length - MOST_COLUMNS} more`);
  return paragraphs(
    name ? codeBlock(name, 'text') : 'The result of this query:',
    table.node.relation.tainted ? GUESS : rows,
    ...remarks,
    `**Columns** ${shown.join(', ')}`,
  );
}

/** `table` is what its readers see, and `model` what its SQL gives. */
export function describeDbtTable({ title, doc }: Mention, table: Table, model?: CheckedModel): string {
  const assumed = (model?.assumed ?? []).map(
    ({ names, reason }) => `${set(names)} is assumed unique: ${inline(reason)}`,
  );
  const stale = model?.isStale ? ['*Out of date: run `dbt compile`.*'] : [];
  return describeTable(title, table, ...assumed, ...stale, ...(doc ? [inline(doc)] : []));
}

/** The collection that declares the field, among those that the file reads. Two of one type share their fields' places. */
function declaring(field: Field, occurrences: readonly QueryOccurrence[]): Collection | undefined {
  const read = unique(
    occurrences.flatMap((occurrence) => (occurrence.kind === 'table' && storedAs(occurrence.table)) || []),
  );
  const [only, other] = read.filter(({ node }) => node.relation.fields.some(({ span }) => span === field.span));
  return other ? undefined : only;
}

/** A join in SQL has no class of its own, so a column shows that of the table which it comes from. */
function describeColumn(name: string, field: Field, relation: Relation, origin?: Collection): string {
  const repeated = !relation.tainted && repeatedIdentity(relation, field);
  return paragraphs(
    codeBlock(typed({ ...field, name })),
    field.doc && inline(field.doc),
    repeated && `**Repeated** here: it has one value per ${set(repeated.grain.map(formatLabel))}`,
    '---',
    'The rows that it is read from here:',
    relation.tainted ? GUESS : describeGrain(shownNames(relation, relation.denotation.grain)),
    origin && paragraphs('---', describeCollection(origin)),
  );
}

/** The narrowest name at the offset. A dbt project's tables are in no design, so they are not shown as declarations. */
export function describeAt(
  occurrences: readonly QueryOccurrence[],
  offset: number,
  { isDbt = false } = {},
): Description | undefined {
  const occurrence = occurrenceAt(occurrences, offset);
  if (!occurrence) return undefined;
  const { span, name } = occurrence;
  if (occurrence.kind === 'table') {
    const stored = !isDbt && storedAs(occurrence.table);
    return { span, markdown: stored ? describeCollection(stored) : describeTable(name, occurrence.table) };
  }
  const { field, relation } = occurrence;
  return { span, markdown: describeColumn(name, field, relation, isDbt ? undefined : declaring(field, occurrences)) };
}
