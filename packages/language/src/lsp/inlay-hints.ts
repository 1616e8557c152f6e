import { grainInWords, sameSet, spellSet, type Relation } from '@pdl/core';
import type { LangiumDocument } from 'langium';
import type { InlayHintProvider } from 'langium/lsp';
import { InlayHintKind, type InlayHint, type Range, type InlayHintParams } from 'vscode-languageserver';
import type { Module } from '../workspace/module.js';
import { toOffset, toPosition } from './positions.js';
import { ModuleProvider } from './provider.js';

/** The denotation after a step, if the step is known to change it. */
function changed(before: Relation, after: Relation): Relation['denotation'] | undefined {
  const [was, is] = [before.denotation, after.denotation];
  return after.tainted || (was.class === is.class && sameSet(was.grain, is.grain)) ? undefined : is;
}

/** The grain and class after each step that changes them. Inside a reusable step, only where all its uses agree. */
export function inlayHints({ file, occurrences }: Module, range: Range): InlayHint[] {
  const [start, end] = [toOffset(file, range.start), toOffset(file, range.end)];
  const hints = new Map<number, InlayHint | undefined>();
  for (const { span, subject } of occurrences) {
    if (subject.kind !== 'step' || span.file !== file || span.end < start || span.end > end) continue;
    const { input, output, operation } = subject;
    if (!input || !output || operation?.family === 'apply') continue;
    const denotation = changed(input.relation, output.relation);
    const hint: InlayHint | undefined = denotation && {
      position: toPosition(file, span.end),
      label: `${spellSet(denotation.grain)} ${denotation.class}`,
      tooltip: `After this step: ${grainInWords(denotation.grain)}`,
      kind: InlayHintKind.Type,
      paddingLeft: true,
    };
    const agrees = !hints.has(span.end) || hints.get(span.end)?.label === hint?.label;
    hints.set(span.end, agrees ? hint : undefined);
  }
  return [...hints].sort(([a], [b]) => a - b).flatMap(([, hint]) => hint ?? []);
}

export class PdlInlayHintProvider extends ModuleProvider implements InlayHintProvider {
  getInlayHints(document: LangiumDocument, { range }: InlayHintParams): InlayHint[] {
    return this.withModule(document, (module) => inlayHints(module, range));
  }
}
