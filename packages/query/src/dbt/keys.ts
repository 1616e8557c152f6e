// Holds a model's SQL to the keys that the project declares for it.
//
// A key that the SQL merely fails to prove is left to dbt's test. There is a finding only where the SQL itself puts one
// value of the key on several rows:
//
//   unique: order_id      from orders join payments using (order_id)    an order has a row for each payment
//   unique: customer_id   group by customer_id, day                     a customer has a row for each day
import { closureOf, countsOnce, describeJoin, diagnosticOf, entity, fewNames, fieldOf, findingsIn } from '@pdl/core';
import {
  fixedBy,
  foldName,
  isKey,
  isTemporal,
  joinSiteAt,
  labelOf,
  listed,
  quote,
  undetermined,
  withRelation,
  withoutConstants,
} from '@pdl/core';
import type { Diagnostic, Field, JoinSite, PlanNode, Relation, Span } from '@pdl/core';
import type { QueryReport } from '../check.js';
import { shapeOf } from '../result.js';
import { isKeyless, withKeys, type Table } from '../table.js';
import { has } from '../values.js';
import { columnsOfKey, plainNames, type Key } from './declared.js';
import { withoutCollisions } from './surrogates.js';

/** A key that only the data can bear out, and that the SQL does nothing to break. */
export interface Assumption {
  readonly names: readonly string[];
  readonly reason: string;
}

export interface KeyReport {
  /** With the assumed keys. */
  readonly table: Table;
  /** With every declared key, for the model's readers, so that one fault has one finding. */
  readonly declared: Table;
  readonly diagnostics: Diagnostic[];
  readonly assumed: Assumption[];
}

const TIME = /(^|_)(date|day|week|month|quarter|year|hour)(_|$)/;
const ID = /^(.*?)(?:^|_)(?:id|key|no|number)$/;
const LONGEST_LABEL = 72;

/**
 * A join that compares more than equal columns, as with a range, may well find one row. One that only looks a row up adds
 * none, so it counts only if the rows before it differ in an id, and are not a union's, whose sides may each keep one.
 */
function isSure({ kind, comparesMore, on, lacks, isJoined }: JoinSite, relation: Relation): boolean {
  if (kind === 'elements') return true;
  const lacking = lacks.filter((name) => !on.includes(name));
  const isUnion = relation.denotation.grain.some((name) => fieldOf(relation, name).label?.isUnionTag);
  const multiplies = isJoined ? lacking.length > 0 : !isUnion && lacking.some((name) => ID.test(foldName(name)));
  return kind !== 'keyless' && !comparesMore && multiplies;
}

/** The joins that repeat a row which has one value of these fields. */
function joinsRepeating(relation: Relation, fields: readonly string[]): JoinSite[] {
  return [...relation.identities].flatMap(([attr, { multipliedBy }]) => {
    const join = joinSiteAt(multipliedBy);
    if (!join || countsOnce(relation, [attr])) return [];
    const fixed = fixedBy(relation, [attr]);
    return fields.every((name) => fixed.has(fieldOf(relation, name).attr)) ? join : [];
  });
}

/** Whether the rows are all those of a stored table, or all the totals of a table with a key. A filter may keep just one. */
function areUnfiltered(node: PlanNode): boolean {
  let { operation } = node;
  while (
    operation.kind === 'project' ||
    operation.kind === 'same' ||
    (operation.kind === 'join' && operation.mode === 'left')
  )
    operation = operation.input.operation;
  if (operation.kind !== 'group') return operation.kind === 'read';
  return operation.outputs.some(({ expr }) => has(expr, 'aggregate')) && !isKeyless({ node: operation.input });
}

/**
 * Whether there is a row for each thing and each time, and the key has only one of the two. Other columns of a GROUP BY,
 * such as a name, are often there only to be shown. So is a time that is named for the key, as `order_date` is for `order_id`.
 */
function isHalfOfSeries({ node }: Table, relation: Relation, fields: readonly string[]): boolean {
  const nameOf = (field: Field): string => foldName(labelOf(field).name);
  const isTime = (field: Field): boolean => isTemporal(field.type) || TIME.test(nameOf(field));
  const stemOf = (field: Field): string | undefined => ID.exec(nameOf(field))?.[1] || undefined;
  const known = closureOf(relation, fields);
  const grain = withoutConstants(relation, relation.denotation.grain).map((name) => fieldOf(relation, name));
  const [same, differing] = [grain.filter(({ attr }) => known.has(attr)), grain.filter(({ attr }) => !known.has(attr))];
  const stems = same.flatMap((field) => stemOf(field) ?? []);
  const lacksTime =
    !same.some(isTime) && differing.some((field) => isTime(field) && !stems.some((it) => nameOf(field).startsWith(it)));
  const lacksThing = same.every(isTime) && differing.some((field) => !isTime(field) && stemOf(field));
  return same.length > 0 && (lacksTime || lacksThing) && areUnfiltered(node);
}

/** `unique: send_id` on totals `GROUP BY campaign_id, send_id`. Whoever grouped by both expected a send in several campaigns. */
function otherIdGroupedBy({ node }: Table, relation: Relation, fields: readonly string[]): Field | undefined {
  let { operation } = node;
  while (operation.kind === 'project' || operation.kind === 'same') operation = operation.input.operation;
  if (operation.kind !== 'group' || !operation.outputs.some(({ expr }) => has(expr, 'aggregate'))) return undefined;
  const differing = undetermined(relation, fields).map((name) => fieldOf(relation, name));
  return differing.every((field) => ID.test(foldName(labelOf(field).name))) ? differing[0] : undefined;
}

