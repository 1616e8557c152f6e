// Reads a dbt project's artifacts from the disk, and checks its models.
import type { Collection } from '@pdl/core';
import { ImportError } from '@pdl/importers';
import { Workspace, designOf, readDesignFile } from '@pdl/language';
import { loadSqlParser, type QueryDialect } from '@pdl/query';
import { checkDbtProject, type CheckedModel, type DbtHost } from '@pdl/query/dbt';
import fs from 'node:fs';
import path from 'node:path';
import { findArtifacts } from './dbt-artifacts.js';
import { Failure } from './failure.js';
import { failureToRead } from './files.js';

export interface DbtSettings {
  /** In place of the adapter's. */
  readonly dialect?: QueryDialect;
  /** The user's declarations, which win over the project's. */
  readonly collections: readonly Collection[];
}

/** A large project's manifest is far past the limit on a design. Node has no longer string than this. */
const LARGEST_ARTIFACT = 500 * 2 ** 20;

function read(name: string): { name: string; text: string } {
  try {
    return { name, text: readDesignFile(path.resolve(name), LARGEST_ARTIFACT).text };
  } catch (error) {
    throw failureToRead(name, error);
  }
}

/** `place` is a project, its target folder or its manifest. */
export async function checkDbtModels(place: string, settings: DbtSettings): Promise<CheckedModel[]> {
  const { manifest, catalog } = findArtifacts(place, 'dbt compile');
  const host: DbtHost = {
    ...settings,
    parser: await loadSqlParser(),
    pathOf: (file) => path.resolve(path.dirname(manifest), file),
    read: (file) => (fs.existsSync(file) ? read(file).text : undefined),
    declare: ({ path: name, text }) => designOf(new Workspace(() => text).module(name)).collections,
  };
  try {
    return checkDbtProject(read(manifest), catalog === undefined ? undefined : read(catalog), host);
  } catch (error) {
    throw error instanceof ImportError ? new Failure(error.message) : error;
  }
}
