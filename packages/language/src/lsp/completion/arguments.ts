import { OPERATIONS, isTemporal, type Relation } from '@pdl/core';
import { isName, unquote, type Token } from '../../syntax/lexer.js';
import { after, isComma, type Cursor, type Frame } from './cursor.js';
import { endsValue, expression, fieldNames, ordering, timeUnits } from './expressions.js';
import { rowsEndingAt, type Input } from './known.js';
import { collections, targets } from './operands.js';
import { fieldsOf, keywords, type Suggestion } from './suggestions.js';

/** An operation that the cursor is in. */
export interface StepAtCursor {
  readonly cursor: Cursor;
  readonly frame: Frame;
  readonly keyword: string;
  /** Its items after the keyword. */
  readonly given: readonly Token[];
  readonly input: Input;
  /** Completes in a bracket that holds a flow, or several. */
  readonly nested: (frame: Frame, heads: () => readonly Suggestion[]) => readonly Suggestion[];
}

type Suggestions = readonly Suggestion[];

/** A closed bracket is two items and `c.grain` is three, but each is one argument. */
export function countArguments(items: readonly Token[]): number {
  return items.filter(({ kind }, index) => !')]}.'.includes(kind) && items[index - 1]?.kind !== '.').length;
}

const inputFields = ({ input }: StepAtCursor): Suggestion[] => fieldsOf(input.node?.relation);

/** Inside `{ }`, leaving out the names that are there already. */
export function inFieldSet(cursor: Cursor, fields: Suggestions): Suggestions {
  const written = new Set(cursor.innermost.items.map(({ image }) => unquote(image)));
  return fieldNames(
    cursor,
    fields.filter(({ label }) => !written.has(label)),
  );
}

function fieldSet({ cursor, frame, input }: StepAtCursor): Suggestions {
  const fields = fieldsOf(input.node?.relation, () => true);
  if (frame.inner || frame.items.at(-1)?.kind === '.')
    return frame.inner ? inFieldSet(cursor, fields) : fieldNames(cursor, []);
  return [...fieldNames(cursor, fields), ...keywords('ek', 'grain')];
}

/** Commas between assignments are optional, so one also starts at a `name =` that follows a whole value. */
function assignments(step: StepAtCursor, frame: Frame): Suggestions {
  const { cursor, keyword } = step;
  const { items } = frame;
  const starts = (_: Token, index: number): boolean =>
    items[index]!.kind === '=' &&
    (index < 2 ||
      items[index - 2]!.kind === ',' ||
      items[index - 2]!.kind === '.' ||
      endsValue(items.slice(0, index - 1)));
  const value = after(items, starts);
  const isOrdering = value.some(({ kind }) => kind === 'by');
  if (value.length === items.length || (value.some(isComma) && !isOrdering))
    return fieldNames(cursor, keyword === 'set' ? inputFields(step) : []);
  const totals = keyword === 'enrich-window' ? 'window' : /^(agg|groupby)/.test(keyword) ? 'group' : undefined;
  return expression(cursor, frame, value, { fields: inputFields(step), totals });
}

function pairs(step: StepAtCursor, { items }: Frame, other: Relation | undefined): Suggestions {
  const theirs = fieldsOf(other);
  if (items.at(-1)?.kind === '=') return fieldNames(step.cursor, theirs);
  const isShared = ({ label }: Suggestion): boolean => theirs.some((field) => field.label === label);
  const ours = inputFields(step);
  return inFieldSet(step.cursor, [...ours.filter(isShared), ...ours.filter((field) => !isShared(field))]);
}

