// The parser looks two tokens ahead, and in a few places that is not enough to choose an alternative. This pass looks as
// far as it needs, and inserts a marker, a token with no text, that the grammar then matches:
//
//   VALUE   an expression follows, not a flow      top(orders, VALUE n + 1)
//   CLAUSE  a claim follows, not more of the flow  x = orders CLAUSE post k: {id} IsKeyOf output
//   GAP     an optional part is absent, or over    (a, b) |> lookup GAP on {id}    (`on` is not the collection's name)
//   END     the declaration is over                x = orders END
import { FUNCTIONS, OPERATIONS, charge } from '@pdl/core';
import { PIPES, depthChange } from './layout.js';
import { isName, type Scanner, type Token } from './lexer.js';

const words = (list: string): ReadonlySet<string> => new Set(list.split(' '));

const CLAUSE_WORDS = words('pre post intra');
const CLAIM_WORDS = words('forall exists implies');
const RELATION_WORDS = words('equals subset-of proper-subset-of partitions-into IsKeyOf IsSuperKeyOf');
const JOIN_CLAUSES = words('on asof prefix where');
const OPERATORS = words('+ - * / % || = != <> < <= > >= and or not is in between like .');
const NOT_PATTERN_NAMES = words('where cast check tumbling hopping each via implies decimal');

/** A bracket that is open at the current token. */
interface Bracket {
  /** Whether it holds the arguments of a pattern call. */
  readonly isCall: boolean;
  /** Among the parameters of a pattern: whether the next `=` starts a default. */
  wantsDefault?: boolean;
  /** Whether we are after `pick` or `order by`, where a comma may separate two sort keys. */
  inOrdering: boolean;
  readonly kind?: string;
}

function isFunction({ image }: Token): boolean {
  return FUNCTIONS.has(image.toLowerCase()) || image.toLowerCase() === 'cast';
}

/** The tokens from `start` to the end of their argument or claim, each with its depth in brackets. */
function* untilPartEnds(tokens: readonly Token[], start: number): Iterable<[index: number, depth: number]> {
  for (let index = start, depth = 0; index < tokens.length; index++) {
    charge('lookup');
    depth += depthChange(tokens[index]!);
    if (depth < 0 || (depth === 0 && (tokens[index]!.kind === ',' || startsClause(tokens, index)))) return;
    yield [index, depth];
  }
}

function startsClause(tokens: readonly Token[], index: number): boolean {
  return CLAUSE_WORDS.has(tokens[index]!.kind) && isName(tokens[index + 1]) && tokens[index + 2]?.kind === ':';
}

/** Whether a pattern's argument is an expression (`a + 1`, `lower(a)`) and not a flow (`orders`, `a |> b`). */
function isValueArgument(tokens: readonly Token[], start: number): boolean {
  const own = Array.from(untilPartEnds(tokens, start), ([index]) => tokens[index]!);
  const opened = own.findIndex(({ kind }) => kind !== '(');
  const [first, next] = own.filter(({ kind }, index) => kind !== ')' && opened >= 0 && index >= opened);
  if (!first || own.some(({ kind }) => PIPES.has(kind)) || ['[', '{', '*', 'distinct', 'HOLE'].includes(first.kind))
    return false;
  if (!isName(first)) return !OPERATIONS.has(first.kind);
  return next?.kind === '(' ? isFunction(first) : OPERATORS.has(next?.kind ?? '');
}

/** Whether a claim is an expression (`forall r in c: …`) and not a relation between collections (`a equals b`). */
function isFormula(tokens: readonly Token[], start: number): boolean {
  const isRelation = ([index, depth]: [number, number]): boolean =>
    depth === 0 && index > start && RELATION_WORDS.has(tokens[index]!.kind) && tokens[index - 1]!.kind !== '.';
  const first = tokens[start];
  return (
    first?.kind !== '{' && (CLAIM_WORDS.has(first?.kind ?? '') || ![...untilPartEnds(tokens, start)].some(isRelation))
  );
}

/** Whether the comma at `index`, which follows a sort key, leads to another one. */
function continuesOrdering(tokens: readonly Token[], index: number, enclosing: Bracket): boolean {
  const after = tokens[index + (tokens[index + 2]?.kind === '.' ? 4 : 2)]?.kind;
  if (!isName(tokens[index + 1]) || after === '=' || after === '(') return false;
  return enclosing.kind === '{' || after === 'asc' || after === 'desc';
}

