// The language server's reader of SQL files. It is loaded when the first one is opened.
import { defaultModel } from '@pdl/language';
import type { QueryReader } from '@pdl/language/server';
import { modelLineOf } from '@pdl/query';
import { checkDbtFile, isYaml } from './dbt-files.js';
import { DbtSessions } from './dbt-sessions.js';
import { checkPlainSql, modelOf } from './plain-sql.js';
import { Refusal, firstLineOf } from './refusals.js';

export function createQueryReader(): QueryReader {
  const sessions = new DbtSessions();
  return {
    modelOf,
    changed: (file) => sessions.changed(file),
    async check(file, host) {
      const settings = await host.settingsFor(file.path);
      const line = modelLineOf(file);
      const path = line?.path || defaultModel(file.path, settings);
      try {
        if ((line || path) && !isYaml(file.path)) return await checkPlainSql(file, path, settings, host);
        const project = settings.isExcluded ? undefined : await sessions.open(file.path, host);
        return project && (await checkDbtFile(file, project, host));
      } catch (error) {
        if (!(error instanceof Refusal)) throw error;
        return { diagnostics: await host.shown(file.path, [error.at(line?.path ? line.span : firstLineOf(file))]) };
      }
    },
  };
}
