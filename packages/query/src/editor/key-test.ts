// The quick fix for `unknown-grain` in a dbt project: the test that declares the missing key, in the table's YAML.
import { listed, type Diagnostic, type SourceFile } from '@pdl/core';
import { asText, yamlPathOf, type DeclaredKey, type Relation } from '@pdl/importers/dbt';
import type { DbtProject } from '../dbt/project.js';
import { YamlEntry } from '../dbt/yaml-places.js';
import { insertion, type Insertion } from './allow.js';
import { addToYaml, hasPath, type Step } from './yaml-edits.js';

export interface KeyTest {
  readonly title: string;
  readonly file: SourceFile;
  readonly isNew: boolean;
  /** The YAML has such a test. The manifest is behind, unless the test is of some rows only. */
  readonly isThere: boolean;
  /** Nothing if it is there, or cannot be added safely. */
  edit(): Insertion | undefined;
}

/** The full paths of the YAML files in a folder. */
export type YamlLister = (folder: string) => readonly string[];

const NEW_FILE = { name: 'schema.yml', text: 'version: 2\n' };
const COMBINATION = 'unique_combination_of_columns';

function entryPath({ node }: Relation): Step[] {
  const own = { name: asText(node.name) };
  return node.resource_type === 'source'
    ? [['sources'], { name: asText(node.source_name) }, ['tables'], own]
    : [[`${asText(node.resource_type)}s`], own];
}

/** The file with its entry, which may be newer than the manifest; or else one beside it that has others of its kind. */
function fileFor({ folders }: DbtProject, relation: Relation, list: YamlLister): string {
  const { node } = relation;
  const own = yamlPathOf(node);
  if (/\.ya?ml$/.test(own)) return folders.pathOf(node, own);
  const folder = own.replace(/[^/]*$/, '');
  const beside = list(folders.pathOf(node, folder)).flatMap((path) => folders.current(path) ?? []);
  const path = entryPath(relation);
  const found = beside.find((file) => hasPath(file, path)) ?? beside.find((file) => hasPath(file, path.slice(0, 1)));
  return found?.path ?? folders.pathOf(node, folder + NEW_FILE.name);
}

/** Such as 1.10.5, by its numbers. An unknown version is taken to be the newest. */
const isAtLeast = (version: string, least: string): boolean =>
  !version || version.localeCompare(least, 'en', { numeric: true }) >= 0;

/** dbt has no test of several columns, so without dbt_utils they are declared as the grain. */
function declarationOf(
  { version, packages }: DbtProject,
  { text }: SourceFile,
  columns: readonly string[],
): { what: string; path: Step[]; value: object; test?: string } {
  const isOld = !isAtLeast(version, '1.8') || (/\btests:/.test(text) && !/\bdata_tests:/.test(text));
  const tests = isOld ? ['tests', 'data_tests'] : ['data_tests', 'tests'];
  const what = `a unique test of ${listed(columns)}`;
  if (columns.length === 1)
    return { what, path: [['columns'], { name: columns[0]! }, tests], value: ['unique'], test: 'unique' };
  if (!packages.has('dbt_utils'))
    return { what: `the grain ${listed(columns)}`, path: [['config'], ['meta'], ['pdl']], value: { grain: columns } };
  const given = { combination_of_columns: columns };
  const value = [{ [`dbt_utils.${COMBINATION}`]: isAtLeast(version, '1.10.5') ? { arguments: given } : given }];
  return { what, path: [tests], value, test: COMBINATION };
}

/** Nothing for a table of an installed package, whose files `dbt deps` overwrites. */
export function keyTestFor(project: DbtProject, { finding }: Diagnostic, list: YamlLister): KeyTest | undefined {
  if (finding?.code !== 'unknown-grain' || finding.columns.length === 0 || finding.join.comparesMore) return undefined;
  const { table, columns } = finding;
  const relation = project.names.find(table);
  if (!relation || !project.folders.isOwn(relation.node)) return undefined;
  const path = fileFor(project, relation, list);
  const stored = project.folders.current(path);
  const file = stored ?? { path, text: NEW_FILE.text };
  const declaration = declarationOf(project, file, columns);
  const { test: name } = declaration;
  const key: DeclaredKey = {
    label: '',
    names: columns,
    ...(name ? { test: { test_metadata: { name } } } : { setting: 'grain' }),
  };
  const isThere = YamlEntry.of(file, relation.node)?.key(key) !== undefined;
  return {
    title: `Add ${declaration.what} to ${table} in ${path.replace(/^.*[\\/]/, '')}`,
    file: stored ?? { path, text: '' },
    isNew: !stored,
    isThere,
    edit() {
      const edit = isThere
        ? undefined
        : addToYaml(file, [...entryPath(relation), ...declaration.path], declaration.value);
      return stored || !edit ? edit : insertion(0, `${NEW_FILE.text}\n${edit.text.trim()}\n`);
    },
  };
}
