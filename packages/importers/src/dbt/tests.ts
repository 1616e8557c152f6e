import { attempt, Unreadable } from '../sql/cursor.js';
import { stringLiteral } from '../declarations/text.js';
import { asText, listOf, objectOf, stringOf, unquoted, type Json } from './artifacts.js';
import { columnsOf, parentsOf, type Project, type Relation } from './project.js';

/** The packages whose tests have a known meaning. Another's `unique` may mean anything. */
const PACKAGES = [undefined, 'dbt', 'dbt_utils', 'dbt_expectations'];
const NO_FAILURES = /^(!=0|<>0|>0|>=1)$/;

/** Refuses a test that can pass while some rows break it. */
function requireWhole(config: Json, args: Json): void {
  const setting = (name: string): unknown => config[name] ?? args[name];
  const compact = (name: string, usual: string): string =>
    asText(setting(name) ?? usual)
      .replace(/\s/g, '')
      .toLowerCase();
  if (setting('where') || args.row_condition) throw new Unreadable('it tests only some rows');
  const threshold = compact('severity', 'error') === 'warn' ? 'warn_if' : 'error_if';
  if (
    !NO_FAILURES.test(compact(threshold, '!=0')) ||
    compact('fail_calc', 'count(*)') !== 'count(*)' ||
    setting('limit') === 0
  )
    throw new Unreadable('it tolerates some failures');
}

function applyTest(test: Json, { table, keys }: Relation, project: Project, label: string): void {
  const { name, namespace, kwargs } = objectOf(test.test_metadata);
  const args = { ...objectOf(kwargs), ...objectOf(objectOf(kwargs).arguments) };
  const config = objectOf(test.config);
  requireWhole(config, args);
  const warns = asText(config.severity).toLowerCase() === 'warn';
  const note = warns ? `Not enforced: the test ${asText(name)} only warns. Verify it on the data.` : undefined;
  const column = test.column_name ?? args.column_name;
  const addKey = (names: unknown, nullsEqual: boolean): unknown => {
    keys.push({ label, names: listOf(names).map(unquoted), test });
    return table.keys.push({ label, columns: columnsOf(table, names), nullsEqual, note });
  };
  switch (PACKAGES.includes(stringOf(namespace)) && name) {
    case 'not_null':
    case 'expect_column_values_to_not_be_null':
      for (const it of columnsOf(table, column))
        Object.assign(it, { nullable: false, note: [it.note, note].join(' ') });
      return;
    case 'unique':
      return void addKey(column, false);
    // It groups the rows, which takes two NULLs for the same.
    case 'unique_combination_of_columns':
      return void addKey(args.combination_of_columns, true);
    case 'expect_column_values_to_be_unique':
    case 'expect_compound_columns_to_be_unique':
      return void addKey(args.column_list ?? column, false);
    case 'relationships': {
      const to = project.resolve(args.to, test)?.table;
      if (!to) throw new Unreadable('what it refers to is not imported');
      return void table.references.push({
        label,
        columns: columnsOf(table, column),
        to,
        toColumns: columnsOf(to, args.field),
        note,
      });
    }
    case 'accepted_values': {
      const { type } = columnsOf(table, column)[0]!;
      const isBare = (value: string): boolean =>
        args.quote === false || (type?.kind !== 'string' && /^(-?[\d.]+|true|false)$/i.test(value));
      const values = listOf(args.values)
        .map(asText)
        .map((value) => (isBare(value) ? value : stringLiteral(value, "'")));
      return project.addCheck(table, `${asText(column)} IN (${values.join(', ')})`, label, note);
    }
    default:
      throw new Unreadable('the language has no clause for it');
  }
}

/** Adds what a test shows to its table. Gives a line for the list of skipped things, if it has no table. */
export function readTest(test: Json, project: Project): string[] {
  const label = `the test ${asText(test.name)}`;
  const parents = parentsOf(test);
  const subject = test.attached_node
    ? project.relations.get(test.attached_node)
    : parents.length === 1
      ? project.relations.get(parents[0])
      : project.resolve(objectOf(objectOf(test.test_metadata).kwargs).model, test);
  if (!subject) return [`${label}: it belongs to no one imported table`];
  attempt(
    () => applyTest(test, subject, project, label),
    (cause) => subject.table.skipped.push(`${label}: ${cause}`),
  );
  return [];
}
