import { isError, type Design } from '@pdl/core';
import { Workspace, asOnDisk, designOf, designsIn, diagnosticsOf, type Module } from '@pdl/language';
import path from 'node:path';
import { Failure } from './failure.js';
import { failureToRead, isFolder } from './files.js';
import { renderDiagnostic } from './output/excerpts.js';
import { styleFor } from './output/style.js';

/** The absolute paths of the designs that the arguments name: files, and those in folders. */
export function findDesigns(given: readonly string[]): string[] {
  const files = (given.length > 0 ? given : ['.']).flatMap((entry) => {
    const absolute = asOnDisk(process.cwd(), path.resolve(entry));
    if (!isFolder(absolute)) return [absolute];
    const found = designsIn(absolute);
    if (found.length === 0) throw new Failure(`there is no .pdl file in ${entry}`);
    return found;
  });
  return [...new Set(files)];
}

export function openModule(workspace: Workspace, file: string): Module {
  try {
    return workspace.module(path.resolve(file));
  } catch (error) {
    throw failureToRead(file, error);
  }
}

/** Whether the module has no errors. Those that it has go to standard error. */
export function errorFree(module: Module): boolean {
  const errors = diagnosticsOf(module).filter(isError);
  const style = styleFor(process.stderr);
  for (const error of errors) process.stderr.write(`${renderDiagnostic(error, style)}\n\n`);
  return errors.length === 0;
}

/** The design in a file, for a command that needs one with no errors. */
export function loadDesign(file: string): Design | undefined {
  const module = openModule(new Workspace(), file);
  return errorFree(module) ? designOf(module) : undefined;
}
