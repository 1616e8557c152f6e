// Reads a dbt project's artifacts from the disk, and checks its models.
import type { Collection } from '@pdl/core';
import { ImportError } from '@pdl/importers';
import type { Artifact } from '@pdl/importers/dbt';
import { readDesignFile } from '@pdl/language';
import { loadSqlParser, type QueryDialect } from '@pdl/query';
import { DbtProject, checkDbtProject, type CheckedModel, type DbtHost } from '@pdl/query/dbt';
import fs from 'node:fs';
import path from 'node:path';
import { findArtifacts } from './dbt-artifacts.js';
import { Failure } from './failure.js';
import { failureToRead, isFolder } from './files.js';

export interface DbtSettings {
  /** In place of the adapter's. */
  readonly dialect?: QueryDialect;
  /** The user's declarations, which win over the project's. */
  readonly collections: readonly Collection[];
  /** The codes whose optional findings are wanted. */
  readonly enabled?: readonly string[];
  /** The project's folder, which a target folder outside it does not lead to. */
  readonly root?: string;
  /** An editor gives the text of its open files, and is told of each file that is read. */
  readonly editor?: { buffer(file: string): string | undefined; onRead(file: string): void };
}

/** A large project's manifest is far past the limit on a design. Node has no longer string than this. */
const LARGEST_ARTIFACT = 500 * 2 ** 20;

function read(name: string): Artifact {
  try {
    return { name, text: readDesignFile(path.resolve(name), LARGEST_ARTIFACT).text };
  } catch (error) {
    throw failureToRead(name, error);
  }
}

/** `use` gets the artifacts of `place`, which is a project, its target folder or its manifest. */
async function withArtifacts<T>(
  place: string,
  settings: DbtSettings,
  use: (manifest: Artifact, catalog: Artifact | undefined, host: DbtHost) => T,
): Promise<T> {
  const { manifest, catalog } = findArtifacts(place, 'dbt compile');
  const host: DbtHost = {
    ...settings,
    parser: await loadSqlParser(),
    pathOf: (file) => path.resolve(path.dirname(manifest), file),
    buffer: settings.editor?.buffer,
    read(file) {
      settings.editor?.onRead(file);
      return fs.existsSync(file) && !isFolder(file) ? read(file).text : undefined;
    },
  };
  try {
    return use(read(manifest), catalog === undefined ? undefined : read(catalog), host);
  } catch (error) {
    throw error instanceof ImportError ? new Failure(error.message) : error;
  }
}

export function checkDbtModels(place: string, settings: DbtSettings): Promise<CheckedModel[]> {
  return withArtifacts(place, settings, checkDbtProject);
}

/** For an editor, which asks for one model at a time. */
export function openDbtProject(place: string, settings: DbtSettings): Promise<DbtProject> {
  return withArtifacts(place, settings, (manifest, catalog, host) => new DbtProject(manifest, catalog, host));
}
