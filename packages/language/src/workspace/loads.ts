// The check of a file's pipelines together with those that it imports.
import { checkLoads, type Diagnostic, type Name, type Placed } from '@pdl/core';
import type { Definition } from '../lowering/context.js';
import { valueOf } from '../lowering/definitions.js';

interface File {
  readonly definitions: readonly Definition[];
}

export function loadFindingsOf(file: File & { readonly imports: readonly File[] }): Placed[] {
  const pipelines = [...file.imports, file]
    .flatMap(({ definitions }) => definitions.filter(({ namespace }) => namespace === 'pipeline').map(valueOf))
    .filter((value) => value?.kind === 'pipeline');
  if (pipelines.length === 0) return [];
  const bindings = file.definitions.map(valueOf).flatMap((value) => (value?.kind === 'rows' ? [value.node] : []));
  return checkLoads(pipelines, bindings);
}

/** Two diagnostics with the same text here are about one fault. */
export function placeOf({ code, span }: Diagnostic): string {
  return `${code} ${span.start} ${span.file.path}`;
}

export function atImport(diagnostic: Diagnostic, path: Name): Diagnostic {
  const inside = { span: diagnostic.span, label: "found here, when it runs with this file's pipelines" };
  return { ...diagnostic, span: path.span, related: [inside, ...(diagnostic.related ?? [])], fixes: undefined };
}
