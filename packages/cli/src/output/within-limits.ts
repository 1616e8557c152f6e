import type { Design, Diagnostic } from '@pdl/core';
import { SqlError } from '@pdl/emit';
import { Workspace, designOf, diagnosticsOf, madeFrom, withImports, type Module } from '@pdl/language';
import { errorFree, openModule } from '../designs.js';
import { EXIT, Failure } from '../failure.js';
import { renderDiagnostic } from './excerpts.js';
import { styleFor } from './style.js';

export function refuse(why: Diagnostic): number {
  process.stderr.write(`${renderDiagnostic(why, styleFor(process.stderr))}\n\n`);
  return EXIT.findings;
}

/** The exit status of a command that writes something made from a design, or of the refusal if that is too large. */
export function withinLimits(module: Module, write: () => number): number {
  // A graph or a ledger is made in spite of errors, but with this one it lacks a part, and that has to be said.
  const unfinished = diagnosticsOf(module).find(({ code }) => code === 'too-large');
  if (unfinished) refuse(unfinished);
  return madeFrom(withImports([module]), write, refuse);
}

/** The same, for a command that needs a design with no errors. */
export function withDesign(file: string, write: (design: Design) => number): number {
  const module = openModule(new Workspace(), file);
  try {
    return errorFree(module) ? withinLimits(module, () => write(designOf(module))) : EXIT.findings;
  } catch (error) {
    throw error instanceof SqlError ? new Failure(error.message) : error;
  }
}
