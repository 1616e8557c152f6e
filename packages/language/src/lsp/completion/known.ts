// Finds the rows that reach the cursor, from the module's occurrences. In `x = orders |> lookup customers |> filter(`, the
// last step does not parse, but `lookup customers` was checked, and the fields of its result are the ones to suggest.
import { isClassName, type ClassName, type PlanNode } from '@pdl/core';
import type { Definition, Subject, Value } from '../../lowering/context.js';
import { valueOf } from '../../lowering/definitions.js';
import { depthChange } from '../../syntax/layout.js';
import { isName, unquote, type Token } from '../../syntax/lexer.js';
import { tryDeclaration } from '../../workspace/trial.js';
import { after, isPipe, type Cursor } from './cursor.js';

/** The rows that reach a step. */
export interface Input {
  readonly node?: PlanNode;
  /** In a pattern, the class that the parameter is bounded by, which may be all that is known. */
  readonly bound?: ClassName;
  /** `node` is the result of an earlier step, as a step in between has an error. */
  readonly isStale?: boolean;
}

export interface PatternParameter {
  readonly name: string;
  readonly bound: string;
}

export function rowsOf(value: Value | undefined): PlanNode | undefined {
  return value?.kind === 'stored' ? value.collection.node : value?.kind === 'rows' ? value.node : undefined;
}

function resultOf(subject: Subject): PlanNode | undefined {
  if (subject.kind === 'definition') return rowsOf(valueOf(subject.definition));
  return subject.kind === 'rows' ? subject.node : subject.kind === 'step' ? subject.output : undefined;
}

/** The parameters of the pattern that the cursor is in. */
export function patternParameters({ tokens }: Cursor): PatternParameter[] {
  if (tokens[0]?.kind !== 'pattern' || tokens[2]?.kind !== '(') return [];
  const parameters: PatternParameter[] = [];
  for (let index = 3, depth = 1; depth > 0 && index < tokens.length; depth += depthChange(tokens[index++]!)) {
    const [name, colon, bound] = tokens.slice(index, index + 3);
    if (depth === 1 && colon?.kind === ':' && bound)
      parameters.push({ name: unquote(name!.image), bound: bound.image });
  }
  return parameters;
}

export function definitionNamed({ module }: Cursor, token: Token | undefined): Definition | undefined {
  return isName(token) ? module.find('collection', unquote(token!.image)) : undefined;
}

/** The rows that the name, the step or the flow in parentheses that ends with this token stands for. */
export function rowsEndingAt(cursor: Cursor, last: Token | undefined, first = last): PlanNode | undefined {
  if (!last) return undefined;
  const { module } = cursor;
  if (first === last && patternParameters(cursor).some(({ name }) => name === unquote(last.image))) return undefined;
  for (const { span, subject } of module.occurrences) {
    if (span.end !== last.endOffset + 1 || span.start !== first!.startOffset || span.file !== module.file) continue;
    const node = resultOf(subject);
    if (node) return node;
  }
  if (first === last) {
    const definition = definitionNamed(cursor, last);
    return definition && rowsOf(valueOf(definition));
  }
  return first!.kind === '(' ? rowsOfUnparsed(cursor, first!, last) : undefined;
}

/** Error recovery may have replaced a whole flow with a hole. This checks that flow's text by itself. */
function rowsOfUnparsed({ module, tokens }: Cursor, first: Token, last: Token): PlanNode | undefined {
  if (tokens[0]?.kind === 'pattern') return undefined;
  return rowsOf(tryDeclaration(`_ = ${module.file.text.slice(first.startOffset, last.endOffset + 1)}`, module)?.value);
}

/** What reaches the reusable step that the cursor is in, where it is first used. */
export function inputAtUse(cursor: Cursor): PlanNode | undefined {
  const { module, tokens } = cursor;
  const own = definitionNamed(cursor, tokens[0]);
  const use = module.occurrences.find(
    ({ span, subject }) => subject.kind === 'definition' && subject.definition === own && span !== own.name.span,
  );
  return use?.span.file === module.file ? inputAt(cursor, use.span.start) : undefined;
}

/** The source or the target in the header `pipeline name: source -> target`. */
export function headerEnd(cursor: Cursor, end: 'source' | 'target'): PlanNode | undefined {
  const [keyword, , colon, source, arrow, target] = cursor.top.items;
  if (keyword?.kind !== 'pipeline' || colon?.kind !== ':' || arrow?.kind !== '->') return undefined;
  return rowsEndingAt(cursor, end === 'source' ? source : target);
}

/** What reaches the step that starts at an offset, as the checker saw it. */
function inputAt({ module }: Cursor, offset: number): PlanNode | undefined {
  for (const { span, subject } of module.occurrences)
    if (span.start === offset && span.file === module.file && subject.kind === 'step' && subject.input)
      return subject.input;
  return undefined;
}

/**
 * What reaches the step after `earlier`, the items of its flow up to its pipe. `first` is what reaches the flow.
 * An unfinished step may not have been read, so the step before it is asked too.
 */
export function inputAfter(cursor: Cursor, earlier: readonly Token[], offset: number, first: Input): Input {
  const seen = inputAt(cursor, offset);
  if (seen) return { node: seen };
  const pipe = earlier.at(-1);
  if (!isPipe(pipe)) return first;
  const previous = after(earlier.slice(0, -1), isPipe);
  const rest = earlier.slice(0, -1 - previous.length);
  const before = (): Input => (previous[0] ? inputAfter(cursor, rest, previous[0].startOffset, first) : first);
  if (pipe!.kind === '<&&>') {
    const trunk = earlier.findLastIndex(({ kind }) => kind === '|>' || kind === '>>p') + 1;
    return inputAfter(cursor, earlier.slice(0, trunk), earlier[trunk]!.startOffset, first);
  }
  if (pipe!.kind.startsWith('<')) return {};
  // In a list or among arguments, the head of a flow follows a comma or a label.
  const head = rest.length > 0 ? previous : after(previous, ({ kind }) => kind === ',' || kind === ':');
  const last = head.at(-1);
  const node = rowsEndingAt(cursor, last, head[0]) ?? (last && rest[0] && rowsOfUnparsed(cursor, rest[0], last));
  if (node) return { node };
  const bound = head.length === 1 && patternParameters(cursor).find(({ name }) => name === head[0]!.image)?.bound;
  if (bound && isClassName(bound)) return { bound };
  const stale = before();
  return /^(id|filter|full)$/.test(previous[0]?.image ?? '') ? stale : { node: stale.node, isStale: true };
}
