// What the parser lacks, said in words that it has. No rewrite makes a token longer, so every place stays as it was,
// and none changes which rows a query gives.
import type { QueryDialect } from '../dialects.js';
import { masked } from './masks.js';
import { closing, findOutside, keysAt, type Token } from './tokens.js';

/** A statement's tokens, and the token that a rewrite is looking at. */
class Cursor {
  index = 0;
  /** The clause that each open bracket is in, and last the one that the token is in. */
  readonly #clauses = [''];

  constructor(readonly tokens: Token[]) {}

  get token(): Token {
    return this.tokens[this.index]!;
  }

  get clause(): string {
    return this.#clauses.at(-1)!;
  }

  get isInBrackets(): boolean {
    return this.#clauses.length > 1;
  }

  key(offset: number): string | undefined {
    return this.tokens[this.index + offset]?.key;
  }

  /** How many tokens from here the pattern matches. It is tested on their keys, each with a space after it. */
  sees(pattern: RegExp): number {
    return (pattern.exec(keysAt(this.tokens, this.index, 6))?.[0].split(' ').length ?? 1) - 1;
  }

  put(text: string, offset = 0): void {
    const index = this.index + offset;
    this.tokens[index] = { ...this.tokens[index]!, text, key: text.toUpperCase() };
  }

  drop(count: number, from = 0): void {
    for (let offset = from; offset < from + count; offset++) this.put('', offset);
  }

  /** Up to the end of the brackets that the token is in, or of the statement. */
  dropRest(): void {
    this.drop((this.isInBrackets ? closing(this.tokens, this.index) : this.tokens.length) - this.index);
  }

  /** Up to the end of the brackets that open at the offset. */
  dropThrough(offset: number): void {
    this.drop(closing(this.tokens, this.index + offset) - this.index + 1);
  }

