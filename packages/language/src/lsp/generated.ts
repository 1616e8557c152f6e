import { lineOf, quote } from '@pdl/core';
import { certificateOf, evidenceMarkdown, flowScript, graphMermaid, pipelineScript } from '@pdl/emit';
import type { Certificate, DialectName } from '@pdl/emit';
import path from 'node:path';
import { ErrorCodes, ResponseError } from 'vscode-languageserver';
import { valueOf } from '../lowering/definitions.js';
import { designOf, evidenceOf, withImports } from '../workspace/design.js';
import type { Module } from '../workspace/module.js';
import { madeFrom } from '../workspace/output.js';
import { graphOfModule, isSound } from '../workspace/sketch.js';
import type { ShownDocument } from './protocol.js';

export const GENERATE_FLOW_SQL = 'pdl.generateSql';
export const GENERATE_GRAPH = 'pdl.generateGraph';
export const GENERATE_EVIDENCE = 'pdl.generateEvidence';

const stemOf = ({ file }: Module): string => path.basename(file.path).replace(/\.pdl$/i, '');

/** Output that would pass a limit fails the request, with the reason. */
export function withinLimits<T>(module: Module, make: () => T): T {
  return madeFrom(withImports([module]), make, ({ code, title, span }) => {
    throw new ResponseError(ErrorCodes.InvalidRequest, `${code}: ${title} (line ${lineOf(span)}).`);
  });
}

/** A pipeline's statements, or the query for a collection's rows. SQL that would give wrong totals is refused. */
export function flowDocument(module: Module, dialect: DialectName, name: string, isPipeline: boolean): ShownDocument {
  const definition = (isPipeline ? undefined : module.find('collection', name)) ?? module.find('pipeline', name);
  const value = definition && valueOf(definition);
  const refusal = (message: string): Error => new ResponseError(ErrorCodes.InvalidRequest, message);
  if (!definition) throw refusal(`There is no collection or pipeline ${quote(name)}.`);
  const node = value?.kind === 'rows' ? value.node : value?.kind === 'stored' ? value.collection.node : undefined;
  const pipeline = value?.kind === 'pipeline' ? value.pipeline : undefined;
  if (value && !node && !pipeline) throw refusal(`${quote(name)} has no rows of its own, and so no SQL.`);
  if (!value || !isSound(module, name)) throw refusal(`Mend the errors in ${quote(name)} and in what it reads first.`);
  const options = { dialect, title: name, params: designOf(module).params };
  const text = node ? flowScript(node, options) : pipelineScript(pipeline!, options);
  return { title: `${name}.sql`, language: 'sql', text };
}

export function certificateFor(module: Module, dialect: DialectName): Certificate {
  const ledger = evidenceOf(module);
  const pathOf = (other: string): string =>
    path.isAbsolute(other) ? path.relative(path.dirname(module.file.path), other).replaceAll(path.sep, '/') : other;
  return certificateOf(ledger, { dialect, title: stemOf(module), params: ledger.design.params, pathOf });
}

export function evidenceDocument(module: Module, dialect: DialectName): ShownDocument {
  const text = evidenceMarkdown(certificateFor(module, dialect));
  return { title: `${stemOf(module)}.evidence.md`, language: 'markdown', text };
}

export function graphDocument(module: Module): ShownDocument {
  const text = `\`\`\`mermaid\n${graphMermaid(graphOfModule(module))}\`\`\`\n`;
  return { title: `${stemOf(module)}.graph.md`, language: 'markdown', text };
}
