// The texts that a template can render to, as a nondeterministic automaton: an `if` takes any branch, a `for` runs any
// number of times, and a macro writes anything.
import type { Span } from '@pdl/core';
import type { Token } from './tokens.js';

export interface State {
  /** `name` is a table's name, from `ref`, `source` or `this`. A `fork` writes nothing. */
  readonly writes: 'text' | 'name' | 'anything' | 'fork' | 'end';
  span: Span;
  /** The index of the token. Absent for the text of a `set` block, which may have other uses than to be written. */
  readonly token?: number;
  readonly next: State[];
}

interface Block {
  readonly isLoop: boolean;
  readonly fork: State;
  readonly exit: State;
  hasElse: boolean;
}

const NAME = /^(this|(ref|source)\s*\([^|~]*\))$/;
const SILENT = /^(config|log|print)\s*\(/;

/** The word of a statement whose body is not written where it stands. */
function capturing({ kind, content }: Token): string | undefined {
  if (kind !== 'statement') return undefined;
  return /^(macro|call|filter)\b/.exec(content)?.[1] ?? (/^set\s+\w+\s*($|\|)/.test(content) ? 'set' : undefined);
}

function endOfBlock(tokens: readonly Token[], start: number, word: string): number {
  let depth = 0;
  for (let index = start; index < tokens.length; index++) {
    const token = tokens[index]!;
    if (capturing(token) === word) depth++;
    else if (token.kind === 'statement' && token.content === `end${word}` && --depth === 0) return index;
  }
  return tokens.length - 1;
}

/** Its first state. */
export function automatonOf(tokens: readonly Token[]): State {
  const setBlocks = new Map<string, readonly [first: number, last: number]>();
  const state = (writes: State['writes'], span = tokens[0]!.span, token?: number): State => ({
    writes,
    span,
    token,
    next: [],
  });
  const link = (from: State, to: State): State => (from.next.push(to), to);
  // What two calls in a row write cannot be told apart, so they are one place.
  const call = (from: State, span: Span): State =>
    from.writes === 'anything'
      ? Object.assign(from, { span: { ...span, start: from.span.start } })
      : link(from, state('anything', span));

  function control(word: string, from: State, blocks: Block[]): State {
    const [block, loop] = [blocks.at(-1), blocks.findLast(({ isLoop }) => isLoop)];
    if (word === 'if' || word === 'for') {
      const fork = link(from, state('fork'));
      blocks.push({ isLoop: word === 'for', fork, exit: state('fork'), hasElse: false });
      return link(fork, state('fork'));
    }
    if (loop && (word === 'break' || word === 'continue')) {
      link(from, word === 'break' ? loop.exit : loop.fork);
      return state('fork');
    }
    if (!block || !/^(elif|else|endif|endfor)$/.test(word)) return from;
    link(from, block.isLoop && !block.hasElse ? block.fork : block.exit);
    block.hasElse ||= word === 'else';
    if (!word.startsWith('end')) return link(block.fork, state('fork'));
    if (block.isLoop || !block.hasElse) link(block.fork, block.exit);
    return blocks.pop()!.exit;
  }

  function build(from: State, [first, last]: readonly [number, number], isCopy: boolean): State {
    const blocks: Block[] = [];
    let current = from;
    for (let index = first; index <= last; index++) {
      const { kind, span, content } = tokens[index]!;
      const word = capturing(tokens[index]!);
      if (word) {
        const end = endOfBlock(tokens, index, word);
        if (word === 'set') setBlocks.set(/\s(\w+)/.exec(content)![1]!, [index + 1, end - 1]);
        else if (word !== 'macro') current = call(current, { ...span, end: tokens[end]!.span.end });
        index = end;
      } else if (kind === 'statement') current = control(/^\w*/.exec(content)![0], current, blocks);
      else if (kind === 'text' && content.trim())
        current = link(current, state('text', span, isCopy ? undefined : index));
      else if (kind !== 'expression' || SILENT.test(content)) continue;
      else if (NAME.test(content)) current = link(current, state('name', span, isCopy ? undefined : index));
      else if (setBlocks.has(content) && !isCopy) {
        // The name may have been set again since, so it may also write anything.
        const [fork, exit] = [link(current, state('fork')), state('fork')];
        link(build(fork, setBlocks.get(content)!, true), exit);
        current = link(link(fork, state('anything', span)), exit);
      } else current = call(current, span);
    }
    return current;
  }

  const start = state('fork');
  link(build(start, [0, tokens.length - 1], false), state('end'));
  return start;
}
