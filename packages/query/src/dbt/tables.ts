// What the readers of a source, a seed, a snapshot or a model find in it.
import { countsOnce, foldName, withRelation, type Collection, type Identity, type Origin } from '@pdl/core';
import type { DeclaredKey, Json, Relation } from '@pdl/importers/dbt';
import { shapeOf } from '../result.js';
import { UNLISTED, tableOf, type Table } from '../table.js';
import { withUnlisted } from '../unlisted.js';
import {
  columnsOfKey,
  declarationOf,
  isIncremental,
  keysOfDeclaration,
  plainNames,
  standIn,
  uniqueKeyOf,
  type Key,
} from './declared.js';
import type { Places } from './places.js';
import { columnsBehind } from './surrogates.js';

const isSnapshot = ({ node }: Relation): boolean => node.resource_type === 'snapshot';

const MOST_ORIGINS = 4;
const MOST_PLAIN_SCANS = 4;

/**
 * What is known of a model would double with each layer that joins two of the one before. So the many origins of a value
 * that no join repeats become the row itself, and only the first reads of tables with no class are kept.
 */
function bounded(table: Table): Table {
  const { relation } = table.node;
  const isOrdinary = (row?: Identity): boolean => !!row && !row.snapshot && !row.doubt && row.storedRow === undefined;
  const isPlain = (origin: Origin): boolean =>
    countsOnce(relation, origin) && origin.every((attr) => isOrdinary(relation.identities.get(attr)));
  const fields = relation.fields.map((field) =>
    field.origins.length > MOST_ORIGINS
      ? {
          ...field,
          origins: [
            ...(field.origins.some(isPlain) ? [[relation.row]] : []),
            ...field.origins.filter((it) => !isPlain(it)),
          ],
        }
      : field,
  );
  const forgotten = new Set(
    table.scans.filter(({ denotation }) => denotation.class === 'IsEntity').slice(MOST_PLAIN_SCANS),
  );
  const scans = table.scans.filter((scan) => !forgotten.has(scan));
  return { ...table, scans, node: withRelation(table.node, { ...relation, fields }) };
}

export class Tables {
  readonly #declared = new Map<Relation, Table>();

  constructor(
    private readonly catalog: ReadonlyMap<string, Json>,
    private readonly collections: readonly Collection[],
    private readonly places: Places,
  ) {}

  /** From the declarations alone. */
  declared(relation: Relation): Table {
    if (!this.#declared.has(relation)) this.#declared.set(relation, this.#standIn(relation, this.#listed(relation)));
    return this.#declared.get(relation)!;
  }

  /** What a model that reads itself finds. It may have columns that the query no longer has, or does not have yet. */
  earlier(model: Relation, rows: Table): Table {
    return this.#standIn(model, this.#listed(model), rows);
  }

  /** The keys that its query must keep. A snapshot's tests are of the versions, and its query has one row for each entity. */
  keysOfQuery(model: Relation): Key[] {
    return isSnapshot(model) ? this.#placed(model, uniqueKeyOf(model.node)) : this.#keysOfTable(model);
  }

  /** A query's rows, with what the project says of their columns: that they are there, are never NULL, or are rates. */
  described(model: Relation, result: Table): Table {
    const { rates, table: own } = model;
    const required = own.columns.filter(({ nullable }) => !nullable).map(({ name }) => name);
    const all = [...plainNames(this.keysOfQuery(model)), ...rates];
    const named = [...new Map(all.map((name) => [foldName(name), name])).values()];
    const table = withUnlisted(result, named, (name) => name);
    const fieldsOf = (names: readonly string[]): Set<string> => {
      const folded = new Set(names.map(foldName));
      return new Set(table.columns.filter(({ name }) => folded.has(foldName(name))).map(({ field }) => field));
    };
    const [filled, rated, certain] = [fieldsOf(required), fieldsOf(rates), fieldsOf(named)];
    const { relation } = table.node;
    const fields = relation.fields.map((field) => ({
      ...field,
      nullable: field.nullable && !filled.has(field.name),
      isRate: field.isRate || rated.has(field.name),
    }));
    const columns = table.columns.map((column) => (certain.has(column.field) ? { ...column, isGuess: false } : column));
    return { ...table, columns, node: withRelation(table.node, { ...relation, fields }) };
  }

  /** The table that a query's rows are stored in. */
  stored(model: Relation, rows: Table): Table {
    const declaration = declarationOf(model, this.collections);
    const isOverruled = declaration !== undefined && keysOfDeclaration(declaration).length > 0;
    // An incremental model's SQL gives one batch, and only its declared keys hold from one batch to the next.
    if (!isOverruled && !isIncremental(model.node) && !isSnapshot(model) && !model.table.behavior) return bounded(rows);
    if (isSnapshot(model) && this.catalog.has(model.id)) return this.declared(model);
    const added = isSnapshot(model) ? [...model.table.columns.map(({ name }) => name), UNLISTED] : [];
    return this.#standIn(
      model,
      [...shapeOf(rows).columns.map(({ name }) => name), ...added],
      isSnapshot(model) ? undefined : rows,
    );
  }

  /** The design's keys replace the project's. */
  #keysOfTable(relation: Relation): Key[] {
    const declaration = declarationOf(relation, this.collections);
    const own = declaration ? keysOfDeclaration(declaration) : [];
    const merged = isSnapshot(relation) ? [] : uniqueKeyOf(relation.node);
    return own.length > 0 ? own : this.#placed(relation, [...relation.keys, ...merged]);
  }

  #placed(relation: Relation, keys: readonly DeclaredKey[]): Key[] {
    return keys.map((key) => ({ ...key, span: this.places.ofKey(relation, key) }));
  }

  #listed(relation: Relation): string[] {
    const more = this.catalog.has(relation.id) ? [] : [...plainNames(this.#keysOfTable(relation)), UNLISTED];
    return [...relation.table.columns.map(({ name }) => name), ...more];
  }

  /** `rows` shows which columns a surrogate key is made of. */
  #standIn(relation: Relation, columns: readonly string[], rows?: Table): Table {
    const declaration = declarationOf(relation, this.collections);
    if (declaration) return tableOf(declaration);
    const keys = this.#keysOfTable(relation);
    const natural = keys.flatMap((key) => {
      const [only, other] = (rows && columnsOfKey(key, rows.columns)) ?? [];
      const names = only && !other && columnsBehind(rows!, only.field);
      return names ? { ...key, names, setting: undefined } : [];
    });
    return standIn(relation, columns, [...keys, ...natural], this.places);
  }
}
