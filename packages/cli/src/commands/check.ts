import { unique } from '@pdl/core';
import { Workspace, readFromDisk, withImports, type Reader } from '@pdl/language';
import { fixFiles } from '../check/fix.js';
import { listArguments, type Argument } from '../check/inputs.js';
import type { Outcome } from '../check/outcome.js';
import { openModule } from '../designs.js';
import { Failure } from '../failure.js';
import { printOutcome } from '../output/outcome.js';
import { isSqlFile } from '../sql-arguments.js';
import { watchFiles } from '../watch.js';

export interface CheckOptions {
  readonly fix?: boolean;
  readonly strict?: boolean;
  readonly watch?: boolean;
  readonly model?: string;
  readonly dbt?: string;
  readonly dialect?: string;
  readonly format: 'text' | 'json' | 'sarif';
}

async function checkFiles(
  given: readonly Argument[],
  options: CheckOptions,
  workspace: Workspace,
  read: Reader,
): Promise<Outcome> {
  const designs = unique(given.flatMap(({ designs }) => designs));
  if (options.fix) fixFiles(workspace, designs);
  const modules = withImports(designs.map((file) => openModule(workspace, file)));

  const named = new Set(given.flatMap(({ isFolder, queries }) => (isFolder ? [] : queries)));
  const inputs = unique(given.flatMap(({ queries }) => queries)).map((path) => ({ path, isNamed: named.has(path) }));
  const found: Outcome =
    inputs.length > 0
      ? await (await import('./check-sql.js')).checkSql(inputs, options, workspace, read)
      : { modules: [], sql: [], withoutModel: [] };

  const passed = new Set(found.withoutModel);
  const empty = given.find(({ designs, queries }) => designs.length === 0 && queries.every((file) => passed.has(file)));
  if (empty) {
    const more = empty.queries.length > 0 ? ', and no .sql file there names a model' : '';
    throw new Failure(`there is no ${options.model === undefined ? '.pdl' : '.sql'} file in ${empty.entry}${more}`);
  }
  return { ...found, modules: unique([...modules, ...found.modules]) };
}

export async function check(paths: readonly string[], options: CheckOptions): Promise<number> {
  if (options.dbt !== undefined)
    return printOutcome(await (await import('./check-dbt.js')).checkDbt(options.dbt, paths, options), options);
  const hasModel = options.model !== undefined;
  if (options.fix && (hasModel || paths.some(isSqlFile))) throw new Failure('--fix is for designs, not for SQL');
  if (options.watch && (paths.includes('-') || (hasModel && paths.length === 0)))
    throw new Failure('--watch is for files, not for standard input');
  const list = (): Argument[] => listArguments(paths, hasModel);
  const run = async (given: readonly Argument[], workspace: Workspace, read: Reader): Promise<number> =>
    printOutcome(await checkFiles(given, options, workspace, read), options);
  return options.watch ? watchFiles(paths, list, run) : run(list(), new Workspace(), readFromDisk);
}
