// What an editor shows in an open file of a dbt project. Only the models of that file are checked, with those they read.
import type { Diagnostic, SourceFile } from '@pdl/core';
import { ImportError } from '@pdl/importers';
import { isWithin, type Rated } from '@pdl/language';
import type { CheckedQueries, Description, QueryFix, QueryHost } from '@pdl/language/server';
import { loadSqlParser } from '@pdl/query';
import type { CheckedModel, DbtProject } from '@pdl/query/dbt';
import { ModelFile, describedIn, keyTestFor, mentionInYaml, placeOfTable } from '@pdl/query/editor';
import type { KeyTest, Mention } from '@pdl/query/editor';
import fs from 'node:fs';
import path from 'node:path';
import { Failure } from '../failure.js';
import { isFolder } from '../files.js';
import { allowFixes } from './allow-fix.js';
import type { OpenProject } from './dbt-sessions.js';
import { describeAt, describeDbtTable } from './query-hover.js';
import { Refusal, firstLineOf } from './refusals.js';

export const isYaml = (file: string): boolean => /\.ya?ml$/i.test(file);

const yamlIn = (folder: string): string[] =>
  (isFolder(folder) ? fs.readdirSync(folder) : [])
    .filter(isYaml)
    .sort()
    .map((name) => path.join(folder, name));

/** Checks a table and the models above it one at a time, as there can be thousands. */
async function prepare(project: DbtProject, id: string, host: QueryHost): Promise<void> {
  for (const each of project.unchecked(id)) {
    await host.pause();
    project.model(each);
  }
}

/** The test, for a finding that says that a model's SQL breaks a declared key. */
function brokenKeyOf({ code, finding, related }: Diagnostic): Diagnostic['span'] | undefined {
  return code === 'not-a-key' || (code === 'many-to-many' && !finding) ? related?.[0]?.span : undefined;
}

/** Why a finding may no longer hold. Only dbt can read a change to the Jinja or the YAML. */
function changeBehind(found: Diagnostic, model: CheckedModel, project: DbtProject): string | undefined {
  if (model.isStale) return found.code === 'not-analysed' ? undefined : 'it is of the SQL that was last compiled';
  const test = keyTestFor(project, found, yamlIn);
  if (test?.isThere) return `${path.basename(test.file.path)} has such a test`;
  const yaml = (brokenKeyOf(found) ?? found.span).file.path;
  const hasChanged = isYaml(yaml) && project.folders.current(yaml)?.text !== project.folders.file(yaml)?.text;
  return hasChanged ? `${path.basename(yaml)} has changed` : undefined;
}

async function findingsOf(project: DbtProject, id: string, host: QueryHost): Promise<Rated[]> {
  await prepare(project, id, host);
  const model = project.model(id);
  const shown = await host.shown(model.file.path, model.diagnostics);
  return shown.map((found) => {
    const change = changeBehind(found, model, project);
    const help = `${change}; save, and run \`dbt compile\``;
    return change ? { ...found, title: `out of date: ${found.title}`, help } : found;
  });
}

async function describeMention(project: DbtProject, mention: Mention, host: QueryHost): Promise<Description> {
  await prepare(project, mention.id, host);
  const model = project.hasModel(mention.id) ? project.model(mention.id) : undefined;
  return { span: mention.span, markdown: describeDbtTable(mention, project.tableOf(mention.id), model) };
}

function testFixes(test: KeyTest | undefined): QueryFix[] {
  const edit = test?.edit();
  return test && edit ? [{ title: test.title, file: test.file, isNew: test.isNew, edits: [edit] }] : [];
}

async function checkModels(
  file: SourceFile,
  ids: string[],
  project: DbtProject,
  host: QueryHost,
): Promise<CheckedQueries> {
  const findings: Rated[] = [];
  for (const id of ids) findings.push(...(await findingsOf(project, id, host)));
  const [own, parser] = [new ModelFile(project, file, ids), await loadSqlParser()];
  return {
    diagnostics: findings.map((found) => {
      const { span, related = [] } = found;
      if (span.file.path === file.path) return span.end > 0 ? found : { ...found, span: firstLineOf(file) };
      return { ...found, span: firstLineOf(file), related: [{ span, label: 'it is declared here' }, ...related] };
    }),
    describe(offset) {
      const mention = own.mentionAt(offset);
      return mention ? describeMention(project, mention, host) : describeAt(own.occurrences(), offset, { isDbt: true });
    },
    definition: (offset) => own.definitionAt(offset),
    complete: (offset) => own.completionsAt(offset, parser),
    fixes: (found) => [
      ...testFixes(keyTestFor(project, found, yamlIn)),
      ...allowFixes(found, project.dialect, { sql: own.template.sql.text }),
    ],
  };
}

/** A test is underlined if the SQL of its model breaks it. */
async function checkYaml(file: SourceFile, project: DbtProject, host: QueryHost): Promise<CheckedQueries> {
  const diagnostics: Rated[] = [];
  for (const { id, keys, table } of describedIn(project, file.path)) {
    if (!project.hasModel(id) || keys.length === 0) continue;
    const isExcluded = (await host.settingsFor(project.fileOf(id))).isExcluded;
    for (const found of isExcluded ? [] : await findingsOf(project, id, host)) {
      const test = brokenKeyOf(found);
      const related = [{ span: found.span, label: `the SQL of ${table.name}` }];
      if (found.span.file.path === file.path) diagnostics.push(found);
      else if (test?.file.path === file.path) diagnostics.push({ ...found, span: test, related });
    }
  }
  return {
    diagnostics,
    describe(offset) {
      const mention = mentionInYaml(project, file, offset);
      return mention && describeMention(project, mention, host);
    },
    definition(offset) {
      const mention = mentionInYaml(project, file, offset);
      return mention && placeOfTable(project, mention.id);
    },
  };
}

/** A model that is older than the manifest and not in it is disabled. */
function isNewModel(file: string, { layout, manifest }: OpenProject): boolean {
  const modified = (each: string): number => fs.statSync(each, { throwIfNoEntry: false })?.mtimeMs ?? Infinity;
  return layout.models.some((folder) => isWithin(folder, file)) && modified(file) > modified(manifest);
}

/** Nothing for SQL that is no model, such as a macro. Throws `Refusal`. */
export async function checkDbtFile(
  file: SourceFile,
  open: OpenProject,
  host: QueryHost,
): Promise<CheckedQueries | undefined> {
  const { project } = open;
  try {
    if (isYaml(file.path)) return await checkYaml(file, project, host);
    const ids = project.idsIn(file.path);
    if (ids.length > 0) return await checkModels(file, ids, project, host);
  } catch (error) {
    throw error instanceof ImportError || error instanceof Failure ? new Refusal(error.message) : error;
  }
  if (isNewModel(file.path, open)) throw new Refusal('this model is not in the manifest', 'run `dbt compile`');
  return undefined;
}
