// What a name can mean at one place in SQL that is still being typed, and so does not parse. Only the outline is read: the
// CTEs, the brackets, and the tables of each FROM. Whatever stands between them can be as broken as it likes:
//
//   with paid as (select ...) select sum(o.‸ from orders o join paid p on
//
// has the CTE `paid`, and the sources `orders o` and `paid p`.
import { rulesOf, type QueryDialect } from '../dialects.js';
import { tokensOf } from '../syntax/lexer.js';
import { closing, findOutside, startsCte, type Token } from '../syntax/tokens.js';

/** A CTE, or an entry of a FROM clause. */
export interface Named {
  /** An entry's alias, or else the last part of its table's name. */
  readonly name?: Token;
  readonly tokens: readonly Token[];
  /** Those that its alias lists, as in `unnest(tags) t(tag)`. */
  readonly columns: readonly Token[];
}

export interface Scope {
  readonly ctes: readonly Named[];
  /** Those of the SELECT itself, then those of each one around it. */
  readonly sources: readonly (readonly Named[])[];
  /** The SELECT. */
  readonly tokens: readonly Token[];
}

const words = (text: string): ReadonlySet<string> => new Set(text.split(' '));

const CLAUSES = words('SELECT FROM WHERE GROUP HAVING WINDOW QUALIFY ORDER LIMIT UNION INTERSECT MINUS SET');
const NO_ALIAS = new Set([
  ...CLAUSES,
  ...words('JOIN INNER LEFT RIGHT FULL CROSS OUTER NATURAL ASOF SEMI ANTI POSITIONAL ON USING LATERAL EXCEPT'),
  ...words('WITH FOR TABLESAMPLE PIVOT UNPIVOT OFFSET FETCH'),
]);
/** The words that no call's brackets hold, but those of the calls that are listed. */
const ENDS_CALL: Readonly<Record<string, ReadonlySet<string>>> = {
  FROM: words('EXTRACT TRIM SUBSTRING SUBSTR OVERLAY'),
  WHERE: words('FILTER'),
  JOIN: words('FROM JOIN ('),
};

export const isName = (token: Token | undefined): token is Token => token?.kind === 'word' || token?.kind === 'name';

export const nameOf = ({ kind, text }: Token): string =>
  kind === 'name' ? text.slice(1, -1).replaceAll(text.at(-1)!.repeat(2), text.at(-1)!) : text;

const opensQuery = (tokens: readonly Token[], index: number): boolean =>
  tokens[index]?.key === '(' && ['SELECT', 'WITH', 'FROM', 'VALUES'].includes(tokens[index + 1]?.key ?? '');

/** `IS DISTINCT FROM` and `WITHIN GROUP` start none. */
function startsClause(tokens: readonly Token[], index: number): boolean {
  const [earlier, before] = [tokens[index - 2]?.key, tokens[index - 1]?.key];
  return CLAUSES.has(tokens[index]!.key) && before !== 'WITHIN' && (before !== 'DISTINCT' || earlier === 'SELECT');
}

/** Closes each bracket that was left open, at the clause that it cannot hold or else at the end. */
function balanced(tokens: readonly Token[], end: number): Token[] {
  const closer = (at: number): Token => ({ kind: 'symbol', text: ')', key: ')', start: at, end: at });
  const result: Token[] = [];
  const open: number[] = [];
  for (const [index, token] of tokens.entries()) {
    const holders = token.key === 'JOIN' || startsClause(tokens, index) ? ENDS_CALL[token.key] : undefined;
    const holds = (bracket: number): boolean =>
      opensQuery(tokens, bracket) || holders!.has(tokens[bracket - 1]?.key ?? '');
    for (; holders && open.length > 0 && !holds(open.at(-1)!); open.pop()) result.push(closer(token.start));
    if (token.key === '(') open.push(index);
    if (token.key !== ')' || open.pop() !== undefined) result.push(token);
  }
  return [...result, ...open.map(() => closer(end))];
}

/** The statements of a text, each with its brackets closed, and the index of the one that has the offset. */
export function statementsAround(
  text: string,
  offset: number,
  dialect: QueryDialect,
): { statements: Token[][]; index: number } {
  const statements: Token[][] = [];
  const own: Token[] = [];
  let index = 0;
  for (const token of tokensOf(text, rulesOf(dialect).lexicon)) {
    if (token.key === ';' || token.kind === 'end') {
      statements.push(balanced(own.splice(0), token.start));
      if (token.end <= offset) index++;
      // `order‸` is on its way to `order_id`, and is no keyword.
    } else own.push(token.kind === 'word' && token.end === offset ? { ...token, key: '' } : token);
  }
  return { statements: [...statements, balanced(own, text.length)], index };
}

