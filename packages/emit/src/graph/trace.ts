import {
  contains,
  formatClass,
  inputsOf,
  isError,
  isKey,
  nodesOf,
  onOneLine,
  positionAt,
  spellSet,
  textOf,
} from '@pdl/core';
import type { Diagnostic, Finding, Name, PlanNode, Span } from '@pdl/core';
import type { Arrow, Box, Fault, Graph, Place } from './graph.js';

/** A source, target, binding or pipeline, as far as the checker got with it. */
export interface Sketch {
  readonly name: Name;
  readonly kind: Box['kind'];
  /** It is drawn even if nothing uses it. */
  readonly isRoot: boolean;
  /** The node that has its name. */
  readonly node?: PlanNode;
  /** After an error: the results of the steps that could be checked. */
  readonly remains: readonly PlanNode[];
  /** Its applies, and the steps that an error left without a result. */
  readonly ends: readonly { readonly input: PlanNode; readonly span: Span; readonly target?: PlanNode }[];
  readonly diagnostics: readonly Diagnostic[];
}

type Overcount = Extract<Finding, { code: 'fan-trap' | 'fan-out' }>;

interface Drawn extends Box {
  readonly faults: Fault[];
  readonly span: Span;
  readonly inputs: Input[];
}

interface Input {
  readonly node: PlanNode;
  repeats?: Arrow['repeats'];
}

const placeOf = ({ file, start }: Span): Place => ({ file: file.path, ...positionAt(file, start) });
const isNamed = ({ name }: PlanNode): boolean => name !== undefined;

/** For each input, whether one of its rows can become several. */
function repeatsOf({ operation, relation }: PlanNode): boolean[] {
  if (operation.kind === 'explode' || operation.kind === 'repeat') return [true];
  if (operation.kind !== 'join' || operation.mode === 'semi' || operation.mode === 'anti') return [];
  const { input, right, pairs, asof } = operation;
  if (input.relation.tainted || right.relation.tainted || (relation.tainted && pairs.length === 0)) return [];
  const [ours, theirs] = [pairs.map((pair) => pair.left), pairs.map((pair) => pair.right)];
  return [!asof && !isKey(right.relation, theirs), !isKey(input.relation, ours)];
}

/** The nearest nodes behind this one that the author wrote or named. */
function writtenInputs(node: PlanNode): Input[] {
  const reached = new Map([[node, false]]);
  const found: Input[] = [];
  for (const [user, isRepeated] of reached) {
    if (user !== node && (user.written || isNamed(user))) {
      found.push({ node: user, repeats: isRepeated ? 'rows' : undefined });
      continue;
    }
    const repeats = repeatsOf(user);
    for (const [side, input] of inputsOf(user.operation).entries())
      reached.set(input, reached.get(input) || isRepeated || repeats[side] === true);
  }
  return found;
}

function asWritten(span: Span): string {
  return onOneLine(textOf(span)).replace(/\{ /g, '{').replace(/,? \}/g, '}');
}

class Tracer {
  readonly boxes: Drawn[] = [];
  readonly #boxOf = new Map<PlanNode, Drawn>();
  readonly #writes: (readonly [apply: Drawn, target: PlanNode])[] = [];
  readonly #overcounts = new Map<Overcount, Drawn>();

