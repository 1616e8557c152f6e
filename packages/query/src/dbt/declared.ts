// What is known of a table without its SQL: from the user's design, or else from the artifacts.
import { Body, INT, UNKNOWN, declareCollection, foldName, isError, keysOf, storedFields } from '@pdl/core';
import type { Clause, Collection, Denotation, FieldSyntax, Host, Name, Span } from '@pdl/core';
import { asText, findNamed, listOf, metaError, objectOf, stringOf, unquoted } from '@pdl/importers/dbt';
import type { Column, DeclaredKey, Json, Relation } from '@pdl/importers/dbt';
import { UNLISTED, tableOf, type Table } from '../table.js';
import { pathOf } from './names.js';
import type { Places } from './places.js';

export interface Key extends DeclaredKey {
  /** Where it is declared. */
  readonly span: Span;
}

export const isIncremental = (node: Json): boolean => objectOf(node.config).materialized === 'incremental';

const isColumnName = (name: string): boolean => !/[()|'+*,]|::/.test(name);

/**
 * The key's columns among these. An expression that is unique, such as `a || '-' || b`, makes its columns a key, if they
 * are all known.
 */
export function columnsOfKey<C extends { name: string }>(
  { names }: DeclaredKey,
  columns: readonly C[],
): C[] | undefined {
  const find = (name: string): C | undefined => columns.find((column) => foldName(column.name) === foldName(name));
  const found = names.map((name) => {
    const words = isColumnName(name) || find(name) ? [name] : find(UNLISTED) ? [] : wordsIn(name);
    return words.flatMap((word) => find(word) ?? []);
  });
  return found.every((some) => some.length > 0) ? [...new Set(found.flat())] : undefined;
}

const wordsIn = (expression: string): string[] =>
  expression
    .replace(/'[^']*'/g, '')
    .match(/"[^"]*"|`[^`]*`|[\p{L}\p{N}_]+(?![\p{L}\p{N}_]|\s*\()/gu)
    ?.map(unquoted) ?? [];

/** The names in keys that must be columns. */
export const plainNames = (keys: readonly DeclaredKey[]): string[] =>
  keys.flatMap(({ names }) => names).filter(isColumnName);

/** The declaration of its table, or else the one with its name and no table. */
export function declarationOf(relation: Relation, collections: readonly Collection[]): Collection | undefined {
  const path = pathOf(relation).map(foldName).reverse();
  const isOurs = (table: readonly string[]): boolean =>
    table.toReversed().every((part, index) => index >= path.length || foldName(part) === path[index]);
  const own = foldName(asText(relation.node.name));
  return (
    collections.find(({ table }) => table && isOurs(table)) ??
    collections.find(({ table, name }) => !table && (isOurs([name]) || foldName(name) === own))
  );
}

export function keysOfDeclaration({ name, node: { relation } }: Collection): Key[] {
  const stored = storedFields(relation).map((field) => field.name);
  return keysOf(relation)
    .filter((key) => key.every((field) => stored.includes(field)))
    .map((names) => ({ label: `the declaration ${name}`, names, span: relation.grainSpan }));
}

/**
 * What an incremental model merges on, or what a snapshot keeps versions of. A strategy that replaces whole groups of rows
 * names a group in `unique_key`, not a row.
 */
export function uniqueKeyOf(node: Json): DeclaredKey[] {
  const { unique_key: key, incremental_strategy: strategy } = objectOf(node.config);
  const names = listOf(key).flatMap((part) => (/[(']/.test(asText(part)) ? [part] : asText(part).split(',')));
  const merges = isIncremental(node) && /^(merge|default)$/.test(stringOf(strategy) ?? 'default');
  return (merges || node.resource_type === 'snapshot') && names.length > 0
    ? [{ label: 'the unique_key', names: names.map(unquoted), setting: 'unique_key' }]
    : [];
}

function classClause(behavior: Omit<Denotation, 'grain'>, span: Span, name: (text: string) => Name): Clause {
  const [time, until, current] = [behavior.time, behavior.until, behavior.current].map((text) =>
    text === undefined ? undefined : name(text),
  );
  const [per, parts] = [behavior.per?.map(name), behavior.parts?.map((part) => part.map(name)) ?? []];
  return { kind: 'class', span, name: { text: behavior.class, span }, time, until, current, per, parts };
}

/**
 * The table as `pdl import dbt` declares it, except that a key may hold NULLs, as dbt's do. `names` are its columns, with
 * `UNLISTED` among them if it may have more.
 */
export function standIn(relation: Relation, names: readonly string[], keys: readonly Key[], places: Places): Table {
  const { table, rates } = relation;
  const column = (name: string): Column => findNamed(table.columns, name) ?? { name, stored: '', nullable: true };
  const columns = [...new Map(names.map((name) => [foldName(name), column(name)])).values()];
  const span = places.inYaml(relation);
  const name = (text: string): Name => ({ text, span });
  const fields = columns.map(({ name: text, type = UNKNOWN, nullable, metadata, doc }): FieldSyntax => ({
    name: { text, span: places.inYaml(relation, (entry) => entry.column(text)) },
    ...{ type, nullable, doc, role: metadata ? 'metadata' : undefined, isRate: rates.includes(text) },
  }));

  const inMeta = keys.find(({ setting }) => setting === 'grain');
  const history = table.behavior && !inMeta ? table.keys.slice(0, 1) : [];
  const found = [
    ...history.map((key) => ({ span, columns: key.columns })),
    ...keys
      .toSorted((a, b) => Number(b === inMeta) - Number(a === inMeta) || a.names.length - b.names.length)
      .map((key) => ({ span: key.span, columns: columnsOfKey(key, columns) })),
  ];
  const clauses = found.flatMap(({ span: at, columns: own }) =>
    own ? [{ span: at, fields: own.map((each) => name(each.name)), isWhole: own.every((each) => !each.nullable) }] : [],
  );
  // With no key that is never NULL, something that nothing can read tells the rows apart.
  const row = name(`(row of ${table.name})`);
  const grain = clauses.find(({ isWhole }) => isWhole) ?? { span, fields: [row] };
  if (grain.fields[0] === row) fields.push({ name: row, type: INT, nullable: false, role: 'external' });
  const declared = [
    { ...grain, kind: 'grain' } as const,
    ...clauses.filter((clause) => clause !== grain).map((clause) => ({ ...clause, kind: 'key' }) as const),
  ];

  const faults: string[] = [];
  const host: Host = {
    report: (fault) => void (isError(fault) && faults.push([fault.title, fault.help].filter(Boolean).join('; '))),
    note: () => undefined,
    paramNames: () => [],
  };
  const bodyWith = (more: readonly Clause[]): Body =>
    new Body(
      { owner: name(table.name), fields, clauses: [...declared, ...more], incomplete: false },
      host,
      () => undefined,
    );
  const classSpan = places.inYaml(relation, (entry) => entry.setting('class'));
  const isClassed = table.behavior && found[0]?.columns;
  const classed = bodyWith(isClassed ? [classClause(table.behavior!, classSpan, name)] : []);
  if (faults.length > 0 && inMeta && isClassed) throw metaError(relation, faults[0]!);
  const body = faults.length > 0 ? bodyWith([]) : classed;
  return tableOf(declareCollection({ role: 'source', name: table.name, span, doc: table.doc }, body));
}
