// The names that can stand at the cursor. scopes.ts finds the tables in sight, and the checker tells their columns from a
// query that is whole: `WITH paid AS (...) SELECT * FROM paid p`.
import { fieldOf, foldName, formatColumnType, type SourceFile, type Span } from '@pdl/core';
import { rulesOf, type QueryDialect } from '../dialects.js';
import type { Token } from '../syntax/tokens.js';
import { UNLISTED, type Table } from '../table.js';
import { beforeTables, isName, nameOf, outline, scopeAt, statementsAround, type Named, type Scope } from './scopes.js';

export interface Suggestion {
  readonly kind: 'column' | 'table' | 'alias';
  readonly label: string;
  /** As it is written in SQL, in place of `span`. */
  readonly text: string;
  readonly span: Span;
  readonly detail?: string;
  readonly doc?: string;
}

export interface Catalog {
  readonly dialect: QueryDialect;
  /** The parts of each stored table's name. */
  readonly tables: readonly (readonly string[])[];
  /** The result of the last statement. */
  resultOf(sql: string): Table | undefined;
}

/** `path` is the name, after those that qualify it. */
type Offer = Pick<Suggestion, 'kind' | 'detail' | 'doc'> & { readonly path: readonly string[] };

/** With no FROM yet, the columns of so many of the model's tables are offered. */
const MOST_TABLES = 50;

const RESERVED =
  /^(all|and|as|asc|by|case|check|column|default|desc|distinct|else|end|from|group|having|in|is|join|left|like|limit|not|null|on|or|order|references|right|select|table|then|to|union|unique|user|using|values|when|where|window|with)$/i;

function spell(name: string, dialect: QueryDialect): string {
  if (/^[a-z_]\w*$/i.test(name) && !RESERVED.test(name)) return name;
  const mark = rulesOf(dialect).lexicon.doubleQuotedStrings ? '`' : '"';
  return mark + name.replaceAll(mark, mark + mark) + mark;
}

const isSame = (token: Token | undefined, name: string): boolean =>
  isName(token) && foldName(nameOf(token)) === foldName(name);

/** Comments are left out, and closing brackets that the text lacks are put in. */
const sqlOf = (tokens: readonly Token[]): string =>
  tokens.map(({ text, start }, index) => (tokens[index - 1]?.end === start ? text : ` ${text}`)).join('');

/** A query for all of a source's columns. It has only the CTEs that it needs, as another may be unfinished. */
function queryFor(source: readonly Token[], ctes: readonly Named[]): string {
  const needed: (readonly Token[])[] = [];
  for (const { name, tokens } of ctes.toReversed())
    if ([source, ...needed].some((user) => user.some((token) => isSame(token, nameOf(name!))))) needed.unshift(tokens);
  return `${needed.length > 0 ? `WITH ${needed.map(sqlOf).join(',')} ` : ''}SELECT * FROM ${sqlOf(source)}`;
}

function columnsOf(table: Table | undefined, owner: string): Offer[] {
  return (table?.columns ?? [])
    .filter(({ name, isGuess }) => name && name !== UNLISTED && !isGuess)
    .map(({ name, field: own }) => {
      const field = fieldOf(table!.node.relation, own);
      const type = field.type.kind === 'unknown' ? '' : formatColumnType(field);
      return {
        kind: 'column',
        path: [name],
        detail: [type, owner && `in ${owner}`].filter(Boolean).join(' '),
        doc: field.doc,
      };
    });
}

class Offers {
  constructor(
    private readonly scope: Scope,
    private readonly catalog: Catalog,
    /** The earlier statements that create a table or a view. */
    private readonly created: readonly (readonly Token[])[],
  ) {}

  /** After FROM or JOIN, and perhaps a schema. */
  tables(schema?: string): Offer[] {
    const { tables } = this.catalog;
    const views = this.created.map((tokens) => tokens[tokens.findIndex(({ key }) => key === 'AS') - 1]);
    const own = [...this.scope.ctes.map(({ name }) => name), ...views].filter(isName).map((name) => [nameOf(name)]);
    const paths =
      schema === undefined
        ? [...own, ...tables]
        : tables.filter((parts) => foldName(parts.at(-2) ?? '') === foldName(schema)).map((parts) => parts.slice(-1));
    return paths.map((path) => ({ kind: 'table', path }));
  }

  /** After `o.`. A table's own name will do before the FROM is written. */
  qualified(qualifier: Token): Offer[] {
    const source = this.scope.sources.flat().find(({ name }) => isSame(name, nameOf(qualifier)));
    return this.#columns(source ?? { name: qualifier, tokens: [qualifier], columns: [] });
  }

