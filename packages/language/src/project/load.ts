import { Unreadable } from '../workspace/encoding.js';
import type { Reader } from '../workspace/files.js';
import { ProjectError, type Project } from './settings.js';

/** `dialects` are those of SQL that can be read, which this package does not know. Throws `ProjectError`. */
export async function loadProject(path: string, read: Reader, dialects: readonly string[]): Promise<Project> {
  try {
    const file = { path, text: read(path) };
    return (await import('./read.js')).readProject(file, dialects);
  } catch (error) {
    if (!(error instanceof Unreadable)) throw error;
    throw new ProjectError(`cannot read it: ${error.message}`, { file: { path, text: '' }, start: 0, end: 0 });
  }
}
