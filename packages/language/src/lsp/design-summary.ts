import { checksOf, formatColumnType, isError } from '@pdl/core';
import path from 'node:path';
import type { Definition } from '../lowering/context.js';
import { valueOf } from '../lowering/definitions.js';
import { spanOf } from '../syntax/parse.js';
import { designOf, diagnosticsOf, withImports } from '../workspace/design.js';
import type { Module } from '../workspace/module.js';
import { fileNamed } from '../workspace/paths.js';
import { spellForEditor, toLocation, toRange } from './positions.js';
import type { DesignSummary, FlowSummary } from './protocol.js';

/** A binding with an error counts as a flow, so that its lenses stay in place while it is being edited. */
function kindOf(definition: Definition): FlowSummary['kind'] | undefined {
  const { declaration } = definition;
  if (declaration.$type === 'Stored') return declaration.role;
  if (declaration.$type === 'PipelineDeclaration') return 'pipeline';
  return declaration.$type === 'Binding' && (valueOf(definition)?.kind ?? 'rows') === 'rows' ? 'binding' : undefined;
}

export function flowSummaries({ definitions, file }: Module): FlowSummary[] {
  return definitions.flatMap((definition) => {
    const kind = kindOf(definition);
    return kind ? [{ name: definition.name.text, kind, range: toRange(spanOf(file, definition.declaration)) }] : [];
  });
}

export function designSummary(module: Module): DesignSummary {
  const design = designOf(module);
  return {
    hasErrors: diagnosticsOf(module).some(isError),
    files: withImports([module]).flatMap(({ file }) => (path.isAbsolute(file.path) ? [file.path] : [])),
    dataFiles: design.collections.flatMap(({ file, span }) =>
      file === undefined ? [] : [fileNamed(span.file.path, file, spellForEditor)],
    ),
    flows: flowSummaries(module),
    params: design.params.map((param) => ({ name: param.name, type: formatColumnType(param), doc: param.doc })),
    checks: checksOf(design).map(({ id, span }) => ({ id, ...toLocation(span) })),
  };
}
