import { keywordOf } from './cursor.js';
import type { Dialect } from './dialects.js';
import { tokensOf, type Token } from './lexer.js';

const ROUTINE = /^(CREATE|ALTER) (?:(?!TABLE |VIEW |INDEX )\S* )*?(PROC|PROCEDURE|FUNCTION|TRIGGER) /;
const HEAD = 12;

export interface Statement {
  readonly tokens: Token[];
  /** It is a part of the last `CREATE SCHEMA`, as in `CREATE SCHEMA s CREATE TABLE t (...);`. */
  readonly isInSchema: boolean;
}

/** How a token changes the depth of BEGIN ... END and CASE ... END. */
function nesting(word: string, before: string): number {
  if (before === 'END') return /^(IF|LOOP|WHILE|FOR|REPEAT)$/.test(word) ? 1 : word === 'END' ? -1 : 0;
  return word === 'BEGIN' || word === 'CASE' ? 1 : word === 'END' ? -1 : 0;
}

/** SQL Server needs no `;`, so a call's arguments end at a line that does not go on with them. */
const endsCall = (head: string, token: Token, before: string): boolean =>
  /^EXEC(UTE)? /.test(head) &&
  token.startsLine &&
  /^\p{L}/u.test(keywordOf(token)) &&
  !/^(,|=|EXEC|EXECUTE)$/.test(before);

/**
 * A script's statements. A line that starts with CREATE starts one even if the last had no end, so a fault stays in
 * its own. What is in the body of a routine is no statement of the script.
 */
export function* statementsOf(script: string, dialect: Dialect): Generator<Statement> {
  let tokens: Token[] = [];
  let [head, depth, isRoutine] = ['', 0, false];
  let isInSchema = false;
  const finish = (): Statement[] => {
    const statement = { tokens, isInSchema };
    isInSchema ||= head.startsWith('CREATE SCHEMA ');
    [tokens, head, depth, isRoutine] = [[], '', 0, false];
    return statement.tokens.length > 0 ? [statement] : [];
  };
  const isBatched = dialect.name === 'sqlserver';
  for (const token of tokensOf(script, dialect)) {
    const [word, before] = [keywordOf(token), keywordOf(tokens.at(-1))];
    if (token.kind === 'end') {
      if (token.text !== ';' || !isRoutine || (depth <= 0 && !isBatched)) yield* finish();
      else tokens.push(token);
      isInSchema = false;
      continue;
    }
    if (word === 'CREATE' && before !== 'GRANT' && (isInSchema || head.startsWith('CREATE SCHEMA '))) yield* finish();
    else if (!isRoutine && !/^(GRANT|REVOKE|DENY) /.test(head)) {
      if (word === 'CREATE' && (token.startsLine || isBatched)) yield* finish();
      else if (isBatched && (/^(EXEC|EXECUTE)$/.test(word) || endsCall(head, token, before))) yield* finish();
      else if (/^(ALTER|DROP) (TABLE|INDEX)$/.test(`${before} ${word}`) && tokens.length > 1) {
        // Inside an ALTER TABLE, MySQL has its own DROP INDEX.
        if (word === 'TABLE' || isBatched) {
          const first = tokens.pop()!;
          yield* finish();
          [tokens, head] = [[first], `${before} `];
        }
      }
    }
    if (tokens.push(token) <= HEAD) isRoutine = ROUTINE.test((head += `${word} `));
    if (isRoutine) depth += nesting(word, before);
    if (token.kind === 'broken') yield* finish();
  }
  yield* finish();
}