function doubt({ names, span: declared }: Key, other: Field, span: Span): Diagnostic {
  const [key, id] = [listed(fewNames(names)), listed(fewNames([labelOf(other).name]))];
  return {
    code: 'unknown-grain',
    span,
    title: `the key is ${key}, yet the totals are for each ${id} too`,
    label: `nothing says that the key decides ${id}`,
    related: [{ span: declared, label: 'the key' }],
    help: `add ${id} to the key and to the joins on it, or leave it out of GROUP BY`,
  };
}

/** Whether the query has a finding already for the versions or the join that repeat the key. */
function isExplained({ code, span }: Diagnostic, { diagnostics }: QueryReport): boolean {
  return diagnostics.some(
    (other) => other.code === 'missing-checkout' || (other.code === code && other.span.start === span.start),
  );
}

function refusal(
  table: Table,
  relation: Relation,
  key: Key,
  fields: string[],
  column: Span,
  join?: JoinSite,
): Diagnostic {
  const grain = shapeOf(table).denotation?.grain;
  const isHere = join?.file === column.file;
  const span = join && isHere ? { file: join.file, start: join.start, end: join.end } : column;
  // dbt makes a test's name from the model's and every column's.
  const label = key.label.length > LONGEST_LABEL ? 'a test' : key.label;
  const declaration = { label, columns: fewNames(key.names), grain };
  const [finding] = findingsIn('key', { span, relation, denotation: entity(fields), declaration });
  const facts = [join && describeJoin(join), grain && `it has one row per ${listed(fewNames(grain))}`];
  const refused = {
    ...diagnosticOf(finding!, 'sql'),
    label: facts.filter(Boolean).join('; '),
    related: [{ span: key.span, label: 'the key' }, ...(join && !isHere ? [{ span: join, label: 'the join' }] : [])],
    help: join
      ? 'aggregate before the join; or, if only one row can match, test that key of the joined table'
      : 'group down to that key, or declare the grain that it has',
  };
  // With a key of neither side, the join is often on a natural key that nobody has declared.
  return join?.kind === 'many-to-many' ? { ...refused, code: 'many-to-many', finding: undefined } : refused;
}

/** For a key that the SQL does not guarantee: why it may be assumed, or else the finding. */
function judge(table: Table, key: Key, fields: string[], column: Span): string | Diagnostic {
  const relation = withoutCollisions(table, fields);
  if (isKey(relation, fields)) return 'it is computed from a key, and only a collision could repeat it';
  const joins = joinsRepeating(relation, fields);
  const sure = joins.filter((join) => isSure(join, relation));
  const join = sure.find(({ kind }) => kind !== 'many-to-many') ?? sure[0];
  if (join || isHalfOfSeries(table, relation, fields)) return refusal(table, relation, key, fields, column, join);
  const other = otherIdGroupedBy(table, relation, fields);
  if (other) return doubt(key, other, column);
  if (joins.length > 0) return `it is so if the join to ${quote(joins[0]!.table)} finds one row`;
  return undetermined(relation, fields).every((name) => fieldOf(relation, name).role === 'external')
    ? 'its rows come from a table with no declared key'
    : 'the SQL does not show it, and no join duplicates it';
}

/** Rows that had no key are from now on described by the first that the model declares, and its place is that key's. */
function describedBy(table: Table, model: string, { names, span }: Key): Table {
  const { relation } = table.node;
  const own = relation.identities.get(relation.row);
  if (!own) return table;
  const identity = { ...own, of: model, span, grain: names.map((name) => ({ name })) };
  const identities = new Map(relation.identities).set(relation.row, identity);
  return { ...table, node: withRelation(table.node, { ...relation, identities, grainSpan: span }) };
}

/** `report` is that of the query whose rows `table` has. */
export function checkKeys(model: string, table: Table, keys: readonly Key[], report: QueryReport): KeyReport {
  const diagnostics: Diagnostic[] = [];
  const assumed: Assumption[] = [];
  const said: string[][] = [];
  const trusted: string[][] = [];
  const placeOf = (column = ''): Span =>
    report.occurrences.findLast(({ kind, name }) => kind === 'column' && foldName(name) === foldName(column))?.span ??
    report.results.at(-1)!.span;
  // The shortest first: once it is reported or assumed, those that contain it need no word.
  for (const key of keys.toSorted((a, b) => a.names.length - b.names.length)) {
    const fields = columnsOfKey(key, table.columns)?.map(({ field }) => field);
    if (!fields) {
      const missing = plainNames([key]).filter((name) => !columnsOfKey({ ...key, names: [name] }, table.columns));
      const title = `this key is on ${listed(fewNames(missing))}, which the model does not select`;
      if (missing.length > 0)
        diagnostics.push({ code: 'unknown-field', span: key.span, title, help: 'name its columns' });
      else assumed.push({ names: key.names, reason: 'it is an expression whose columns are not all known' });
      continue;
    }
    const isImplied = said.some((other) => other.every((field) => fields.includes(field)));
    if (isImplied || isKey(table.node.relation, fields)) continue;
    said.push(fields);
    const verdict = judge(table, key, fields, placeOf(key.names[0]));
    if (typeof verdict === 'string') {
      assumed.push({ names: key.names, reason: verdict });
      trusted.push(fields);
    } else if (!isExplained(verdict, report)) diagnostics.push(verdict);
  }
  const first = keys.find(({ names }) => names === assumed[0]?.names);
  const declared = withKeys(first && isKeyless(table) ? describedBy(table, model, first) : table, said);
  return { table: withKeys(table, trusted), declared, diagnostics, assumed };
}
