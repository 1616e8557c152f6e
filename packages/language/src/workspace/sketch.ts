// Describes each declaration for the graph, even one with errors. A flow with an error has no plan, but the steps before
// the error left occurrences, and the graph is drawn from those:
//
//   x = lines |> lookup orders |> oops |> agg {…}      draws `lines`, `orders` and the lookup, then a box for the error
import { isError, type PlanNode } from '@pdl/core';
import { graphOf, type Graph, type Sketch } from '@pdl/emit';
import path from 'node:path';
import type { Definition, Occurrence } from '../lowering/context.js';
import { valueOf } from '../lowering/definitions.js';
import { spanOf } from '../syntax/parse.js';
import { diagnosticsOf, withImports } from './design.js';
import type { Module } from './module.js';

/** The last definition that starts at the offset or before it. */
function definitionAt({ definitions, file }: Module, offset: number): Definition | undefined {
  let [low, high] = [0, definitions.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (spanOf(file, definitions[middle]!.declaration).start <= offset) low = middle + 1;
    else high = middle;
  }
  return definitions[low - 1];
}

function groupBy<T>(items: readonly T[], keyOf: (item: T) => Definition | undefined): Map<Definition | undefined, T[]> {
  const groups = new Map<Definition | undefined, T[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.has(key)) groups.set(key, []);
    groups.get(key)!.push(item);
  }
  return groups;
}

/** Occurrences come in the order of evaluation, so those inside a reusable step or a pattern follow its use. */
function occurrencesByDefinition(module: Module): Map<Definition | undefined, Occurrence[]> {
  let current: Definition | undefined;
  return groupBy(module.occurrences, ({ span }) => {
    const holder = span.file === module.file ? definitionAt(module, span.start) : undefined;
    const kind = holder && valueOf(holder)?.kind;
    return (current = holder && kind !== 'stage' && kind !== 'pattern' ? holder : current);
  });
}

/** The steps that were checked in a flow that has an error, and where it stopped. */
function remainsOf(occurrences: readonly Occurrence[]): Pick<Sketch, 'remains' | 'ends'> {
  const remains: PlanNode[] = [];
  const ends: Sketch['ends'][number][] = [];
  for (const { span, subject } of occurrences) {
    if (subject.kind !== 'step' || !subject.input) continue;
    const { operation, input, output } = subject;
    if (output && operation?.family === 'apply') ends.push({ input, span, target: output });
    else if (output) remains.push(output);
    // A use of a reusable step stops because a step in it did, which is already there.
    else if (operation || ends.length === 0) ends.push({ input, span });
  }
  return { remains, ends };
}

function sketchesOf(module: Module, isRoot: (definition: Definition) => boolean): Sketch[] {
  const diagnostics = groupBy(module.diagnostics, ({ span }) => definitionAt(module, span.start));
  let occurrences: Map<Definition | undefined, Occurrence[]> | undefined;
  return module.definitions.flatMap((definition): Sketch[] => {
    const { name, declaration } = definition;
    if (!['Stored', 'Binding', 'PipelineDeclaration'].includes(declaration.$type)) return [];
    const found = diagnostics.get(definition) ?? [];
    const sketch: Sketch = {
      name,
      kind: 'binding',
      isRoot: isRoot(definition),
      remains: [],
      ends: [],
      diagnostics: found,
    };
    const value = valueOf(definition);
    switch (value?.kind) {
      case 'stored':
        return [{ ...sketch, kind: value.collection.role, node: value.collection.node }];
      case 'rows':
        return [{ ...sketch, node: value.node }];
      case 'pipeline': {
        const ends = value.pipeline.writes.map(({ flow, span, target }) => ({
          input: flow,
          span,
          target: target.node,
        }));
        return [{ ...sketch, ends }];
      }
      case undefined:
        return [{ ...sketch, ...remainsOf((occurrences ??= occurrencesByDefinition(module)).get(definition) ?? []) }];
      default:
        return [];
    }
  });
}

/** What the file declares, the pipelines that it imports, and all that they use. Errors are part of the picture. */
export function graphOfModule(module: Module): Graph {
  const sketches = withImports([module]).flatMap((other) =>
    sketchesOf(
      other,
      ({ namespace }) => other === module || (namespace === 'pipeline' && module.imports.includes(other)),
    ),
  );
  return graphOf(path.basename(module.file.path), sketches);
}

/** Whether there is no error in the declarations of this name, or in anything that they read. */
export function isSound(module: Module, name: string): boolean {
  if (!diagnosticsOf(module).some(isError)) return true;
  const sketches = withImports([module]).flatMap((other) => sketchesOf(other, (it) => it.name.text === name));
  const { boxes } = graphOf(name, sketches);
  return boxes.length > 0 && boxes.every(({ faults }) => faults.every(({ severity }) => severity !== 'error'));
}
