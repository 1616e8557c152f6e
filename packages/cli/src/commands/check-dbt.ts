import { isError } from '@pdl/core';
import { Workspace, designOf, withImports } from '@pdl/language';
import { QUERY_DIALECTS } from '@pdl/query';
import type { CheckedModel } from '@pdl/query/dbt';
import type { CheckedSql, Outcome } from '../check/outcome.js';
import { checkDbtModels } from '../dbt-project.js';
import { openModule } from '../designs.js';
import { Failure } from '../failure.js';
import type { CheckOptions } from './check.js';

function printed({ name, file, diagnostics, table, assumed, unchecked }: CheckedModel): CheckedSql {
  const remarks = assumed.map(({ names, reason }) => `  ${names.join(', ')} is assumed unique: ${reason}`);
  return {
    file,
    queries: [{ diagnostics, hasResult: table !== undefined }],
    results: table ? [{ name, table, extra: { assumedKeys: assumed.map(({ names }) => names) } }] : [],
    remarks: table ? remarks : [`${name}: grain unknown, ${unchecked ?? 'see above'}`],
  };
}

export async function checkDbt(place: string, paths: readonly string[], options: CheckOptions): Promise<Outcome> {
  if (paths.length > 0) throw new Failure(`--dbt checks a whole project, so leave out ${paths.join(' ')}`);
  const design = options.model === undefined ? undefined : openModule(new Workspace(), options.model);
  const models = await checkDbtModels(place, {
    dialect: QUERY_DIALECTS.find((known) => known === options.dialect),
    collections: design ? designOf(design).collections : [],
  });
  const broken = withImports(design ? [design] : []).filter(({ diagnostics }) => diagnostics.some(isError));
  return { modules: broken, sql: models.map(printed), withoutModel: [] };
}