/** Whether a join's keyword is followed by one of its clauses, and so takes its collection from a tuple. */
function lacksOperand(tokens: readonly Token[], index: number): boolean {
  const [clause, next] = [tokens[index + 1], tokens[index + 2]];
  if (!clause || !next || OPERATIONS.get(tokens[index]!.kind)?.family !== 'join') return false;
  if (!JOIN_CLAUSES.has(clause.kind)) return clause.kind === 'take' && next.kind === '{';
  if (clause.kind === 'where') return next.kind === '(';
  return (
    next.kind === '{' ||
    next.kind === 'now' ||
    next.kind === 'STRING' ||
    (isName(next) && !JOIN_CLAUSES.has(next.kind) && !startsClause(tokens, index + 2))
  );
}

/** One declaration's tokens with markers added, trailing commas dropped, and keywords that are used as names made `ID`. */
export function insertMarkers(tokens: readonly Token[], scanner: Scanner): Token[] {
  const prepared: Token[] = [];
  const brackets: Bracket[] = [{ isCall: false, inOrdering: false }];
  const isPattern = tokens[0]!.kind === 'pattern';
  let claimStart = tokens[0]!.kind === 'assert' && tokens[2]?.kind === ':' ? 3 : Infinity;
  let argumentStart = -1;
  const mark = (kind: string): void => {
    const last = prepared.at(-1)!;
    prepared.push(scanner.token(kind, '', { ...last, startOffset: last.endOffset + 1 }));
  };

  tokens.forEach((token, index) => {
    const { kind } = token;
    const [previous, next] = [tokens[index - 1], tokens[index + 1]];
    const inside = brackets.at(-1)!;
    const isTop = brackets.length === 1;

    if (index === argumentStart && next?.kind === ':') argumentStart += 2;
    else if (
      index === argumentStart ? isValueArgument(tokens, index) : index === claimStart && isFormula(tokens, index)
    )
      mark('VALUE');
    if (isTop && index > 2 && startsClause(tokens, index)) {
      mark('CLAUSE');
      claimStart = index + 3;
    }

    if (kind === ',') {
      const isTrailing =
        !next || depthChange(next) < 0 || PIPES.has(next.kind) || (isTop && startsClause(tokens, index + 1));
      if (isTrailing && previous && previous.kind !== ',' && depthChange(previous) <= 0) return;
      if (inside.inOrdering && !isTop && !continuesOrdering(tokens, index, inside)) {
        mark('GAP');
        inside.inOrdering = false;
      }
      if (inside.isCall && !inside.inOrdering) argumentStart = index + 1;
      if (inside.wantsDefault === false && !inside.inOrdering) inside.wantsDefault = true;
    } else if (kind === '=' && inside.wantsDefault) {
      inside.wantsDefault = false;
      argumentStart = index + 1;
    } else if (PIPES.has(kind)) inside.inOrdering = false;
    else if (
      kind === 'by'
        ? previous?.kind === 'order'
        : kind === 'pick' && inside.kind !== '{' && (next?.kind === '{' || isName(next))
    )
      inside.inOrdering = true;

    if (depthChange(token) < 0 && !isTop) brackets.pop();
    if (depthChange(token) > 0) {
      const isCall =
        kind === '(' &&
        !(isPattern && index === 2) &&
        isName(previous) &&
        !OPERATIONS.has(previous!.image) &&
        !NOT_PATTERN_NAMES.has(previous!.image) &&
        !isFunction(previous!) &&
        !RELATION_WORDS.has(previous!.kind);
      brackets.push({ kind, isCall, inOrdering: false, wantsDefault: (isPattern && index === 2) || undefined });
      if (isCall) argumentStart = index + 1;
    }

    const isNamed =
      (!isTop && (next?.kind === ':' || next?.kind === '=')) || (index < claimStart && CLAIM_WORDS.has(kind));
    prepared.push(isNamed && kind !== 'ID' && isName(token) ? scanner.token('ID', token.image, token) : token);
    if (OPERATIONS.get(previous?.kind ?? '')?.family !== 'join' && lacksOperand(tokens, index)) mark('GAP');
  });
  mark('END');
  return prepared;
}