  constructor(sketches: readonly Sketch[]) {
    const sketchOf = new Map(sketches.map((sketch) => [sketch.node, sketch]));
    const wanted = new Set(sketches.filter(({ isRoot }) => isRoot));
    for (const sketch of wanted) {
      const boxes = this.#trace(sketch);
      const used = [
        ...boxes.flatMap(({ inputs }) => inputs.map(({ node }) => node)),
        ...sketch.ends.map((end) => end.target),
      ];
      for (const node of used) if (node && isNamed(node)) wanted.add(sketchOf.get(node)!);
      for (const diagnostic of sketch.diagnostics) this.#place(diagnostic, sketch, boxes);
    }
    for (const [finding, box] of this.#overcounts) this.#blame(finding, box);
  }

  get arrows(): Arrow[] {
    const idOf = (node: PlanNode): number => this.#boxOf.get(node)!.id;
    return [
      ...this.boxes.flatMap(({ id, inputs }) =>
        inputs.map(({ node, repeats }) => ({ from: idOf(node), to: id, repeats })),
      ),
      ...this.#writes.map(([apply, target]) => ({ from: apply.id, to: idOf(target) })),
    ];
  }

  #add(kind: Box['kind'], title: string, span: Span, { name }: Sketch, inputs: Input[], node?: PlanNode): Drawn {
    const denotation = node && kind !== 'binding' && !node.relation.tainted ? node.relation.denotation : undefined;
    const rows = denotation && { grain: spellSet(denotation.grain), class: formatClass(denotation) };
    const id = this.boxes.length;
    const box = { id, kind, title, owner: name.text, rows, place: placeOf(span), faults: [], span, inputs };
    this.boxes.push(box);
    if (node) this.#boxOf.set(node, box);
    return box;
  }

  #trace(sketch: Sketch): Drawn[] {
    const { node: own, remains, ends, kind, name } = sketch;
    const first = this.boxes.length;
    const roots = [...(own ? [own] : []), ...remains, ...ends.map(({ input }) => input)];
    for (const node of nodesOf(roots, (node) => this.#boxOf.has(node) || (node !== own && isNamed(node)))) {
      if (node === own) this.#add(kind, name.text, name.span, sketch, writtenInputs(node), node);
      else if (node.written) this.#add('step', asWritten(node.span), node.span, sketch, writtenInputs(node), node);
    }
    for (const { input, span, target } of ends) {
      const inputs = input.written || isNamed(input) ? [{ node: input }] : writtenInputs(input);
      const box = this.#add(target ? 'apply' : 'step', asWritten(span), span, sketch, inputs);
      if (target) this.#writes.push([box, target]);
    }
    return this.boxes.slice(first);
  }

  /** A fault inside a pattern is reported at the call, and names its step among the related places. */
  #place(diagnostic: Diagnostic, sketch: Sketch, boxes: Drawn[]): void {
    const { span, related = [], code, title, finding } = diagnostic;
    const around = (inner: Span): Drawn | undefined => boxes.find((box) => contains(box.span, inner));
    const named = (): Drawn | undefined => boxes.find((box) => box.span === sketch.name.span);
    let box = around(span) ?? related.map((other) => around(other.span)).find(Boolean) ?? named();
    if (!box) boxes.push((box = this.#add('binding', sketch.name.text, sketch.name.span, sketch, [])));
    box.faults.push({ severity: isError(diagnostic) ? 'error' : 'warning', code, title, place: placeOf(span) });
    if (finding?.code === 'fan-trap' || finding?.code === 'fan-out') this.#overcounts.set(finding, box);
  }

  /** Only what lies behind the fault is to blame: a reusable step has one span for all its uses. */
  #blame(finding: Overcount, faulty: Drawn): void {
    if (finding.code === 'fan-out' && faulty.inputs[0]?.repeats) faulty.inputs[0].repeats = 'trap';
    const cause = finding.code === 'fan-trap' ? finding.repeatedBy : { span: finding.side.grainSpan, of: undefined };
    const behind = new Set([faulty]);
    for (const { inputs, span } of behind) {
      for (const { node } of inputs) behind.add(this.#boxOf.get(node)!);
      if (!cause || !contains(span, cause.span) || !contains(cause.span, span)) continue;
      const repeated = inputs.filter(({ repeats }) => repeats);
      const named = repeated.filter(({ node }) =>
        [...node.relation.identities.values()].some(({ of }) => of === cause.of),
      );
      for (const input of named.length > 0 ? named : repeated) input.repeats = 'trap';
    }
  }
}

/** The roots among the sketches, and all that they read and write. */
export function graphOf(title: string, sketches: readonly Sketch[]): Graph {
  const { boxes, arrows } = new Tracer(sketches);
  const plain = ({ id, kind, title, owner, rows, place, faults }: Box): Box => ({
    id,
    kind,
    title,
    owner,
    rows,
    place,
    faults,
  });
  return { title, boxes: boxes.map(plain), arrows };
}
