// An opaque field may be stored as any type, and many of those cannot be compared or grouped, as PostgreSQL's `json`
// cannot. So it is read as the engine's text for it, and is cast back only as it is written. An engine that has no such
// text passes the value on as it is, and cannot store it.
import { quote, storedFields, type Collection, type Relation, type Type } from '@pdl/core';
import { SqlError, type Dialect } from './dialect.js';

const isText = ({ kind }: Type, { lacks }: Dialect): boolean => kind === 'opaque' && !lacks.includes('opaque-text');

export function opaqueAsText(sql: string, type: Type, dialect: Dialect): string {
  return isText(type, dialect) ? `CAST(${sql} AS TEXT)` : sql;
}

/** Whether a table's columns have to go through `readColumns`. */
export function readsAsText({ fields }: Relation, dialect: Dialect): boolean {
  return fields.some(({ type }) => isText(type, dialect));
}

/** A select list for the columns of a stored table. */
export function readColumns(relation: Relation, dialect: Dialect, alias?: string): string[] {
  return storedFields(relation).map(({ name, type }) => {
    const column = dialect.quoteName(name);
    const value = alias ? `${alias}.${column}` : column;
    return isText(type, dialect) ? `${opaqueAsText(value, type, dialect)} AS ${column}` : value;
  });
}

const isOpaque = (type: Type): boolean =>
  type.kind === 'opaque' || (type.kind === 'list' && type.columns.some((column) => isOpaque(column.type)));

/** For an engine that lacks `opaque-text`: refuses a target whose columns would need a type that the design does not give. */
export function refuseOpaque({ name, node }: Collection, engine: string): void {
  const field = storedFields(node.relation).find(({ type }) => isOpaque(type));
  if (field) {
    throw new SqlError(
      `${engine} has no one type for the opaque values of ${quote(field.name)}, so it cannot write ${quote(name)}; leave the field out, or declare it a string and read it from a view that converts it`,
    );
  }
}

export function checkStorable(target: Collection, { lacks, title }: Dialect): void {
  if (lacks.includes('opaque-text')) refuseOpaque(target, title);
}
