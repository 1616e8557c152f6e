import { type Design } from '@pdl/core';
import { Workspace, designOf, diagnosticsOf } from '@pdl/language';
import { createRequire } from 'node:module';
import path from 'node:path';

/** The codes of a design's errors and warnings. It is accepted if there are none. */
export type Checker = (text: string) => readonly string[];

export interface Compiled {
  /** It lacks the flows whose result an error has made a guess. A fault in a total is no such error. */
  readonly design: Design;
  readonly codes: readonly string[];
}

/** Checks the design with the sources in this repository. */
export function compile(text: string): Compiled {
  const module = new Workspace(() => text).module(path.resolve('design.pdl'));
  return { design: designOf(module), codes: diagnosticsOf(module).map(({ code }) => code) };
}

interface Api {
  check(text: string, options: { files: Record<string, string> }): { diagnostics: { code: string }[] };
}

/** The checker of another build, given its dist/api.cjs. */
export function checkerAt(file: string): Checker {
  const api = createRequire(import.meta.url)(path.resolve(file)) as Api;
  return (text) => api.check(text, { files: {} }).diagnostics.map(({ code }) => code);
}
