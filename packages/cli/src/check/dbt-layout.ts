// Where a dbt project keeps its things, as dbt_project.yml and the environment say.
import { DBT_PACKAGES, DBT_PROJECT_FILE, readFromDisk } from '@pdl/language';
import path from 'node:path';
import { parseDocument } from 'yaml';
import { Failure } from '../failure.js';
import { failureToRead } from '../files.js';
import { displayPath } from '../output/paths.js';

/** Paths are absolute. */
export interface DbtLayout {
  readonly root: string;
  readonly name?: string;
  readonly target: string;
  readonly packages: string;
  /** The folders of its models and snapshots. */
  readonly models: readonly string[];
}

export const manifestOf = ({ target }: DbtLayout): string => path.join(target, 'manifest.json');

const ENV_VAR = /\{\{\s*env_var\(\s*(['"])(\w+)\1\s*(?:,\s*(['"])(.*?)\3\s*)?\)\s*\}\}/g;

/** Of Jinja, only `env_var` is understood. */
function rendered(text: string): string {
  return text.replace(ENV_VAR, (call, _, name: string, __, fallback?: string) => process.env[name] ?? fallback ?? call);
}

function readSettings(file: string): Readonly<Record<string, unknown>> {
  try {
    // dbt takes the last of two equal keys.
    const document = parseDocument(readFromDisk(file), { uniqueKeys: false, version: '1.1' });
    const [fault] = document.errors;
    if (fault) throw new Failure(`${displayPath(file)} is not YAML: ${fault.message.split(':\n')[0]}`);
    return document.toJS({ maxAliasCount: -1 }) ?? {};
  } catch (error) {
    throw failureToRead(file, error);
  }
}

export function layoutOf(root: string): DbtLayout {
  const settings = readSettings(path.join(root, DBT_PROJECT_FILE));
  const folders = (key: string, usual: string): string[] =>
    [settings[key] ?? usual].flat().map((folder) => path.resolve(root, rendered(String(folder))));
  const target = process.env.DBT_ENGINE_TARGET_PATH || process.env.DBT_TARGET_PATH;
  return {
    root,
    name: typeof settings.name === 'string' ? settings.name : undefined,
    target: target ? path.resolve(root, target) : folders('target-path', 'target')[0]!,
    packages: folders('packages-install-path', DBT_PACKAGES)[0]!,
    models: [...folders('model-paths', 'models'), ...folders('snapshot-paths', 'snapshots')],
  };
}