  /** A column that two tables have is offered with each one's alias, except in USING. */
  unqualified(clause: string, isInUsing: boolean): Offer[] {
    const { sources, tokens } = this.scope;
    if (sources.flat().length === 0) return this.#anyColumns();
    const columns = sources.flatMap((level) => {
      const all = level.flatMap((source) => this.#columns(source).map((offer) => ({ offer, owner: source.name })));
      return all.flatMap(({ offer, owner }) => {
        const isShared = all.some(
          (other) => other.owner !== owner && foldName(other.offer.path[0]!) === foldName(offer.path[0]!),
        );
        if (isInUsing) return isShared ? offer : [];
        return isShared && owner ? { ...offer, path: [nameOf(owner), ...offer.path] } : offer;
      });
    });
    if (isInUsing) return columns;
    const outputs = [...outline(tokens)]
      .filter((it) => it.clause === 'SELECT' && tokens[it.index - 1]?.key === 'AS' && isName(it.token))
      .map(({ token }): Offer => ({ kind: 'column', path: [nameOf(token)], detail: 'in the select list' }));
    const aliases = sources
      .flat()
      .flatMap(({ name }): Offer[] => (name ? [{ kind: 'alias', path: [nameOf(name)] }] : []));
    return [...(['GROUP', 'HAVING', 'QUALIFY', 'ORDER'].includes(clause) ? outputs : []), ...columns, ...aliases];
  }

  #anyColumns(): Offer[] {
    const { dialect, tables, resultOf } = this.catalog;
    return [
      ...this.scope.ctes.toReversed().flatMap(({ name }) => this.qualified(name!)),
      ...tables.slice(0, MOST_TABLES).flatMap((parts) => {
        const table = resultOf(`SELECT * FROM ${parts.map((part) => spell(part, dialect)).join('.')}`);
        return columnsOf(table, parts.at(-1)!);
      }),
    ];
  }

  #columns({ name, tokens, columns }: Named): Offer[] {
    const script = [...this.created.map(sqlOf), queryFor(tokens, this.scope.ctes)].join(';\n');
    const found = columnsOf(this.catalog.resultOf(script), name ? nameOf(name) : '');
    return found.length > 0 ? found : columns.map((column) => ({ kind: 'column', path: [nameOf(column)] }));
  }
}

/** `gap` is the text from the token before to the cursor. */
const endsInComment = (gap: string): boolean => /(?:--|\/\/|#)[^\r\n]*$|\/\*(?![^]*\*\/)/.test(gap);

export function completions(file: SourceFile, offset: number, catalog: Catalog): Suggestion[] {
  const { statements, index } = statementsAround(file.text, offset, catalog.dialect);
  const all = statements[index]!;
  const touched = all.find((token) => token.kind !== 'symbol' && token.start < offset && offset <= token.end);
  const start = touched?.start ?? offset;
  const before = all.filter((token) => token.end <= start && token.end > token.start);
  const gap = file.text.slice((before.at(-1) ?? statements[index - 1]?.at(-1))?.end ?? 0, start);
  if (touched ? !isName(touched) || /^\d/.test(touched.text) : endsInComment(gap)) return [];

  const qualifier = before.at(-1)?.key === '.' ? before.at(-2) : undefined;
  while (before.at(-1)?.key === '.') before.length = Math.max(before.length - 2, 0);
  const previous = before.at(-1);
  const scope = scopeAt(all, offset);
  const isAlias =
    previous?.key === 'AS' || scope.sources[0]!.some(({ tokens }) => tokens.includes(previous!) && isName(previous));
  if (!previous || isAlias || (qualifier && (!isName(qualifier) || /^\d/.test(qualifier.text)))) return [];

  const created = statements.slice(0, index).filter(([first]) => first?.key === 'CREATE');
  const offers = new Offers(scope, catalog, created);
  const passed = [...outline(scope.tokens)].filter(({ token }) => token.end <= start);
  const isInUsing = passed.at(-1)?.token.key === '(' && passed.at(-2)?.token.key === 'USING';
  const found = beforeTables(scope.tokens).some((at) => scope.tokens[at] === previous)
    ? offers.tables(qualifier && nameOf(qualifier))
    : qualifier
      ? offers.qualified(qualifier)
      : offers.unqualified(passed.at(-1)?.clause ?? '', isInUsing);
  const span = { file, start, end: touched?.end ?? offset };
  const suggestions = found.map(({ path, ...rest }) => ({
    ...rest,
    label: path.join('.'),
    text: path.map((part) => spell(part, catalog.dialect)).join('.'),
    span,
  }));
  const seen = new Set<string>();
  return suggestions.filter(({ kind, label }) => !seen.has(kind + label) && seen.add(kind + label));
}
