// Which models of which dbt project a command line asks for.
import { CATALOG, groupBy, isError } from '@pdl/core';
import { DBT_PROJECT_FILE, PROJECT_FILE, designOf, findUp, isWithin, rootWith, withImports } from '@pdl/language';
import { QUERY_DIALECTS } from '@pdl/query';
import { withoutRepeats, type CheckedModel } from '@pdl/query/dbt';
import fs from 'node:fs';
import path from 'node:path';
import { layoutOf, manifestOf, type DbtLayout } from '../check/dbt-layout.js';
import { grainChanges } from '../check/dbt-state.js';
import { isNamed, type Argument } from '../check/inputs.js';
import type { CheckedSql, Outcome } from '../check/outcome.js';
import type { Run } from '../check/run.js';
import { checkDbtModels } from '../dbt-project.js';
import { Failure } from '../failure.js';
import { isFolder } from '../files.js';
import { displayPath } from '../output/paths.js';

const COMPILE = 'run `dbt compile` first, or `dbt docs generate`, which also lists the columns of each table';

const shown = (folder: string): string => displayPath(folder) || '.';

function printed({ name, file, diagnostics, table, assumed, reliesOn }: CheckedModel): CheckedSql {
  const remarks = assumed.map(({ names, reason }) => `  ${names.join(', ')} is assumed unique: ${reason}`);
  return {
    file,
    queries: [{ diagnostics, hasResult: table !== undefined }],
    results: table ? [{ name, table, extra: { assumedKeys: assumed.map(({ names }) => names) } }] : [],
    assumed: table ? reliesOn : [],
    remarks: table ? remarks : [`${name}: grain unknown, see above`],
  };
}

/** A project's folder stands for its target folder, wherever that is. */
function artifactsAt(place: string): string {
  const isProject = isFolder(place) && fs.existsSync(path.join(place, DBT_PROJECT_FILE));
  const manifest = isProject && manifestOf(layoutOf(path.resolve(place)));
  return manifest && fs.existsSync(manifest) ? displayPath(manifest) : place;
}

/** All models are checked, as each rests on those that it reads. `choose` picks the ones to report. */
async function checkProject(
  place: string,
  { root, name, target, packages }: Pick<DbtLayout, 'root' | 'target'> & Partial<DbtLayout>,
  run: Run,
  choose: (models: readonly CheckedModel[]) => readonly CheckedModel[] = (models) => models,
): Promise<Outcome> {
  const { options } = run;
  const settings = await run.settingsFor(path.join(root, DBT_PROJECT_FILE), { isAskedFor: true });
  const design = run.openModel(settings);
  const how = {
    dialect: QUERY_DIALECTS.find((known) => known === (options.dialect ?? settings.dialect)),
    collections: design ? designOf(design).collections : [],
    // Who wants an optional finding depends on the model's path, so all are found, and `rate` leaves them out.
    enabled: Object.keys(CATALOG),
  };
  const all = await checkDbtModels(place, { ...how, root: name === undefined ? undefined : root });
  const selected = new Set(
    options.select ? (await import('../check/dbt-select.js')).selectModels(all, options.select, name) : all,
  );
  const models = choose(all).filter((each) => selected.has(each));
  if (options.select && models.length === 0) throw new Failure('--select selects no model in these paths');
  return {
    modules: withImports(design ? [design] : []).filter(({ diagnostics }) => diagnostics.some(isError)),
    sql: withoutRepeats(models).map(printed),
    generated: [path.join(target, 'compiled'), ...(packages ? [packages] : [])],
    changes:
      options.state === undefined
        ? undefined
        : grainChanges(await checkDbtModels(artifactsAt(options.state), how), models),
  };
}

/** Leaves out the models that the project file excludes, but for those whose files the user named. */
async function withoutExcluded(outcome: Outcome, run: Run, named: readonly string[] = []): Promise<Outcome> {
  const paths = outcome.sql.map(({ file }) => file.path);
  const settings = await Promise.all(paths.map((file) => run.settingsFor(file)));
  const excluded = new Set(paths.filter((file, index) => settings[index]!.isExcluded && !named.includes(file)));
  const isKept = ({ file }: Pick<CheckedSql, 'file'>): boolean => !excluded.has(file.path);
  return { ...outcome, sql: outcome.sql.filter(isKept), changes: outcome.changes?.filter(isKept) };
}

