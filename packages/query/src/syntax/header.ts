// What stands before the query in `INSERT t SELECT ...` or `CREATE VIEW v WITH SCHEMABINDING AS SELECT ...`. Each engine
// has options of its own there, and the parser lacks many. All that matters of them is the name and the list of columns.
import { closing, findOutside, hasQuery, keysAt, startsCte, type Token } from './tokens.js';

export interface Header {
  readonly kind: 'create_view' | 'create_table' | 'insert' | 'update' | 'merge';
  /** The parts of the name of the table that is made or written to. */
  readonly name: readonly Token[];
  readonly columns: readonly Token[];
  /** The index of its first token. A WITH may stand before it. */
  readonly start: number;
  /** The index of its query's first token, or -1. */
  readonly query: number;
}

/** Each matches the keys up to the name. */
const OPENINGS: readonly (readonly [Header['kind'], RegExp])[] = [
  ['create_view', /^(CREATE|ALTER) ((?!RECURSIVE |TABLE |AS )\S* )*?VIEW (IF NOT EXISTS )?/],
  ['create_table', /^CREATE ([A-Z]+ )*?TABLE (?!FUNCTION )(IF NOT EXISTS )?/],
  ['insert', /^(INSERT|REPLACE) (?!ALL |FIRST )(TOP \( \S+ \) |OR \w+ |IGNORE |OVERWRITE )?(INTO )?(TABLE )?/],
  ['insert', /^(BULK INSERT|COPY( INTO)?) /],
  ['update', /^UPDATE (TOP \( \S+ \) |OR \w+ |IGNORE |ONLY )?/],
  ['merge', /^MERGE (TOP \( \S+ \) )?(INTO )?/],
];

function queryIn(tokens: readonly Token[], from: number): number {
  const startsQuery = ({ key }: Token, index: number): boolean =>
    key === 'SELECT' ||
    key === 'VALUES' ||
    (key === 'WITH' && startsCte(tokens, index)) ||
    /^\( (\( )*(SELECT|WITH) /.test(keysAt(tokens, index, 4));
  return hasQuery(tokens) ? findOutside(tokens, startsQuery, from) : -1;
}

/** The first token of each item in the brackets that open at the index. */
function itemsAt(tokens: readonly Token[], opening: number): Token[] {
  const items = tokens.slice(opening + 1, closing(tokens, opening));
  const firsts: Token[] = [];
  for (let comma = -1; comma < items.length - 1;) {
    firsts.push(items[comma + 1]!);
    comma = findOutside(items, ({ key }) => key === ',', comma + 1);
    if (comma < 0) break;
  }
  return firsts;
}

export function headerOf(tokens: readonly Token[]): Header | undefined {
  const isVerb = ({ key }: Token): boolean => /^(SELECT|INSERT|UPDATE|MERGE)$/.test(key);
  const start = tokens[0]!.key === 'WITH' ? Math.max(findOutside(tokens, isVerb), 0) : 0;
  const keys = keysAt(tokens, start, 20);
  const [kind, opening] = OPENINGS.find(([, pattern]) => pattern.test(keys)) ?? [];
  if (!kind) return undefined;
  let index = start + opening!.exec(keys)![0].split(' ').length - 1;
  const name: Token[] = [];
  do {
    if (tokens[index]?.kind !== 'word' && tokens[index]?.kind !== 'name') return undefined;
    name.push(tokens[index++]!);
  } while (tokens[index]?.key === '.' && ++index);
  const query = kind === 'update' || kind === 'merge' ? -1 : queryIn(tokens, index);
  const hasColumns = tokens[index]?.key === '(' && index !== query;
  return { kind, name, columns: hasColumns ? itemsAt(tokens, index) : [], start, query };
}
