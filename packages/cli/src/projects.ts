// The project files, for one run of a command.
import { lineOf, listed, type Span } from '@pdl/core';
import { PROJECT_FILE, ProjectError, findUp, loadProject, readFromDisk } from '@pdl/language';
import type { Project, Reader, Settings } from '@pdl/language';
import path from 'node:path';
import { Failure } from './failure.js';
import { displayPath } from './output/paths.js';
import { SQL_DIALECTS, WRITTEN_DIALECTS } from './usage.js';

export interface ProjectFlags {
  readonly env?: string;
}

export function failureAt(span: Span, message: string): Failure {
  return new Failure(`${displayPath(span.file.path)}:${lineOf(span)}: ${message}`);
}

function failureOf(error: unknown): unknown {
  return error instanceof ProjectError ? failureAt(error.span, error.message) : error;
}

/** Each file has the settings of the nearest pdl.toml above it. */
export class Projects {
  readonly #loaded = new Map<string, Promise<Project>>();

  constructor(
    private readonly flags: ProjectFlags,
    private readonly read: Reader = readFromDisk,
  ) {}

  /** With `--env`, a file that the user asked for must have a project file. One that it only imports need not. */
  async settingsFor(given: string, { isAskedFor = false } = {}): Promise<Settings> {
    const { env } = this.flags;
    const file = path.resolve(given);
    const place = findUp(PROJECT_FILE, path.dirname(file));
    if (!place && env !== undefined && isAskedFor)
      throw new Failure(`--env needs a ${PROJECT_FILE}, and there is none in or above ${path.dirname(file)}`);
    if (!place) return {};
    const project = this.#loaded.get(place) ?? loadProject(place, this.read, SQL_DIALECTS);
    this.#loaded.set(place, project);
    try {
      return (await project).settingsFor(file, env);
    } catch (error) {
      throw failureOf(error);
    }
  }
}

function settingsOf(design: string, flags: ProjectFlags): Promise<Settings> {
  return new Projects(flags).settingsFor(design, { isAskedFor: true });
}

/** Where a design's data is: as the flags say, or else its project file. */
export async function dataOf(
  design: string,
  flags: ProjectFlags & { readonly data?: string; readonly db?: string },
): Promise<{ data?: string; db?: string }> {
  const { data, database } = await settingsOf(design, flags);
  try {
    return { data: flags.data ?? data, db: flags.db ?? database?.(process.env) };
  } catch (error) {
    throw failureOf(error);
  }
}

type WrittenDialect = (typeof WRITTEN_DIALECTS)[number];

/** Whose SQL to write for a design. */
export async function dialectOf(
  design: string,
  flags: ProjectFlags & { readonly dialect?: WrittenDialect },
): Promise<WrittenDialect> {
  const settings = await settingsOf(design, flags);
  const wanted = flags.dialect ?? settings.dialect ?? 'duckdb';
  const dialect = WRITTEN_DIALECTS.find((known) => known === wanted);
  if (dialect) return dialect;
  throw new Failure(
    `${PROJECT_FILE} has the dialect ${wanted}, which is read but not written; give --dialect ${listed(WRITTEN_DIALECTS, 'or')}`,
  );
}