function join(step: StepAtCursor): Suggestions {
  const { cursor, frame, keyword, given, input } = step;
  const operands = (): Suggestion[] => collections(cursor, keyword, input);
  const isClause = ({ kind }: Token, index: number): boolean =>
    /^(on|asof|prefix|take|where)$/.test(kind) && (index > 0 || frame.inner?.opener!.kind === '{');
  const first = given.findIndex(isClause);
  if (first < 0 && frame.inner) return step.nested(frame.inner, operands);
  if (given.length === 0) return operands();

  const operand = first < 0 ? given : given.slice(0, first);
  const other = rowsEndingAt(cursor, operand.at(-1), operand[0])?.relation;
  const rest = after(given, isClause);
  const clause = given.at(-1 - rest.length)?.kind;
  if (clause === 'on' && (frame.inner || rest.length === 0 || rest.at(-1)!.kind === '.'))
    return pairs(step, frame.inner ?? { items: [] }, other);
  if (clause === 'asof' && (frame.inner || !endsValue(rest)))
    return expression(cursor, frame, rest, { fields: inputFields(step) });
  if (clause === 'where') {
    const prefix = given.find((_, index) => given[index - 1]?.kind === 'prefix');
    const theirs = other?.fields.map((field) => ({
      ...field,
      name: unquote(prefix?.image ?? ' ').trim() + field.name,
    }));
    const fields = [...inputFields(step), ...fieldsOf(other && { ...other, fields: theirs! })];
    return frame.inner ? expression(cursor, frame, rest, { fields }) : [];
  }
  if (clause === 'take') return frame.inner || rest.length === 0 ? inFieldSet(cursor, fieldsOf(other)) : [];
  if (clause === 'prefix' && rest.length === 0) return [];

  const { signature } = OPERATIONS.get(keyword)!;
  const hasStates = !other || /IsMultiVersion|IsSnapshot/.test(other.denotation.class);
  const clauses = keywords('on {$1}', ...(hasStates ? ['asof '] : []), 'prefix ', 'take {$1}', 'where ($1)');
  const place = (word = ''): number => signature.search(new RegExp(`[ []${word} `));
  return clauses.filter(({ label }) => place(label) > (clause ? place(clause) : -1));
}

function window({ cursor, frame, given, input }: StepAtCursor): Suggestions {
  if (!frame.inner)
    return given.at(-1)?.kind === '='
      ? keywords('tumbling($1, ${2:1} ${3:hour})', 'hopping($1, ${2:1} ${3:hour}, ${4:15} ${5:minutes})')
      : [];
  const { items } = frame.inner;
  const last = items.at(-1);
  if (last?.kind === 'NUMBER') return timeUnits((unit) => (last.image === '1' ? unit : `${unit}s`));
  const times = fieldsOf(input.node?.relation, ({ type }) => isTemporal(type));
  return items.some(isComma) ? [] : fieldNames(cursor, times);
}

/** A step that starts with field sets: a grouping, a declare, `pick` or `sel-safe`. */
function withSets(step: StepAtCursor, signature: string): Suggestions {
  const { cursor, frame, keyword, given } = step;
  const sets = signature.match(/\{[^=}]*\}/g)?.length ?? 0;
  const done = countArguments(given) - (given.at(-1)?.kind === '.' ? 1 : 0);
  if (done < sets) return fieldSet(step);
  if (keyword === 'pick') {
    const keys = given.filter((_, index) => countArguments(given.slice(0, index + 1)) > 1);
    return ordering(cursor, keys, inputFields(step));
  }
  if (frame.inner) return assignments(step, frame.inner);
  const isWhole = done === signature.split('{').length - 1;
  return signature.endsWith('[checked]') && isWhole ? keywords('checked') : [];
}

export function stepArguments(step: StepAtCursor): Suggestions {
  const { cursor, frame, keyword, given, input } = step;
  const { family, signature } = OPERATIONS.get(keyword)!;
  const { inner } = frame;
  if (family === 'join') return join(step);
  if (family === 'apply') return given.length === 0 && !inner ? targets(cursor, keyword, input) : [];
  switch (keyword) {
    case 'filter':
      return inner ? expression(cursor, frame, given, { fields: inputFields(step) }) : [];
    case 'delta':
      return inner ? expression(cursor, frame, given, { fields: [] }) : [];
    case 'snapshot':
    case 'checkout':
    case 'asof':
      return inner || !endsValue(given) ? expression(cursor, frame, given, { fields: [] }) : [];
    case 'window':
      return window(step);
    case 'rename':
      return inner?.items.at(-1)?.kind === '=' ? fieldNames(cursor, inputFields(step)) : [];
    case 'explode': {
      const lists = fieldsOf(input.node?.relation, ({ type }) => type.kind === 'list');
      return given.length === 0 ? fieldNames(cursor, lists) : given.length === 1 ? keywords('local') : [];
    }
    case 'enrich-window':
      return inner ? assignments(step, inner) : [];
  }
  if (signature.includes('{')) return withSets(step, signature);
  if (signature === keyword) return [];
  const isVia = given.at(-1)?.kind === 'via';
  const operands = (): Suggestion[] => collections(cursor, isVia ? '' : keyword, input);
  if (inner) return step.nested(inner, operands);
  if (given.length === 0 || isVia) return keyword === 'cdc' ? [] : operands();
  return signature.includes('via') && given.length === 1 && isName(given[0]) ? keywords('via [$1]') : [];
}
