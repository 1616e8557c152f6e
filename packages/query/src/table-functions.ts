// Functions that make rows: UNNEST, FLATTEN, EXPLODE and their kin, and series. Each gives a table whose grain is the
// element, with a hidden number for when a list has it twice. A series has each value once. The position is a key too.
import {
  DATE,
  INT,
  UNKNOWN,
  fieldOf,
  isTemporal,
  textOf,
  withRelation,
  type Expr,
  type Span,
  type TimeUnit,
} from '@pdl/core';
import { as, contentOf, functionName, kindOf, takeApart, unwrap } from './ast.js';
import type { Identifier, Node, Wrapper } from './ast.js';
import type { Context } from './context.js';
import type { QueryDialect } from './dialects.js';
import type { Lowering } from './expressions.js';
import { UNLISTED, constantRows, type Column, type NewColumn, type Table } from './table.js';
import { stepOf, stepOfText } from './times.js';
import { has, literalKey, opaqueName } from './values.js';

const LISTS =
  /^(unnest|unlist|(pos|variant_)?explode(_outer)?|inline(_outer)?|stack|generate_subscripts|(regexp_split|string)_to_table|jsonb?_(array_elements(_text)?|each(_text)?|path_query|\w+_recordset))$/;
/** Elsewhere these names give one value. */
const LISTS_IN_POSTGRES = /^(generate_series|regexp_matches|jsonb?_object_keys|each|skeys|svals)$/;
const SERIES = /^(generate_series|range|sequence|array_generate_range|generate_(date_|timestamp_)?array)$/;

/** Whether a call in the select list makes rows. */
export function makesRows(node: Node, dialect: QueryDialect): boolean {
  const name = functionName(node);
  // Spark's `window` with a slide puts a row in several windows.
  const slides = dialect === 'spark' && name === 'window' && (contentOf<{ args?: Node[] }>(node).args?.length ?? 0) > 2;
  return slides || LISTS.test(name) || (['postgres', 'redshift'].includes(dialect) && LISTS_IN_POSTGRES.test(name));
}

export interface Call {
  readonly node: Node;
  readonly alias?: string;
  readonly columns: readonly string[];
  /** The name of the column that numbers the elements, or `true` if it is the last of `columns`. */
  readonly position?: string | true;
}

interface Wrapped extends Partial<Wrapper> {
  readonly alias?: Identifier | string | null;
  readonly column_aliases?: readonly (Identifier | string)[];
  readonly with_ordinality?: boolean;
  readonly ordinality?: unknown;
  readonly offset_alias?: Identifier | null;
  readonly args?: readonly Node[];
  readonly expressions?: readonly Node[];
}

const nameOf = (name: Identifier | string): string => (typeof name === 'string' ? name : name.name);

/** The function in a FROM clause, without the aliases, LATERAL and TABLE(...) that the parser may have put around it. */
export function callIn(wrapped: Node, around: Omit<Call, 'node'> = { columns: [] }): Call {
  const node = unwrap(wrapped);
  const { this: inner, alias, column_aliases: names = [], args, expressions, ...own } = contentOf<Wrapped>(node);
  const isNumbered =
    own.with_ordinality === true || own.ordinality != null || / with ordinality$/.test(functionName(node));
  const call = {
    alias: around.alias ?? (alias ? nameOf(alias) : undefined),
    columns: around.columns.length > 0 ? around.columns : names.map(nameOf),
    position: around.position ?? own.offset_alias?.name ?? (isNumbered || undefined),
  };
  const typed = as<{ this: Node; columns: Node[] }>(expressions?.[1], 'table_alias');
  if (kindOf(node) === 'tuple' && typed) {
    const columns = typed.columns.map((column) => nameOf(contentOf<{ name: Identifier | string }>(column).name));
    return callIn(expressions![0]!, { ...call, alias: contentOf<Identifier>(typed.this).name, columns });
  }
  const content = ['alias', 'lateral'].includes(kindOf(node))
    ? inner
    : functionName(node) === 'table'
      ? args?.[0]
      : undefined;
  return content ? callIn(content, call) : { ...call, node };
}

export const nameOfCall = (node: Node): string =>
  functionName(node)
    .replace(/ with ordinality$/, '')
    .replace('j_s_o_n', 'json')
    .replace('open_json', 'openjson');

/** The parser gives no place for a function's own name, so a call with no column in it is looked for from `near` on. */
export function placeOfCall(node: Node, { statement }: Context, near: Span): Span {
  const name = nameOfCall(node);
  const span = statement.callSpan(node, name, near);
  if (textOf(span).toLowerCase().startsWith(name)) return span;
  const at = span.file.text.slice(near.start, statement.span.end).toLowerCase().indexOf(`${name}(`);
  return at < 0 ? span : { ...span, start: near.start + at, end: near.start + at + name.length };
}

/** Whether the function gives the elements of a list or a series, and not the rows of a file or of some other table. */
export const takesApart = (name: string): boolean =>
  [LISTS, LISTS_IN_POSTGRES, SERIES, /flatten|split|generator/].some((it) => it.test(name));

export function operandsOf(node: Node): Node[] {
  const operands: Node[] = [];
  takeApart(node, (operand) => operands.push(as<{ value: Node }>(operand, 'named_argument')?.value ?? operand));
  return operands;
}

/** The series whose values the call gives, if it gives those of one. */
function seriesIn(node: Node): Node | undefined {
  if (SERIES.test(nameOfCall(node))) return node;
  const [list, ...others] = operandsOf(node).map(unwrap);
  return list &&
    others.length === 0 &&
    /^(unnest|(pos)?explode)/.test(nameOfCall(node)) &&
    SERIES.test(nameOfCall(list))
    ? list
    : undefined;
}

