// Makes the same choices as Chevrotain's LL(2) strategy, from the lookahead paths that Chevrotain computes, in less time:
//
// - The paths of a choice are computed when the parser first reaches it, not for the whole grammar at start-up.
// - They are indexed by their first token. With the paths [ID '('], [ID] and [NUMBER], a `NUMBER` goes straight to the
//   third alternative, and only an `ID` needs a look at the second token.
import { getLookaheadPaths, tokenMatcher } from 'chevrotain';
import type { BaseParser, ILookaheadStrategy, IToken, TokenType } from 'chevrotain';

type Choice = Omit<Parameters<typeof getLookaheadPaths>[0], 'occurrence'> & { prodOccurrence: number };
type Options<Method extends 'buildLookaheadForAlternation' | 'buildLookaheadForOptional'> = Parameters<
  ILookaheadStrategy[Method]
>[0];

interface Candidate {
  readonly alternative: number;
  readonly second?: TokenType;
}

/** Chevrotain calls a lookahead function with the parser as `this`, for the sake of this method. */
interface TokenStream {
  LA(distance: number): IToken;
}

/** The function gives the index of the first alternative that the next two tokens can start. */
function chooserFor(choice: Choice): (parser: BaseParser) => number | undefined {
  let alternatives: TokenType[][][] | undefined;
  const byFirstToken = new Map<TokenType, Candidate[]>();
  const candidatesFor = (token: IToken): Candidate[] => {
    alternatives ??= getLookaheadPaths({ ...choice, occurrence: choice.prodOccurrence });
    const found = alternatives.flatMap((paths, alternative) =>
      paths.filter(([first]) => !first || tokenMatcher(token, first)).map(([, second]) => ({ alternative, second })),
    );
    byFirstToken.set(token.tokenType, found);
    return found;
  };
  return (parser) => {
    const stream = parser as unknown as TokenStream;
    const first = stream.LA(1);
    const candidates = byFirstToken.get(first.tokenType) ?? candidatesFor(first);
    for (let index = 0; index < candidates.length; index++) {
      const { alternative, second } = candidates[index]!;
      if (!second || tokenMatcher(stream.LA(2), second)) return alternative;
    }
    return undefined;
  };
}

export class IndexedLookaheadStrategy implements ILookaheadStrategy {
  /** The grammar is ambiguous on purpose: of two alternatives that fit, the first wins. */
  validate(): [] {
    return [];
  }

  buildLookaheadForAlternation(options: Options<'buildLookaheadForAlternation'>): () => number | undefined {
    if (options.hasPredicates) throw new Error('the lookahead strategy does not support guarded alternatives');
    const choose = chooserFor({ ...options, prodType: 'Alternation' });
    return function (this: BaseParser) {
      return choose(this);
    };
  }

  /** An optional or repeated part has two alternatives: to enter it, and to skip it. */
  buildLookaheadForOptional(options: Options<'buildLookaheadForOptional'>): () => boolean {
    const choose = chooserFor(options);
    return function (this: BaseParser) {
      return choose(this) === 0;
    };
  }
}
