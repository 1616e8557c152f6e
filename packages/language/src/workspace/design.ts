import { ledgerOf, type Design, type Diagnostic, type Ledger, type PlanNode } from '@pdl/core';
import { spanOf, tokenBefore } from '../syntax/parse.js';
import type { Value } from '../lowering/context.js';
import { valueOf } from '../lowering/definitions.js';
import type { Module } from './module.js';

/** The modules and all that they import, however indirectly. */
export function withImports(roots: readonly Module[]): Module[] {
  const reached = new Set(roots);
  for (const module of reached) for (const imported of module.imports) reached.add(imported);
  return [...reached];
}

/** The diagnostics of the module and of all that it imports. */
export function diagnosticsOf(module: Module): Diagnostic[] {
  return withImports([module]).flatMap(({ diagnostics }) => diagnostics);
}

function valuesOf(modules: readonly Module[]): Value[] {
  return modules.flatMap(({ definitions }) => definitions.flatMap((definition) => valueOf(definition) ?? []));
}

/** The module's sources, targets and named flows, except those whose grain is only a guess after an error. */
export function namedNodes(module: Module): PlanNode[] {
  return valuesOf([module])
    .flatMap((value) => (value.kind === 'stored' ? [value.collection.node] : value.kind === 'rows' ? [value.node] : []))
    .filter(({ relation }) => !relation.tainted);
}

export function designOf(module: Module): Design {
  const direct = valuesOf([...module.imports, module]);
  const transitive = valuesOf([...withImports([module]).slice(1), module]);
  return {
    file: module.file,
    params: transitive.flatMap((value) => (value.kind === 'param' ? [value.param] : [])),
    collections: transitive.flatMap((value) =>
      value.kind === 'stored' && !value.body.relation.tainted ? [value.collection] : [],
    ),
    bindings: namedNodes(module).filter(({ step }) => step === 'binding'),
    claims: direct.flatMap((value) => (value.kind === 'claim' ? [value.obligation] : [])),
    pipelines: direct.flatMap((value) => (value.kind === 'pipeline' ? [value.pipeline] : [])),
  };
}

/** The ledger of all that the design relies on. A design with errors has one too. */
export function evidenceOf(module: Module): Ledger {
  const findings = withImports([module]).flatMap(({ diagnostics, allowed, definitions, file }) => {
    const starts = definitions.map(({ declaration }) => ({ startOffset: spanOf(file, declaration).start }));
    return [...diagnostics, ...allowed].map((diagnostic) => {
      const holder = definitions[tokenBefore(starts, diagnostic.span.start + 1)];
      return { owner: holder?.name.text ?? '', diagnostic };
    });
  });
  return ledgerOf(designOf(module), findings);
}