const isWrittenList = (list: Expr | undefined): boolean => /^(array(_func)?|list_value)$/.test(opaqueName(list) ?? '');

function isListOfDistinct([list, ...others]: readonly Expr[]): boolean {
  if (!isWrittenList(list) || others.length > 0) return false;
  const keys = list!.args.map(literalKey);
  return !keys.includes(undefined) && new Set(keys).size === keys.length;
}

/** What is known of one column of elements. */
export interface Elements extends Partial<Pick<NewColumn, 'type'>> {
  readonly args: readonly Expr[];
  readonly areDistinct: boolean;
  readonly isSeries?: boolean;
  readonly spacing?: TimeUnit;
}

export function elementsOf(node: Node, lowering: Lowering): Elements {
  const series = seriesIn(node);
  const args = lowering.all(operandsOf(series ?? node));
  if (!series) return { args, areDistinct: /^(unnest|explode)/.test(nameOfCall(node)) && isListOfDistinct(args) };
  const isDates = nameOfCall(series) === 'generate_date_array';
  const first = args[0]?.type ?? UNKNOWN;
  const type = isDates
    ? DATE
    : args.every((arg) => arg.type.kind === 'int')
      ? INT
      : isTemporal(first)
        ? { kind: 'timestamp' as const }
        : UNKNOWN;
  const step = operandsOf(series)[2];
  const written = stepOf(step) ?? stepOfText(as<{ value: string }>(step, 'literal')?.value);
  return {
    args,
    areDistinct: true,
    isSeries: true,
    type,
    spacing: written?.factors.every((factor) => typeof factor === 'string') ? written.unit : undefined,
  };
}

/** The rows of one such column, which is its first field, and the position, which is its second. */
export function rowsOfElements(
  { areDistinct, isSeries, type, spacing }: Elements,
  fields: readonly NewColumn[],
  context: Context,
): Table['node'] {
  const [value, position, ...others] = fields as [NewColumn, NewColumn];
  const occurrence =
    areDistinct || position.role ? [] : [context.fresh({ name: 'position', isOccurrence: true }, value.span)];
  const grain = position.role ? [position] : [value, ...occurrence];
  const columns = [
    { ...value, type, nullable: !isSeries },
    { type: INT, nullable: false, ...position },
    ...others,
    ...occurrence,
  ];
  const node = constantRows(
    columns,
    grain.map(({ text }) => text),
    value.span,
  );
  const { relation } = node;
  const [own, place] = [value, position].map(({ text }) => fieldOf(relation, text));
  const spaced = spacing && { ...own!, truncates: { attr: own!.attr, period: { unit: spacing, count: 1 } } };
  return withRelation(node, {
    ...relation,
    fields: relation.fields.map((field) => (field === own && spaced ? spaced : field)),
    dependencies: relation.dependencies.with({ from: [place!.attr], to: [relation.row] }),
  });
}

/** The function's rows. Columns that the query does not name are left unlisted, as they depend on the engine and on the data. */
export function lowerTableFunction(call: Call, lowering: Lowering, span: Span): Table {
  const { context } = lowering.frame;
  const name = nameOfCall(call.node);
  const elements = elementsOf(call.node, lowering);
  const written = [...call.columns];
  const positionName =
    call.position === true
      ? written.length > 1
        ? written.pop()
        : context.dialect === 'bigquery'
          ? 'offset'
          : 'ordinality'
      : (call.position ?? (name.startsWith('posexplode') ? (written.shift() ?? 'pos') : undefined));
  const isSeries = seriesIn(call.node) !== undefined;
  // Where the engines differ on whether the one column has the alias's name or the function's, it gets both.
  const isValue = /flatten|split_to_table|string_split|^json_each|^openjson/.test(name);
  const [valueName = isValue ? 'value' : (call.alias ?? name), ...otherNames] = written;
  const isOpen = written.length === 0 && !elements.areDistinct && name !== 'generator';
  const hasValue = written.length > 0 || isValue || isSeries || LISTS.test(name) || LISTS_IN_POSTGRES.test(name);
  // A list that the query is given, such as a parameter or a file, may or may not have a value twice.
  const isKeyless =
    !elements.areDistinct &&
    name !== 'generator' &&
    !elements.args.some((arg) => has(arg, 'param')) &&
    !isWrittenList(elements.args[0]);

  const value = context.fresh(valueName, span);
  const position: NewColumn = {
    ...context.fresh(positionName ?? 'position', span),
    role: isKeyless && !positionName ? 'external' : undefined,
  };
  const others = [...otherNames, ...(isOpen ? [UNLISTED] : [])].map((other) => context.fresh(other, span));
  const columnOf = ({ text: field, label }: NewColumn): Column => ({ name: label!.name, field });
  const synonyms =
    written.length === 0 && hasValue
      ? [name, 'col', 'value', 'id'].filter((it) => it !== valueName && (isSeries || it === name))
      : [];
  const own = [...(hasValue ? [value] : []), ...others].map(columnOf);
  const numbered = positionName ? [columnOf(position)] : [];
  return {
    node: rowsOfElements(elements, [value, position, ...others], context),
    columns: [
      ...(name.startsWith('posexplode') ? [...numbered, ...own] : [...own, ...numbered]),
      ...synonyms.map((synonym) => ({ name: synonym, field: value.text, isGuess: true })),
    ],
    scans: [],
    rankings: new Map(),
  };
}
