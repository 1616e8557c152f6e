// The rules word their help for someone who has a design. A dbt project declares its keys in YAML.
import { quote, type Diagnostic } from '@pdl/core';
import { asText, type Relation } from '@pdl/importers/dbt';
import { stringify } from 'yaml';
import type { TableNames } from './names.js';
import type { Places } from './places.js';

/** One line of YAML that declares a key, for the table's own entry. */
function testOf(columns: readonly string[]): string {
  const test =
    columns.length === 1
      ? { unique: { arguments: { column_name: columns[0] } } }
      : { 'dbt_utils.unique_combination_of_columns': { arguments: { combination_of_columns: columns } } };
  const options = { collectionStyle: 'flow', flowCollectionPadding: false, lineWidth: 0 } as const;
  return `data_tests: ${stringify([test], options).trim()}`;
}

function helpFor(relation: Relation | undefined, columns: readonly string[], isWhole: boolean): string {
  const entry = relation
    ? `the YAML of the ${asText(relation.node.resource_type)}`
    : 'its YAML, once it is a source or a model of its own';
  return isWhole
    ? `if that is so of the whole table, add this to ${entry}: ${quote(testOf(columns))}`
    : `add a \`unique\` test of its key to ${entry}, or its grain and class under \`meta.pdl\``;
}

/** The help for `unknown-grain` is the test to paste, and a related place is where it goes. */
export function withDbtHelp(found: Diagnostic, names: TableNames, places: Places): Diagnostic {
  const { finding, related = [] } = found;
  if (finding?.code === 'repeated-value' && finding.doubt.kind === 'name')
    return {
      ...found,
      help: 'if it is one, give its column `meta: {pdl: {rate: true}}`; if not, aggregate before the join',
    };
  if (finding?.code !== 'unknown-grain' || finding.join.isList) return found;
  const { table, columns, join } = finding;
  const relation = join.isStored ? names.find(table) : undefined;
  const where = relation ? [{ span: places.inYaml(relation), label: 'the test goes here' }] : [];
  const isDescribed = relation && (relation.node.patch_path || relation.node.resource_type === 'source');
  return {
    ...found,
    help: helpFor(relation, columns, columns.length > 0 && !join.comparesMore),
    related: [...related, ...(isDescribed ? where : [])],
  };
}

/** With some columns unlisted, one that is not found may well be there. */
export function inDoubt(found: Diagnostic): Diagnostic {
  if (found.code !== 'unknown-field' && found.code !== 'shape-mismatch') return found;
  return {
    code: 'not-analysed',
    span: found.span,
    title: `not analysed: the artifacts do not list every column of the tables that this reads`,
    label: found.title,
    help: 'run `dbt docs generate`, whose catalog.json lists them, or declare the table in a design and pass it as --model',
  };
}
