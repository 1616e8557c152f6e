// Cuts a script's tokens into statements.
import { charge } from '@pdl/core';
import type { DialectRules } from '../dialects.js';
import { statementsOfBatch } from './batch.js';
import { keysAt, type Token } from './tokens.js';

const ROUTINE = /^CREATE (?:(?!TABLE |VIEW |INDEX |AS )\S* )*?(PROCEDURE|FUNCTION|TRIGGER|EVENT|TASK) /;
/** What may stand before a statement in a script, as in BigQuery's `BEGIN SELECT 1; END`. */
const OPENS_BLOCK = /^BEGIN (SELECT|WITH|CREATE|INSERT|DECLARE|SET) /;

export const isRoutine = (tokens: readonly Token[], start = 0): boolean => ROUTINE.test(keysAt(tokens, start, 16));

/** How a token changes the depth of BEGIN ... END and CASE ... END. */
function blockNesting(tokens: readonly Token[], index: number): number {
  const keys = keysAt(tokens, index, 2);
  if (/^END (?!(IF|LOOP|WHILE|FOR|REPEAT) )/.test(keys)) return -1;
  return /^(CASE |BEGIN (?!TRANSACTION |WORK |; ))/.test(keys) && tokens[index - 1]?.key !== 'END' ? 1 : 0;
}

/** A semicolon in the body of a routine does not end it. If the body itself has no end, the first one does. */
function endOf(tokens: readonly Token[], start: number, hasBody: boolean): number {
  let [depth, first] = [0, 0];
  let index = start;
  for (; index < tokens.length && tokens[index]!.kind !== 'end'; index++) {
    charge(hasBody ? 'visit' : 'lookup');
    if (hasBody) depth += blockNesting(tokens, index);
    if (tokens[index]!.key !== ';') continue;
    if (depth <= 0) return index;
    first ||= index;
  }
  return depth > 0 && first ? first : index;
}

export function splitScript(tokens: readonly Token[], { lexicon }: DialectRules): Token[][] {
  const isBatch = lexicon.client === 'sqlcmd';
  const statements: Token[][] = [];
  for (let start = 0, end; start < tokens.length; start = end + 1) {
    while (OPENS_BLOCK.test(keysAt(tokens, start, 2))) start++;
    end = endOf(tokens, start, !isBatch && isRoutine(tokens, start));
    if (end > start) statements.push(tokens.slice(start, end));
  }
  return isBatch ? statements.flatMap(statementsOfBatch) : statements;
}
