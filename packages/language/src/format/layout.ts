// Turns the syntax tree into a document for Prettier's printer, which then chooses the line breaks. A list or a flow is a
// group: it goes on one line if it fits and the author did not break it, and otherwise one part goes on each line.
//
//   x = orders|>lookup customers        x = orders
//   |>agg{n=count(*)}              ->     |> lookup customers
//                                         |> agg {n = count(*)}
//
// This file says which spacing it wants between two tokens; gaps.ts overrules it where there are comments.
import { builders } from 'prettier/doc';
import { depthChange } from '../syntax/layout.js';
import type { Token } from '../syntax/lexer.js';
import type { Syntax } from '../syntax/parse.js';
import { Gaps, type Doc, type Spacing } from './gaps.js';
import { firstToken, isTree, kindOf, type Piece, type Tree } from './tree.js';

const { group, ifBreak, indent } = builders;

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

/** Node types whose `(` follows a word with no space. */
const CALLS = words('Call Cast PatternCall PatternDeclaration DeltaStep FilterStep WindowStep');
/** Node types whose last child goes on the next line if it does not fit after the colon. */
const HANGING = words('Assertion ClaimClause Quantifier');
const PARALLEL = words('<*> <×> <&&>');
const SEQUENTIAL = words('>> >>>');
const CASE_PARTS = words('when else');

const depthOf = (piece: Piece): number => (isTree(piece) ? 0 : depthChange(piece));

/** Where a tree's own brackets open and close. No rule of the grammar has two pairs. */
function bracketsOf({ pieces }: Tree): [open: number, close: number] {
  return [pieces.findIndex((piece) => depthOf(piece) > 0), pieces.findIndex((piece) => depthOf(piece) < 0)];
}

function addListCommas(tree: Tree, commas: Set<Token>): void {
  const [open, close] = bracketsOf(tree);
  tree.pieces.forEach((piece, index) => {
    if (isTree(piece)) addListCommas(piece, commas);
    else if (piece.kind === ',' && open < index && index < close) commas.add(piece);
  });
}

/** Cuts before each piece that `starts` a part. */
function cut(pieces: readonly Piece[], starts: (piece: Piece, previous: Piece) => boolean): Piece[][] {
  const parts: Piece[][] = [];
  pieces.forEach((piece, index) => {
    if (index === 0 || starts(piece, pieces[index - 1]!)) parts.push([]);
    parts.at(-1)!.push(piece);
  });
  return parts;
}

function spacingBetween(type: string, left: Piece, right: Piece): Spacing {
  const [before, after] = [kindOf(left), kindOf(right)];
  // `--` would start a comment.
  if (type === 'Signed') return firstToken(right).kind === '-' ? 'space' : 'none';
  const isTight =
    type === 'TypeName' ||
    type === 'CdcStep' ||
    (type === 'MomentStep' && after === 'Parenthesized') ||
    (after === '(' && CALLS.has(type)) ||
    before === '.' ||
    ['.', ',', ':', 'SL'].includes(after);
  return isTight ? 'none' : 'space';
}

/** Says where lines may break and how they indent. Each method leaves the gap before its first token to its caller. */
class LineBreaker {
  constructor(private readonly gaps: Gaps) {}

