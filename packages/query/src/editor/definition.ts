// Where a name in SQL got its meaning.
import { foldName, type SourceFile, type Span } from '@pdl/core';
import type { QueryOccurrence } from '../context.js';
import type { QueryDialect } from '../dialects.js';
import { nesting, type Token } from '../syntax/tokens.js';
import { isName, nameOf, scopeAt, statementsAround } from './scopes.js';

type Range = Pick<Span, 'start' | 'end'>;

const overlap = (a: Range, b: Range): boolean => a.start < b.end && b.start < a.end;

/** The narrowest. */
export function occurrenceAt(occurrences: readonly QueryOccurrence[], offset: number): QueryOccurrence | undefined {
  return occurrences
    .filter(({ span }) => span.start <= offset && offset <= span.end)
    .sort((a, b) => a.span.end - a.span.start - (b.span.end - b.span.start))[0];
}

/** Each entry of a select list that ends in this alias, with the range of its value. */
function aliasesNamed(name: string, tokens: readonly Token[]): { alias: Token; value: Range }[] {
  return tokens.flatMap((alias, index) => {
    if (!isName(alias) || foldName(nameOf(alias)) !== foldName(name)) return [];
    const [before, after] = [tokens[index - 1], tokens[index + 1]?.key ?? ')'];
    const followsValue = before && (before.kind !== 'symbol' || before.key === ')');
    if (!followsValue || ![',', ')', 'FROM', 'UNION'].includes(after)) return [];
    let first = index - 1;
    for (let depth = 0; first >= 0; first--) {
      const token = tokens[first]!;
      if ((depth -= nesting(token)) < 0 || (depth === 0 && [',', 'SELECT', 'DISTINCT', 'BY'].includes(token.key)))
        break;
    }
    return first === index - 1 ? [] : { alias, value: { start: tokens[first + 1]!.start, end: alias.start } };
  });
}

/**
 * A table leads to its CTE, view or declaration, and `o` in `o.amount` to its place in FROM. A column leads to the alias
 * that named it, or else to its declaration. `placeOf` takes the checker's spans to the user's files.
 */
export function definitionAt(
  file: SourceFile,
  offset: number,
  occurrences: readonly QueryOccurrence[],
  dialect: QueryDialect,
  placeOf: (span: Span) => Span = (span) => span,
): Span | undefined {
  const { statements, index } = statementsAround(file.text, offset, dialect);
  const tokens = statements[index]!;
  const at = tokens.findIndex((token) => isName(token) && token.start <= offset && offset <= token.end);
  const token = tokens[at];
  if (!token) return undefined;
  const spanOf = (found: Token | undefined): Span | undefined => found && { file, start: found.start, end: found.end };
  const name = nameOf(token);

  const occurrence = occurrenceAt(occurrences, offset);
  if (occurrence?.kind === 'table') {
    const { node, stored } = occurrence.table;
    if (stored?.collection) return placeOf(stored.collection.span);
    // A CTE or a view is noted where it is defined, before any use.
    const isSame = (other: QueryOccurrence): boolean =>
      other.kind === 'table' && other.table.node === node && foldName(other.name) === foldName(occurrence.name);
    return occurrences.find(isSame)?.span;
  }
  const scope = scopeAt(tokens, offset);
  const source = scope.sources.flat().find((it) => it.name && foldName(nameOf(it.name)) === foldName(name));
  if (source && tokens[at + 1]?.key === '.') return spanOf(source.name);
  // ORDER BY can name an entry of the select list.
  if (!occurrence) return spanOf(aliasesNamed(name, scope.tokens)[0]?.alias);

  const origin = placeOf(occurrence.field.span);
  const uses = occurrences.filter((other) => other.kind === 'column' && other.field.span === occurrence.field.span);
  const places = [...uses.map(({ span }) => span), origin].filter((span) => span.file.path === file.path);
  const named = aliasesNamed(name, statements.slice(0, index + 1).flat()).findLast(
    ({ alias, value }) => !overlap(value, token) && alias.start < offset && places.some((span) => overlap(span, value)),
  );
  return spanOf(named?.alias) ?? origin;
}