/** The entry of a FROM clause that starts at the index, or those of a join in brackets. */
function sourcesAt(tokens: readonly Token[], index: number): Named[] {
  const start = tokens[index]?.key === 'LATERAL' ? index + 1 : index;
  const first = tokens[start];
  if (!first || NO_ALIAS.has(first.key)) return [];
  if (first.key === '(' && !hasOwnQuery(tokens, start))
    return sourcesOf([{ ...first, key: 'FROM' }, ...tokens.slice(start + 1, closing(tokens, start))]);
  let last = start;
  while (
    ['.', '-'].includes(tokens[last + 1]?.key ?? '') &&
    isName(tokens[last + 2]) &&
    !NO_ALIAS.has(tokens[last + 2]!.key)
  )
    last += 2;
  let name = isName(tokens[last]) ? tokens[last] : undefined;
  if (first.key === '(' || tokens[last + 1]?.key === '(') last = closing(tokens, first.key === '(' ? start : last + 1);
  const alias = tokens[last + 1]?.key === 'AS' ? last + 2 : last + 1;
  let columns: Token[] = [];
  if (isName(tokens[alias]) && !NO_ALIAS.has(tokens[alias].key)) {
    [name, last] = [tokens[alias], tokens[alias + 1]?.key === '(' ? closing(tokens, alias + 1) : alias];
    columns = tokens.slice(alias + 1, last).filter(isName);
  }
  return [{ name, columns, tokens: tokens.slice(start, last + 1) }];
}

const hasOwnQuery = (tokens: readonly Token[], index: number): boolean =>
  opensQuery(tokens, index) || opensQuery(tokens, index + 1);

/** Each token of a SELECT that is outside brackets, with the word that starts its clause. */
export function* outline(tokens: readonly Token[]): Generator<{ token: Token; index: number; clause: string }> {
  for (let index = 0, clause = ''; index < tokens.length; index++) {
    const token = tokens[index]!;
    if (startsClause(tokens, index)) clause = token.key;
    yield { token, index, clause };
    if (token.key === '(') index = closing(tokens, index);
  }
}

/** The tokens after which a table is named. */
export function beforeTables(tokens: readonly Token[]): number[] {
  return [...outline(tokens)]
    .filter(({ token: { key }, index, clause }) =>
      key === 'FROM' ? startsClause(tokens, index) : clause === 'FROM' && ['JOIN', 'APPLY', ','].includes(key),
    )
    .map(({ index }) => index);
}

function sourcesOf(tokens: readonly Token[]): Named[] {
  return beforeTables(tokens).flatMap((index) => sourcesAt(tokens, index + 1));
}

/** The CTEs that a query starts with, and the tokens after them. */
function ctesOf(tokens: readonly Token[]): { ctes: Named[]; rest: readonly Token[] } {
  const start = findOutside(tokens, ({ key }, index) => key === 'WITH' && startsCte(tokens, index));
  if (start < 0) return { ctes: [], rest: tokens };
  const ctes: Named[] = [];
  let at = tokens[start + 1]?.key === 'RECURSIVE' ? start + 2 : start + 1;
  const isBody = ({ key }: Token, index: number): boolean =>
    key === 'SELECT' || (key === '(' && ['AS', 'MATERIALIZED'].includes(tokens[index - 1]!.key));
  for (let open; tokens[(open = findOutside(tokens, isBody, at))]?.key === '('; at++) {
    const end = closing(tokens, open) + 1;
    ctes.push({ name: tokens[at], tokens: tokens.slice(at, end), columns: [] });
    if (tokens[(at = end)]?.key !== ',') break;
  }
  return { ctes, rest: tokens.slice(at) };
}

/** The tokens of the outermost query in brackets that has the offset. */
function subqueryAt(tokens: readonly Token[], offset: number): readonly Token[] | undefined {
  for (let index = 0; index < tokens.length && tokens[index]!.end <= offset; index++) {
    if (!opensQuery(tokens, index)) continue;
    const end = closing(tokens, index);
    if (offset <= tokens[end]!.start) return tokens.slice(index + 1, end);
    index = end;
  }
  return undefined;
}

/** `query` has its brackets closed. */
export function scopeAt(query: readonly Token[], offset: number, outer?: Omit<Scope, 'tokens'>): Scope {
  const { ctes: own, rest } = ctesOf(query);
  const around = outer?.sources ?? [];
  const ctes = [...(outer?.ctes ?? [])];
  for (const cte of own) {
    const inner = subqueryAt(cte.tokens, offset);
    if (inner) return scopeAt(inner, offset, { ctes, sources: around });
    ctes.push(cte);
  }
  // A later SELECT is the other side of a union, or a statement with no semicolon before it.
  const later = [...outline(rest)].filter(({ token }) => token.key === 'SELECT').slice(1);
  const [from, to] = [
    later.findLast(({ token }) => token.end <= offset),
    later.find(({ token }) => token.end > offset),
  ];
  const tokens = rest.slice(from?.index, to?.index);
  const sources = sourcesOf(tokens);
  const inner = subqueryAt(tokens, offset);
  if (!inner) return { ctes, tokens, sources: [sources, ...around] };
  const others = sources.filter((source) => !source.tokens.includes(inner[0]!));
  return scopeAt(inner, offset, { ctes, sources: [others, ...around] });
}
