import { isError } from '@pdl/core';
import { ImportError } from '@pdl/importers';
import { checkDbtProject, type CheckedModel, type DbtHost } from '@pdl/query/dbt';
import { QUERY_DIALECTS, loadSqlParser } from '@pdl/query';
import { Workspace, designOf, readDesignFile, withImports } from '@pdl/language';
import fs from 'node:fs';
import path from 'node:path';
import { findArtifacts } from '../dbt-artifacts.js';
import { openModule } from '../designs.js';
import { Failure } from '../failure.js';
import { failureToRead } from '../files.js';
import { printQueries, type CheckedSql } from '../output/queries.js';
import type { CheckOptions } from './check.js';

/** A large project's manifest is far past the limit on a design. Node has no longer string than this. */
const LARGEST_ARTIFACT = 500 * 2 ** 20;

function read(name: string): { name: string; text: string } {
  try {
    return { name, text: readDesignFile(path.resolve(name), LARGEST_ARTIFACT).text };
  } catch (error) {
    throw failureToRead(name, error);
  }
}

function printed({ name, file, diagnostics, table, assumed, unchecked }: CheckedModel): CheckedSql {
  const remarks = assumed.map(({ names, reason }) => `  ${names.join(', ')} is assumed unique: ${reason}`);
  return {
    file,
    diagnostics,
    results: table ? [{ name, table, extra: { assumedKeys: assumed.map(({ names }) => names) } }] : [],
    remarks: table ? remarks : [`${name}: grain unknown, ${unchecked ?? 'see above'}`],
  };
}

export async function checkDbt(place: string, paths: readonly string[], options: CheckOptions): Promise<number> {
  if (paths.length > 0) throw new Failure(`--dbt checks a whole project, so leave out ${paths.join(' ')}`);
  const { manifest, catalog } = findArtifacts(place, 'dbt compile');
  const design = options.model === undefined ? undefined : openModule(new Workspace(), options.model);
  const host: DbtHost = {
    parser: await loadSqlParser(),
    dialect: QUERY_DIALECTS.find((known) => known === options.dialect),
    collections: design ? designOf(design).collections : [],
    pathOf: (file) => path.resolve(path.dirname(manifest), file),
    read: (file) => (fs.existsSync(file) ? read(file).text : undefined),
    declare: ({ path: name, text }) => designOf(new Workspace(() => text).module(name)).collections,
  };
  try {
    const models = checkDbtProject(read(manifest), catalog === undefined ? undefined : read(catalog), host);
    const broken = withImports(design ? [design] : []).filter(({ diagnostics }) => diagnostics.some(isError));
    return printQueries(models.map(printed), broken, options);
  } catch (error) {
    throw error instanceof ImportError ? new Failure(error.message) : error;
  }
}