  advance(): void {
    const { key } = this.token;
    if (/^[([{]$/.test(key)) this.#clauses.push(key === '(' ? `${this.key(-1)}(` : key);
    else if (/^[)\]}]$/.test(key) && this.#clauses.length > 1) this.#clauses.pop();
    else if (/^(SELECT|FROM|WHERE|GROUP|HAVING|ORDER)$/.test(key) && this.key(-1) !== 'WITHIN')
      this.#clauses[this.#clauses.length - 1] = key;
    this.index++;
  }
}

interface Rewrite {
  /** The key of the token that it starts at. */
  readonly at: RegExp;
  /** Absent if it is for all. */
  readonly dialects?: readonly QueryDialect[];
  apply(cursor: Cursor): unknown;
}

const mask = (it: Cursor): void => it.put(masked(it.token.text));

const REWRITES: readonly Rewrite[] = [
  // Other dialects' keywords are names.
  { at: /^FINAL$/, apply: mask },
  { at: /^(SEMI|ANTI|ASOF|QUALIFY)$/, dialects: ['sqlserver', 'mysql', 'sqlite', 'trino'], apply: mask },
  { at: /^LIMIT$/, dialects: ['sqlserver'], apply: mask },
  // `a // b` divides whole numbers, which is `/` to us.
  { at: /^\/$/, dialects: ['duckdb'], apply: (it) => it.key(1) === '/' && it.put('', 1) },
  // `listagg(a, ',' ORDER BY a)`: the parser takes an ordering in `list`, which has the same rows in it.
  {
    at: /^LISTAGG$/,
    dialects: ['duckdb'],
    apply: (it) => it.key(1) === '(' && orderingIn(it) >= 0 && it.put('list'),
  },
  // `count(a ORDER BY b)`: no count depends on an order.
  {
    at: /^ORDER$/,
    apply: (it) => it.clause === 'COUNT(' && it.dropRest(),
  },
  // The parser keeps `NOT a LIKE b` as mere text, with no column in it. tree.ts turns `0= a LIKE b` back into a NOT.
  { at: /^NOT$/, apply: (it) => negatesLike(it) && it.put('0=') },
  // `extra[0]:carrier` is `extra[0].carrier`.
  {
    at: /^:$/,
    dialects: ['snowflake'],
    apply: (it) => it.key(-1) === ']' && it.clause !== '{' && it.put('.'),
  },
  // What follows the query of a view or a table, and says how it is stored or written to.
  {
    at: /^WITH$/,
    apply: (it) =>
      it.isInBrackets || it.drop(it.sees(/^WITH ((NO )?DATA|(CASCADED |LOCAL )?CHECK OPTION|READ ONLY) $/)),
  },
  // `'it\'s'` is `'it''s'`.
  {
    at: /^$/,
    dialects: ['redshift'],
    apply: (it) =>
      it.token.kind === 'string' && it.put(it.token.text.replace(/\\[^]/g, (pair) => (pair === "\\'" ? "''" : pair))),
  },
  // psql's `:'name'` and `:"name"`, SQLite's `$name` and `?1`, and Snowflake's `$name` are all parameters.
  {
    at: /^:$/,
    dialects: ['postgres', 'redshift'],
    apply: (it) => {
      const name = /^'(\w+)'$/.exec(it.tokens[it.index + 1]?.text ?? '')?.[1];
      if (name && it.clause !== '[') it.put(name, 1);
    },
  },
  {
    at: /^\$[A-Z_]\w*$/,
    dialects: ['sqlite', 'snowflake'],
    apply: (it) => it.put(`:${it.token.text.slice(1)}`),
  },
  { at: /^\?$/, dialects: ['sqlite'], apply: (it) => it.sees(/^\? \d+ /) && it.put('$') },

  // Hints say how to find the rows: `t WITH (NOLOCK)`, the older `t (NOLOCK)`, and `OPTION (RECOMPILE)`.
  {
    at: /^(WITH|OPTION|\()$/,
    dialects: ['sqlserver'],
    apply: (it) => {
      if (it.sees(/^OPTION \( /) || (it.clause === 'FROM' && it.sees(TABLE_HINT)))
        it.dropThrough(it.token.key === '(' ? 0 : 1);
    },
  },
  // `'Total' = a` names a column, as `[Total] = a` does, and so does `@total += a`.
  {
    at: /^=$/,
    dialects: ['sqlserver'],
    apply: (it) => {
      if (it.clause !== 'SELECT') return;
      const [before, { text }] = [it.key(-2) ?? '', it.tokens[it.index - 1]!];
      if (/^[-+*/]$/.test(text) && before.startsWith('@')) it.put('', -1);
      else if (/^N?'[^"]*'$/i.test(text) && /^(SELECT|DISTINCT|PERCENT|TIES|,|\)|\d+)$/.test(before))
        it.put(`"${text.slice(text.indexOf("'") + 1, -1).replaceAll("''", "'")}"`, -1);
    },
  },
  // Namespaces matter only inside XML.
  {
    at: /^WITH$/,
    dialects: ['sqlserver'],
    apply: (it) => {
      if (!it.sees(/^WITH XMLNAMESPACES \( /)) return;
      const end = closing(it.tokens, it.index + 2) - it.index;
      if (it.key(end + 1) === ',') it.drop(end + 1, 1);
      else it.drop(end + 1);
    },
  },
  // With no FROM, the parser lacks FOR XML and FOR JSON. There is one row with or without them.
  {
    at: /^FOR$/,
    dialects: ['sqlserver'],
    apply: (it) => it.clause === 'SELECT' && it.sees(/^FOR (XML|JSON) /) && it.dropRest(),
  },
  // sqlcmd's `$(name)` is a variable.
  {
    at: /^\$$/,
    dialects: ['sqlserver'],
    apply: (it) => {
      if (!it.sees(/^\$ \( \w+ \) /)) return;
      it.put('');
      it.put('@', 1);
      it.put('', 3);
    },
  },
  // `IDENTITY(int, 1, 1)` numbers the rows, as a sequence does.
  {
    at: /^IDENTITY$/,
    dialects: ['sqlserver'],
    apply: (it) => {
      if (it.clause !== 'SELECT' || it.key(1) !== '(') return;
      it.put('nextval');
      it.drop(closing(it.tokens, it.index + 1) - it.index - 2, 2);
    },
  },
  // "Not less than" and "not greater than".
  { at: /^![<>]$/, dialects: ['sqlserver'], apply: (it) => it.put(it.token.key === '!<' ? '>=' : '<=') },
  // The same functions under their usual names.
  { at: /^COUNT_BIG$/, dialects: ['sqlserver'], apply: (it) => it.key(1) === '(' && it.put('count') },
  { at: /^NEWID$/, dialects: ['sqlserver'], apply: (it) => it.key(1) === '(' && it.put('uuid') },
  { at: /^ISNULL$/, dialects: ['sqlserver', 'redshift'], apply: (it) => it.key(1) === '(' && it.put('ifnull') },
  { at: /^TOTAL$/, dialects: ['sqlite'], apply: (it) => it.key(1) === '(' && it.key(-1) !== 'WITH' && it.put('sum') },

  // Hints before the select list.
  {
    at: /^(SQL_(CALC_FOUND_ROWS|(NO_)?CACHE|(SMALL|BIG|BUFFER)_RESULT)|HIGH_PRIORITY|STRAIGHT_JOIN)$/,
    dialects: ['mysql'],
    apply: (it) => it.clause === 'SELECT' && it.drop(1),
  },
  // `INTO @a, @b` and `INTO OUTFILE ...` say where the rows go, before FROM or at the end.
  {
    at: /^INTO$/,
    dialects: ['mysql'],
    apply: (it) => {
      if (!it.clause || it.isInBrackets) return;
      const from = findOutside(it.tokens, ({ key }) => key === 'FROM', it.index);
      it.drop((from < 0 ? it.tokens.length : from) - it.index);
    },
  },
  // `CONVERT(a, UNSIGNED INTEGER)` is `CONVERT(a, UNSIGNED)`.
  { at: /^INT(EGER)?$/, dialects: ['mysql'], apply: (it) => /^(UN)?SIGNED$/.test(it.key(-1) ?? '') && it.drop(1) },
  // `_utf8'a'` is a string, where the parser would see a column and its alias.
  {
    at: /^_(UTF\w+|LATIN\d|ASCII|BINARY|UCS2)$/,
    dialects: ['mysql'],
    apply: (it) => it.tokens[it.index + 1]?.kind === 'string' && it.drop(1),
  },
  // `INTERVAL '1:30' HOUR_MINUTE` is so many seconds, and `INTERVAL '1-6' YEAR_MONTH` so many months.
  {
    at: /^(YEAR_MONTH|(DAY|HOUR|MINUTE|SECOND)_(HOUR|MINUTE|(MICRO)?SECOND))$/,
    dialects: ['mysql'],
    apply: (it) => it.clause !== 'EXTRACT(' && it.put(it.token.key === 'YEAR_MONTH' ? 'month' : 'second'),
  },
  // `a--1` is `a + 1`, where the parser would see a comment.
  {
    at: /^-$/,
    dialects: ['mysql'],
    apply: (it) => {
      if (it.key(1) !== '-') return;
      it.put('+');
      it.put('', 1);
    },
  },
];

const TABLE_HINT =
  /^(WITH )?\( (NOLOCK|READ\w+|REPEATABLEREAD|SERIALIZABLE|SNAPSHOT|\w+LOCKX?|XLOCK|NOWAIT|NOEXPAND|FORCESEEK|FORCESCAN|INDEX) /;

const ENDS_OPERAND =
  /^(I?LIKE|NOT|AND|OR|XOR|IS|IN|BETWEEN|CASE|WHEN|THEN|ELSE|END|AS|SELECT|FROM|JOIN|ON|WHERE|GROUP|HAVING|QUALIFY|ORDER|[,)\]]|!?=|[<>]=?|<>)$/;

/** Whether the NOT at the cursor stands before the left side of a LIKE. */
function negatesLike({ tokens, index }: Cursor): boolean {
  const end = findOutside(tokens, ({ key }) => ENDS_OPERAND.test(key), index + 1);
  return end > index + 1 && /^I?LIKE$/.test(tokens[end]!.key) && tokens[index - 1]?.key !== 'IS';
}

/** The index of the ORDER BY in the call at the cursor, or -1. */
function orderingIn({ tokens, index }: Cursor): number {
  const args = tokens.slice(index + 2, closing(tokens, index + 1));
  return findOutside(args, ({ key }) => key === 'ORDER');
}

/** The tokens as the parser is to see them. One that it is not to see has no text. */
export function rewritten(tokens: readonly Token[], dialect: QueryDialect): Token[] {
  const cursor = new Cursor([...tokens]);
  const rewrites = REWRITES.filter(({ dialects }) => dialects?.includes(dialect) ?? true);
  for (; cursor.index < tokens.length; cursor.advance())
    for (const rewrite of rewrites) if (rewrite.at.test(cursor.token.key)) rewrite.apply(cursor);
  return cursor.tokens;
}
