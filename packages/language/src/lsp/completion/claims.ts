import type { PlanNode, Relation } from '@pdl/core';
import { CompletionItemKind as Kind } from 'vscode-languageserver';
import type { Token } from '../../syntax/lexer.js';
import { inFieldSet } from './arguments.js';
import { after, framesFrom, isPipe, type Cursor, type Frame } from './cursor.js';
import { expression } from './expressions.js';
import { flow } from './flows.js';
import { headerEnd, inputAfter, rowsEndingAt } from './known.js';
import { collections } from './operands.js';
import { fieldsOf, keywords, named, type Suggestion } from './suggestions.js';

type Suggestions = readonly Suggestion[];
type Ends = ReadonlyMap<string, PlanNode | undefined>;

const RELATIONS = ['equals', 'subset-of', 'proper-subset-of', 'partitions-into'];
const KEY_WORDS = ['IsKeyOf', 'IsSuperKeyOf'];
const QUANTIFIERS = keywords('forall ${1:r} in $2: $0', 'exists ${1:r} in $2: $0');

const isQuantifier = ({ kind }: Token): boolean => kind === 'forall' || kind === 'exists';

/** What `input`, `output` and `before` stand for in a claim that follows these items of a flow. */
function endsOf(cursor: Cursor, items: readonly Token[] | undefined, isPre: boolean): Ends {
  if (!items) return new Map();
  const pipe = items.find(isPipe);
  const head = pipe ? items.slice(0, items.indexOf(pipe)) : items;
  const input = headerEnd(cursor, 'source') ?? rowsEndingAt(cursor, head.at(-1), head[0]);
  const ends = new Map([['input', input]]);
  if (cursor.tokens[0]!.kind !== 'pipeline') {
    const output = pipe && inputAfter(cursor, [...items, pipe], -1, {}).node;
    return isPre ? ends : ends.set('output', output ?? input);
  }
  const target = headerEnd(cursor, 'target') ?? rowsEndingAt(cursor, items.at(-1));
  return (isPre ? ends : ends.set('output', target)).set('before', target);
}

/** Suggestions in a claim whose items so far are `own`. `preceding` is the flow that it is about, if any. */
export function claim(cursor: Cursor, own: readonly Token[], preceding?: readonly Token[]): Suggestions {
  const { top, innermost, tokens } = cursor;
  const ends = endsOf(cursor, preceding, top.items.at(-3 - own.length)?.kind === 'pre');
  const relationOf = (operand: readonly Token[]): Relation | undefined =>
    (ends.get(operand[0]?.image ?? '') ?? rowsEndingAt(cursor, operand.at(-1), operand[0]))?.relation;
  const heads = (): Suggestion[] => [
    ...Array.from(ends.keys(), (it) => named(it, Kind.Variable)),
    ...collections(cursor),
  ];
  const operand = (frame: Frame, items: readonly Token[]): Suggestions => flow(cursor, frame, items, { heads });

  const rows = new Map<string, Relation | undefined>();
  for (const frame of framesFrom(top)) {
    const items = frame === top ? own : frame.items;
    for (const [index, token] of items.entries()) {
      if (!isQuantifier(token) || items[index - 1]?.kind === '.') continue;
      const colon = items.findIndex(({ kind }, at) => at > index && kind === ':');
      if (colon >= 0) rows.set(items[index + 1]!.image, relationOf(items.slice(index + 3, colon)));
      else if (items[index + 2]?.kind === 'in') return operand(frame, items.slice(index + 3));
      else return items[index + 1] ? keywords('in ') : [];
    }
  }
  if (rows.size > 0) {
    const fields = Array.from(rows.keys(), (label) => ({ label, kind: Kind.Variable, detail: 'row' }));
    const suggestions = expression(cursor, top, own, { fields, rows });
    return suggestions.includes(fields[0]!) ? [...suggestions, ...QUANTIFIERS] : suggestions;
  }

  if (own.length === 0 && innermost.opener?.kind === '{' && innermost.outer === top) {
    const at = tokens.findIndex(({ kind, startOffset }) => startOffset >= cursor.start && KEY_WORDS.includes(kind));
    return inFieldSet(cursor, fieldsOf(at < 0 ? undefined : relationOf(tokens.slice(at + 1, at + 2))));
  }
  const rest = after(own, ({ kind }) => [...RELATIONS, ...KEY_WORDS, 'via', 'by'].includes(kind));
  const word = own.at(-1 - rest.length)?.kind;
  if (word === 'by' && rest.length === 0) return keywords('element', 'grain', 'entity', 'count');
  if (own.length === 0 && !top.inner) return [...QUANTIFIERS, ...heads()];
  if (rest.length === 0 || top.inner) return operand(top, rest);
  if (!word) return keywords(...(own[0]!.kind === '{' ? KEY_WORDS : RELATIONS).map((it) => `${it} `));
  const isCompared = own.some(({ kind }) => kind !== 'partitions-into' && RELATIONS.includes(kind));
  return isCompared ? keywords('by ', 'via ').filter(({ label }) => !own.some(({ kind }) => kind === label)) : [];
}
