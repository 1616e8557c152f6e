// SQL Server needs no semicolons: a statement ends where a word that starts one cannot belong to it. Its variables all
// begin with `@` and cannot be taken for columns, so the queries in procedures and under IF are statements like any other:
//
//   CREATE PROCEDURE p AS | IF @n > 0 | BEGIN | INSERT t SELECT a FROM u | SET @n = (SELECT sum(a) FROM t) | END
//
// Of these six, the INSERT and the query in the SET are kept.
import { closing, keysAt, nesting, startsCte, type Token } from './tokens.js';

const READS_OR_WRITES = /^(SELECT|WITH|INSERT|UPDATE|DELETE|MERGE|CREATE|ALTER|DROP|TRUNCATE|BULK|EXEC|EXECUTE)$/;
const CONTROLS =
  /^(IF|ELSE|WHILE|BEGIN|END|RETURN|BREAK|CONTINUE|GOTO|THROW|RAISERROR|PRINT|WAITFOR|DECLARE|SET|USE|COMMIT|ROLLBACK|SAVE|OPEN|FETCH|CLOSE|DEALLOCATE|GRANT|DENY|REVOKE|DBCC|BACKUP|RESTORE|CHECKPOINT|RECONFIGURE|REVERT|KILL)$/;
const ROUTINE = /^(CREATE (OR ALTER )?|ALTER )(PROC|PROCEDURE|FUNCTION|TRIGGER) /;
const VIEW_OR_TABLE = /^(CREATE|ALTER) (OR ALTER |MATERIALIZED |EXTERNAL )?(VIEW|TABLE) /;

/** What a statement with that first word still lacks. */
const AWAITS: Readonly<Record<string, RegExp>> = {
  WITH: /^(SELECT|INSERT|UPDATE|DELETE|MERGE)$/,
  INSERT: /^(SELECT|VALUES|EXEC|EXECUTE)$/,
  BULK: /^INSERT$/,
  UPDATE: /^SET$/,
  ALTER: /^(ALTER|DROP|SET|ADD|AS)$/,
};

/** Whether the word is part of the statement that starts at `start`, though it could start one. */
function continues(tokens: readonly Token[], index: number, start: number): boolean {
  const { key } = tokens[index]!;
  const before = tokens[index - 1]!.key;
  if (/^(,|OR|WITH)$/.test(before)) return true;
  if (before === 'AS' && VIEW_OR_TABLE.test(keysAt(tokens, start, 4))) return true;
  switch (key) {
    case 'SELECT':
      return /^(UNION|ALL|EXCEPT|INTERSECT)$/.test(before) && tokens[index - 2]?.key !== 'SYSTEM_TIME';
    case 'WITH':
      return !startsCte(tokens, index);
    case 'INSERT':
    case 'UPDATE':
    case 'DELETE':
      // `ON DELETE CASCADE`, unlike `SET NOCOUNT ON DELETE t`; and `AFTER INSERT`, `IF UPDATE(a)`.
      return before === 'ON' ? tokens[start]!.key !== 'SET' : /^(FOR|AFTER|OF|IF|AND|NOT)$/.test(before);
    case 'MERGE':
      return tokens[index + 1]?.key === 'JOIN' || tokens[index + 1]?.key === 'RANGE';
    case 'FETCH':
      return /^ROWS?$/.test(before);
    case 'IF':
      return /^IF EXISTS (?!\( )/.test(keysAt(tokens, index, 3));
    default:
      return false;
  }
}

function endOf(tokens: readonly Token[], start: number): number {
  let verb = tokens[start]!.key;
  let awaited = AWAITS[verb];
  let depth = nesting(tokens[start]!);
  // A GRANT lists the words of statements before its TO or FROM.
  let isListing = /^(GRANT|DENY|REVOKE)$/.test(verb);
  for (let index = start + 1; index < tokens.length && verb !== 'MERGE'; index++) {
    const { key } = tokens[index]!;
    const isInside = depth > 0 || isListing;
    depth += key === 'CASE' ? 1 : key === 'END' && depth > 0 ? -1 : nesting(tokens[index]!);
    isListing &&= key !== 'TO' && key !== 'FROM';
    if (verb === 'INSERT' && keysAt(tokens, index, 2) === '( SELECT ') awaited = undefined;
    if (isInside) continue;
    if (awaited?.test(key)) [verb, awaited] = verb === 'WITH' ? [key, AWAITS[key]] : [verb, undefined];
    else if ((READS_OR_WRITES.test(key) || CONTROLS.test(key)) && !continues(tokens, index, start)) return index;
    else if (tokens[index + 1]?.key === ':') return index;
    // The query of a view.
    else if (key === 'WITH' && startsCte(tokens, index)) [verb, awaited] = [key, AWAITS[key]];
  }
  return tokens.length;
}

/** The queries whose values a statement takes. One under EXISTS gives no value that could be wrong. */
function subqueriesOf(tokens: readonly Token[]): Token[][] {
  const queries: Token[][] = [];
  for (let index = 0; index < tokens.length; index++) {
    if (!/^\( (SELECT|WITH) /.test(keysAt(tokens, index, 2))) continue;
    const end = closing(tokens, index);
    if (tokens[index - 1]?.key !== 'EXISTS') queries.push(tokens.slice(index + 1, end));
    index = end;
  }
  return queries;
}

/** The statements that read or write rows, among tokens with no semicolon or GO between them. */
export function statementsOfBatch(tokens: readonly Token[]): Token[][] {
  const statements: Token[][] = [];
  for (let start = 0, end; start < tokens.length; start = end) {
    const own = tokens.slice(start, (end = endOf(tokens, start)));
    const isControl = CONTROLS.test(own[0]!.key) || ROUTINE.test(keysAt(own, 0, 4)) || own[1]?.key === ':';
    const isBroken = own.some(({ kind }) => kind === 'unclosed') || own.reduce((sum, token) => sum + nesting(token), 0);
    for (const statement of isControl && !isBroken ? subqueriesOf(own) : [own]) statements.push(statement);
  }
  return statements;
}
