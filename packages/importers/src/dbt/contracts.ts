import { attempt, Cursor, Unreadable } from '../sql/cursor.js';
import { asText, listOf, objectOf, stringOf, unquoted, type Json } from './artifacts.js';
import { columnsOf, type Project, type Relation } from './project.js';

/** The adapters whose engines hold a table to every constraint, and those that hold it to a check. */
const STRICT = ['postgres', 'duckdb'];
const CHECKING = [...STRICT, 'databricks'];

function noteOn(type: unknown, { node }: Relation, { dialect }: Project): string | undefined {
  const config = objectOf(node.config);
  const isApplied =
    objectOf(config.contract ?? node.contract).enforced === true &&
    /^(table|incremental)$/.test(asText(config.materialized));
  if (!isApplied)
    return 'Not enforced: dbt applies constraints only to a table with an enforced contract. Verify it on the data.';
  if (type === 'not_null' || (type === 'check' ? CHECKING : STRICT).includes(dialect.name!)) return undefined;
  return `${dialect.name ? `Not enforced by ${dialect.title}` : 'The warehouse may not enforce this'}: verify it on the data.`;
}

/** From `to` and `to_columns`, or from the older `expression: other_table (id)`. */
function targetOf(
  { to, to_columns, expression }: Json,
  { node }: Relation,
  project: Project,
): [Relation | undefined, unknown] {
  const text = asText(to ?? expression);
  const names =
    to_columns && listOf(to_columns).length > 0 ? to_columns : /\(([^()]*)\)\s*$/.exec(text)?.[1]?.split(',');
  return [project.resolve(text, node) ?? project.find(Cursor.over(text, project.dialect).path()), names];
}

function applyConstraint(constraint: Json, relation: Relation, project: Project, label: string): void {
  const { table } = relation;
  const { type } = constraint;
  const note = noteOn(type, relation, project);
  if (type === 'check') return project.addCheck(table, stringOf(constraint.expression) ?? '', label, note);
  if (type === 'custom') throw new Unreadable('the language has no clause for it');
  if (type === 'primary_key' || type === 'unique')
    relation.keys.push({ label, names: listOf(constraint.columns).map(unquoted), setting: 'constraints' });
  const columns = columnsOf(table, constraint.columns);
  if (type === 'not_null' || type === 'primary_key') for (const column of columns) column.nullable = false;
  if (type === 'not_null') for (const column of columns) column.note = [column.note, note].join(' ');
  if (type === 'primary_key') table.keys.unshift({ label, columns, nullsEqual: false, note });
  if (type === 'unique') table.keys.push({ label, columns, nullsEqual: false, note });
  if (type !== 'foreign_key') return;
  const [target, names] = targetOf(constraint, relation, project);
  if (!target) throw new Unreadable('what it refers to is not imported');
  table.references.push({ label, columns, to: target.table, toColumns: columnsOf(target.table, names), note });
}

export function readContract(relation: Relation, project: Project): void {
  const { node, table } = relation;
  const ofColumns = Object.entries(objectOf(node.columns)).flatMap(([name, column]) =>
    listOf(objectOf(column).constraints).map((constraint): Json => ({ ...objectOf(constraint), columns: [name] })),
  );
  for (const constraint of [...listOf(node.constraints).map(objectOf), ...ofColumns]) {
    const subject = stringOf(constraint.expression) ?? listOf(constraint.columns).map(asText).join(', ');
    const label = `the constraint ${asText(constraint.type)} (${subject})`;
    attempt(
      () => applyConstraint(constraint, relation, project, label),
      (cause) => table.skipped.push(`${label}: ${cause}`),
    );
  }
}