/** `--dbt`: `place` is a project, its target folder or its manifest. */
export async function checkDbtTarget(place: string, run: Run): Promise<Outcome> {
  const artifacts = artifactsAt(place);
  const target = path.resolve(isFolder(artifacts) ? artifacts : path.dirname(artifacts));
  const root = rootWith(DBT_PROJECT_FILE, isFolder(place) ? path.resolve(place) : target);
  const layout = root === undefined ? { root: target } : layoutOf(root);
  return withoutExcluded(await checkProject(artifacts, { ...layout, target }, run), run);
}

/** What dbt has compiled or installed is not the user's to check, unless the user points at it. */
export function withoutGenerated(argument: Argument): Argument {
  if (!argument.dbtRoot || !argument.isFolder) return argument;
  const { target, packages } = layoutOf(argument.dbtRoot);
  const generated = [target, packages].filter((folder) => !isWithin(folder, argument.path));
  return {
    ...argument,
    queries: argument.queries.filter((file) => !generated.some((folder) => isWithin(folder, file))),
  };
}

/** A model lies in its own file, and in each macro and YAML file that holds one of its findings. */
function modelsIn(argument: Argument, models: readonly CheckedModel[], layout: DbtLayout, run: Run): CheckedModel[] {
  if (argument.entry === undefined || argument.path === layout.root) return [...models];
  const found = models.filter(({ file, diagnostics }) =>
    [file, ...diagnostics.map(({ span }) => span.file)].some((each) => isWithin(argument.path, each.path)),
  );
  if (found.length > 0) return found;
  const name = shown(argument.path);
  const modified = (file: string): number | undefined => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs;
  if (modified(argument.path) === undefined) throw new Failure(`cannot read ${name}: there is no such file`);
  const isSql = argument.queries.length > 0;
  const mayBeModel = isSql && layout.models.some((folder) => isWithin(folder, argument.path));
  // A model that is older than the manifest and not in it is disabled.
  if (mayBeModel && argument.queries.some((file) => modified(file)! > modified(manifestOf(layout))!))
    throw new Failure(`${name} is not in ${displayPath(manifestOf(layout))}; run \`dbt compile\` first`);
  if (argument.isFolder) throw new Failure(`there is no enabled model in ${name}`);
  if (isSql && isNamed(argument, run)) throw new Failure(`${name} is no enabled model of its dbt project`);
  return [];
}

/** `isCovered` tells whether an argument had designs or plain SQL, which are checked already. */
export async function checkDbtPaths(
  given: readonly Argument[],
  isCovered: (argument: Argument) => boolean,
  run: Run,
): Promise<Outcome[]> {
  const { watch, select, state } = run.options;
  const outcomes: Outcome[] = [];
  for (const [root, within] of groupBy(given, ({ dbtRoot }) => (dbtRoot ? [dbtRoot] : []))) {
    const layout = layoutOf(root);
    const holdsModels = ({ entry, path, isFolder }: Argument): boolean =>
      isFolder &&
      (entry === undefined || layout.models.some((folder) => isWithin(path, folder) || isWithin(folder, path)));
    const asked = within.filter((argument) => holdsModels(argument) || !isCovered(argument));
    if (asked.length === 0) continue;
    const manifest = manifestOf(layout);
    if (watch || !fs.existsSync(manifest)) {
      const advice = watch ? 'leave out --watch' : `there is no ${displayPath(manifest)}; ${COMPILE}`;
      // Designs that are only kept in a dbt project's folder can be checked without it.
      const isNeeded = !asked.every(isCovered) || select || state || (!watch && findUp(PROJECT_FILE, root));
      if (isNeeded) throw new Failure(`cannot check the dbt project in ${root}: ${advice}`);
      outcomes.push({ modules: [], sql: [], skipped: [{ root, advice }] });
      continue;
    }
    const outcome = await checkProject(displayPath(manifest), layout, run, (models) => {
      const chosen = new Set(asked.flatMap((argument) => modelsIn(argument, models, layout, run)));
      return models.filter((model) => chosen.has(model));
    });
    const named = asked.filter((argument) => isNamed(argument, run)).map((argument) => argument.path);
    outcomes.push(await withoutExcluded(outcome, run, named));
  }
  return outcomes;
}
