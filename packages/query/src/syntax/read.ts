// From the tokens of one statement to its tree.
import { contentOf, isQuery, kindOf, type Identifier, type Node, type TableRef } from '../ast.js';
import { headerOf, type Header } from './header.js';
import { unmasked } from './masks.js';
import { isRoutine } from './script.js';
import { findOutside, hasQuery, type Token } from './tokens.js';

/** The parser's answer. Its places count code points. */
export interface Parsed {
  readonly ast?: readonly Node[];
  readonly error?: string | null;
  readonly errorStart?: number | null;
  readonly errorEnd?: number | null;
}

/** With no query in them these read no rows, so it is no loss that the parser lacks many of their forms. */
const READS_NO_ROWS =
  /^(SET|RESET|USE|DECLARE|BEGIN|START|END|COMMIT|ROLLBACK|SAVEPOINT|RELEASE|LOCK|UNLOCK|CREATE|ALTER|DROP|COMMENT|GRANT|REVOKE|ANALYZE|VACUUM|REINDEX|CLUSTER|OPTIMIZE|FLUSH|PRAGMA|SHOW|INSTALL|ATTACH|DETACH|CHECKPOINT|ENABLE|DISABLE)$/;
/** These may read rows, but are not checked even if they can be parsed. */
const NO_QUERY = /^(DELETE|EXEC|EXECUTE|SP_\w+|CALL|DO)$/;
/** The ways to insert rows with no query. */
const GIVES_ROWS = /^(VALUES|SET|EXEC|EXECUTE|BULK|COPY)$/;
const NOT_CHECKED: Parsed = { ast: [{ command: {} }] };

/** The tokens at their places, with spaces for comments and for what a rewrite has taken out. */
export function textOf(tokens: readonly Token[]): string {
  return tokens.map(({ text, start }, index) => text.padEnd((tokens[index + 1]?.start ?? start) - start)).join('');
}

function readsNoRows(tokens: readonly Token[], header: Header | undefined): boolean {
  const isMadeOfRows = header && findOutside(tokens, ({ key }) => key === 'AS' || key === 'FROM') >= 0;
  return READS_NO_ROWS.test(tokens[0]!.key) && !hasQuery(tokens) && !isMadeOfRows;
}

/** The tree that the parser would give for a header that it knew. */
function withHeader(tokens: readonly Token[], { kind, name, columns }: Header, query?: Node): Node {
  const text = textOf(tokens);
  const pointAt = (offset: number): number => [...text.slice(0, offset - tokens[0]!.start)].length;
  const identifier = (token: Token): Identifier => ({
    name: token.kind === 'word' ? token.text : token.text.slice(1, -1),
    quoted: token.kind !== 'word',
  });
  const [own, schema, catalog] = name
    .map((token) => ({ ...identifier(token), span: { start: pointAt(token.start), end: pointAt(token.end) } }))
    .reverse();
  const table: TableRef = { name: own!, schema, catalog };
  if (kind === 'merge') return { merge: { this: { table } } };
  if (kind === 'insert' || kind === 'update') return { [kind]: { table, query } };
  const made = { name: table, columns: columns.map((token) => ({ name: identifier(token) })) };
  return { [kind]: { ...made, [kind === 'create_view' ? 'query' : 'as_select']: query } };
}

/** The parser keeps a statement that it does not understand as text, and can lose the query after an odd header. */
function isUnderstood(node: Node, header: Header | undefined): boolean {
  const { as_select: selected, query = selected } = contentOf<{ query?: Node; as_select?: Node }>(node);
  const lacksQuery = header && header.query >= 0 && !(query && isQuery(query));
  return !lacksQuery && !['command', 'raw', 'alter_view'].includes(kindOf(node));
}

/** With neither a tree nor an error, the statement has nothing to check. */
export function readStatement(tokens: readonly Token[], parse: (text: string) => Parsed): Parsed {
  const parseOne = (shown: readonly Token[]): Parsed => {
    const { ast, ...failure } = parse(textOf(shown));
    if (failure.error) return { ...failure, error: unmasked(failure.error) };
    return ast?.length === 1 ? { ast } : { error: 'it is not one statement' };
  };
  if (isRoutine(tokens) && hasQuery(tokens)) return NOT_CHECKED;
  const [parsed, header] = [parseOne(tokens), headerOf(tokens)];
  if (parsed.ast && isUnderstood(parsed.ast[0]!, header)) return parsed;
  if (isRoutine(tokens) || NO_QUERY.test(tokens[0]!.key)) return NOT_CHECKED;
  if (readsNoRows(tokens, header)) return {};
  if (!header) return parsed;

  // Even where its rows cannot be read, it is known which table a statement writes to.
  const write = header.kind.startsWith('create') ? undefined : [withHeader(tokens, header)];
  const needsQuery = header.kind === 'insert' && findOutside(tokens, ({ key }) => GIVES_ROWS.test(key)) < 0;
  if (header.query < 0) return write ? { ...(needsQuery && parsed), ast: write } : parsed;
  const isHeader = (index: number): boolean => index >= header.start && index < header.query;
  const query = parseOne(tokens.map((token, index) => (isHeader(index) ? { ...token, text: '' } : token)));
  return query.ast ? { ast: [withHeader(tokens, header, query.ast[0])] } : { ...query, ast: write };
}