  /** `enclosed`: the piece is alone in its brackets, which indent it already. */
  piece(piece: Piece, parent = '', enclosed = false): Doc {
    if (!isTree(piece)) return piece.image;
    switch (piece.type) {
      case 'Flow':
        return this.#flow(piece, parent === 'PipelineDeclaration', enclosed);
      case 'Chain':
        return this.#lines(
          cut(piece.pieces, (part) => !isTree(part)),
          (part) => this.#row('Chain', part),
          enclosed,
        );
      case 'Case':
        return this.#case(piece);
      default:
        return this.#node(piece);
    }
  }

  #gap(piece: Piece, spacing: Spacing): Doc {
    return this.gaps.before(firstToken(piece), spacing);
  }

  #startsLine([first]: readonly Piece[]): boolean {
    return this.gaps.startsLine(firstToken(first!));
  }

  #node(tree: Tree): Doc {
    const { type, pieces } = tree;
    const [open, close] = bracketsOf(tree);
    if (open < 0) return this.#row(type, pieces);
    const rest = pieces.slice(close + 1);
    return [
      this.#row(type, pieces.slice(0, open + 1)),
      this.#list(type, pieces[open] as Token, pieces.slice(open + 1, close), pieces[close] as Token),
      this.#row(type, rest, pieces[close]),
    ];
  }

  /** Pieces that share a line, after `previous` if it is given. */
  #row(type: string, pieces: readonly Piece[], previous?: Piece): Doc {
    return pieces.map((piece, index) => {
      const left = pieces[index - 1] ?? previous;
      const doc = this.piece(piece, type);
      if (!left) return doc;
      if (kindOf(piece) === 'ClaimClause') return indent([this.#gap(piece, 'break'), doc]);
      if (HANGING.has(type) && kindOf(left) === ':') return group(indent([this.#gap(piece, 'line'), doc]));
      return [this.#gap(piece, spacingBetween(type, left, piece)), doc];
    });
  }

  /** All on one line, or one part a line. What the author has broken stays broken. */
  #lines(parts: readonly Piece[][], print: (part: Piece[]) => Doc, enclosed: boolean, mustBreak = false): Doc {
    const [head, ...rest] = parts;
    const tail = rest.map((part) => [this.#gap(part[0]!, 'line'), print(part)]);
    const shouldBreak = mustBreak || rest.some((part) => this.#startsLine(part));
    return rest.length === 0 ? print(head!) : group([print(head!), enclosed ? tail : indent(tail)], { shouldBreak });
  }

  #flow({ pieces }: Tree, isPipeline: boolean, enclosed: boolean): Doc {
    const isOperator = (piece: Piece): boolean => !isTree(piece) && piece.kind !== ',';
    // `>>` binds tighter than a fork, so each branch keeps its steps together.
    const forks = pieces.some((piece) => PARALLEL.has(kindOf(piece)));
    const parts = cut(pieces, (piece) => isOperator(piece) && !(forks && SEQUENTIAL.has(kindOf(piece))));
    const branch = (part: Piece[]): Doc => this.#lines(cut(part, isOperator), (step) => this.#row('Flow', step), false);
    return this.#lines(parts, branch, enclosed, isPipeline && pieces.some((piece) => kindOf(piece) === '|>'));
  }

  #case({ pieces }: Tree): Doc {
    const [head, ...branches] = cut(pieces.slice(0, -1), (piece) => CASE_PARTS.has(kindOf(piece)));
    const end = pieces.at(-1) as Token;
    const body = branches.map((branch) => [this.#gap(branch[0]!, 'line'), this.#row('Case', branch)]);
    return group([this.#row('Case', head!), indent(body), this.gaps.before(end, 'line', true), end.image], {
      shouldBreak: branches.some((branch) => this.#startsLine(branch)),
    });
  }

  /** What follows an opening bracket, with the closing one. */
  #list(type: string, open: Token, inside: readonly Piece[], close: Token): Doc {
    const isBody = type === 'Body';
    // Between braces every child is an item, as commas are optional there.
    const items = cut(inside, (_, previous) => open.kind === '{' || kindOf(previous) === ',')
      .map((item) => item.filter((piece) => kindOf(piece) !== ','))
      .filter((item) => item.length > 0);
    const edge = isBody && items.length > 0 ? 'line' : 'soft';
    const isOneThing = items.length === 1 && open.kind !== '{';
    const body = items.map((item, index) => {
      const gap = this.#gap(item[0]!, index === 0 ? edge : 'member');
      const comma = isBody && !this.gaps.isPinned(firstToken(item[0]!)) ? ifBreak('', ',') : ',';
      return [index === 0 ? '' : comma, gap, this.#item(type, item, isOneThing)];
    });
    const isList = items.length > 0 && !isBody && !isOneThing && !this.gaps.isPinned(close);
    const shouldBreak = (isBody ? items : items.slice(0, 1)).some((item) => this.#startsLine(item));
    return group([indent(body), isList ? ifBreak(',') : '', this.gaps.before(close, edge, true), close.image], {
      shouldBreak,
    });
  }

  #item(type: string, item: readonly Piece[], isAlone: boolean): Doc {
    if (item.length === 1) return this.piece(item[0]!, type, isAlone);
    const stages = cut(item, (piece) => kindOf(piece) === '=>');
    return stages.map((stage, index) => [index === 0 ? '' : this.#gap(stage[0]!, 'line'), this.#row(type, stage)]);
  }
}

export function layOut(syntax: Syntax, declarations: readonly Tree[]): Doc {
  const commas = new Set<Token>();
  for (const declaration of declarations) addListCommas(declaration, commas);
  const gaps = new Gaps(syntax, commas);
  const breaker = new LineBreaker(gaps);
  return [declarations.map((tree) => [gaps.before(firstToken(tree), 'declaration'), breaker.piece(tree)]), gaps.end()];
}
