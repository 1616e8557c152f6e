import { unique } from '@pdl/core';
import { DBT_PROJECT_FILE, Workspace, readFromDisk, rootWith, withImports, type Reader } from '@pdl/language';
import path from 'node:path';
import { fixFiles } from '../check/fix.js';
import { isNamed, isPlainSql, listArguments, withoutExcluded, type Argument } from '../check/inputs.js';
import { combined, type Outcome } from '../check/outcome.js';
import { Run, type CheckOptions } from '../check/run.js';
import { judge } from '../check/verdict.js';
import { openModule } from '../designs.js';
import { Failure } from '../failure.js';
import { printVerdict } from '../output/verdict.js';
import { displayPath } from '../output/paths.js';
import { isSqlFile } from '../sql-arguments.js';
import { watchFiles } from '../watch.js';

const dbtRootOf = (file: string): string | undefined => rootWith(DBT_PROJECT_FILE, path.dirname(file));

function checkDesigns(given: readonly Argument[], { options, workspace }: Run): Outcome {
  const designs = unique(given.flatMap(({ designs }) => designs));
  if (options.fix) fixFiles(workspace, designs);
  return { modules: withImports(designs.map((file) => openModule(workspace, file))), sql: [] };
}

async function checkPlainSql(given: readonly Argument[], run: Run): Promise<Outcome> {
  const named = new Set(
    given.flatMap((argument) => (isNamed(argument, run) && !argument.dbtRoot ? argument.queries : [])),
  );
  const inputs = unique(given.flatMap(({ queries }) => queries)).map((path) => ({ path, isNamed: named.has(path) }));
  return inputs.length > 0 ? (await import('./check-sql.js')).checkSql(inputs, run) : { modules: [], sql: [] };
}

function nothingIn({ entry = '.', queries }: Argument, { options }: Run): Failure {
  const root = queries.map(dbtRootOf).find(Boolean);
  const ending = root
    ? `; to check its dbt project, run \`pdl check ${displayPath(root) || '.'}\``
    : queries.length > 0
      ? ', and no .sql file there names a model'
      : '';
  return new Failure(`there is no ${isPlainSql(options) ? '.sql' : '.pdl'} file in ${entry}${ending}`);
}

/** Designs, then SQL that has a model, then the dbt projects that the paths lie in. */
async function checkPaths(listed: readonly Argument[], run: Run): Promise<Outcome> {
  const inDbt = listed.some(({ dbtRoot }) => dbtRoot) ? await import('./check-dbt.js') : undefined;
  if (!inDbt && (run.options.select || run.options.state))
    throw new Failure(
      `--${run.options.select ? 'select' : 'state'} is for dbt: run it in a dbt project, or give --dbt`,
    );
  const given = await Promise.all(listed.map((each) => withoutExcluded(inDbt?.withoutGenerated(each) ?? each, run)));
  const plain = combined([checkDesigns(given, run), await checkPlainSql(given, run)]);

  const passed = new Set(plain.withoutModel);
  const isCovered = ({ designs, queries }: Argument): boolean =>
    designs.length > 0 || queries.some((file) => !passed.has(file));
  const empty = given.find((argument) => argument.isFolder && !argument.dbtRoot && !isCovered(argument));
  if (empty) throw nothingIn(empty, run);

  const roots = new Map([...passed].map((file) => [file, dbtRootOf(file)]));
  const below = unique(roots.values()).filter((root) => root && !given.some(({ dbtRoot }) => dbtRoot === root));
  return combined([
    {
      ...plain,
      withoutModel: [...passed].filter((file) => !roots.get(file)),
      skipped: below.map((root) => ({ root: root!, advice: `run \`pdl check ${displayPath(root!)}\`` })),
    },
    ...((await inDbt?.checkDbtPaths(given, isCovered, run)) ?? []),
  ]);
}

export async function check(paths: readonly string[], options: CheckOptions): Promise<number> {
  const { dbt, fix, watch, model } = options;
  if (dbt !== undefined && paths.length > 0)
    throw new Failure(`--dbt checks a whole project, so leave out ${paths.join(' ')}`);
  if (fix && (model !== undefined || paths.some(isSqlFile))) throw new Failure('--fix is for designs, not for SQL');
  if (watch && (paths.includes('-') || (model !== undefined && paths.length === 0)))
    throw new Failure('--watch is for files, not for standard input');
  if (options.writeBaseline && options.baseline === false)
    throw new Failure('--write-baseline and --no-baseline contradict each other');

  const list = (): Argument[] => (dbt === undefined ? listArguments(paths, options) : []);
  const once = async (listed: readonly Argument[], workspace: Workspace, read: Reader): Promise<number> => {
    const run = new Run(options, workspace, read);
    const outcome = await (dbt === undefined
      ? checkPaths(listed, run)
      : (await import('./check-dbt.js')).checkDbtTarget(dbt, run));
    return printVerdict(await judge(outcome, run), options);
  };
  return watch ? watchFiles(paths, list, once) : once(list(), new Workspace(), readFromDisk);
}
