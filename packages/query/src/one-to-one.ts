// Values that give their operand away, so that a key stays a key through them:
//
//   id + 1    -id    id * 10    cast(id as text)    'A-' || id    md5(id)    order_id || '-' || line_no
//   start + interval '1 day' * n, if `start` is known
//   cast(day as date) and date_trunc('day', day), if no two values of `day` are within one day
//
// `lower(email)`, `id / 10` and `cast(code as int)` do not, nor does `day + interval '1 month'`: January 30 and 31 give one date.
import { TIME_UNITS, attrsOf, determines, fieldOf, fieldsRead, findField, isExact, isOperator } from '@pdl/core';
import { isNumeric, isTemporal, withRelation, type Expr, type PlanNode, type Relation, type TimeUnit } from '@pdl/core';
import { unitOf } from './times.js';
import { opaqueName, type Determined } from './values.js';

export const isFiner = (a: TimeUnit, b: TimeUnit): boolean => TIME_UNITS.indexOf(a) > TIME_UNITS.indexOf(b);

/** No collision of these has been known to happen by chance. */
const KEEPS_APART = /^(text|md5|m_d5|sha\d*|s_h_a\d*|farm_fingerprint|to_hex|hex|timestamp)$/;

const isSteady = (value: Expr, relation: Relation): boolean =>
  fieldsRead(value).every((name) => findField(relation, name) && determines(relation, [], name));

function isNeverNull(value: Expr, relation: Relation): boolean {
  if (value.kind === 'field') return findField(relation, value.name)?.nullable === false;
  if (value.kind === 'literal') return value.value !== null;
  if (value.kind === 'call' && value.name === 'coalesce') return value.args.some((arg) => isNeverNull(arg, relation));
  const isStrict =
    (['+', '-', '*', 'negate'] as const).some((it) => isOperator(value, it)) || opaqueName(value) === 'text';
  return isStrict && value.args.every((arg) => isNeverNull(arg, relation));
}

/** A unit such that the value's times are whole numbers of it apart. */
export function spacingOf(value: Expr, relation: Relation): TimeUnit | undefined {
  const ofDate = value.type.kind === 'date' ? 'day' : undefined;
  if (value.kind === 'field') return findField(relation, value.name)?.truncates?.period.unit ?? ofDate;
  const name = opaqueName(value) ?? '';
  const own = /^(date|timestamp|date_add|date_trunc)$/.test(name) ? spacingOf(value.args.at(-1)!, relation) : undefined;
  if (name === 'date_add') {
    const [, amount, time] = value.args as [Expr, Expr, Expr];
    if (amount.type.kind !== 'int') return undefined;
    if (isSteady(time, relation)) return unitOf(value);
    return own && !isFiner(unitOf(value), own) && isSteady(amount, relation) ? own : undefined;
  }
  const floor = name === 'date_trunc' ? unitOf(value) : ofDate;
  return floor && !(own && isFiner(floor, own)) ? floor : own;
}

/** A part of a text that cannot run into the separator beside it. */
function isDelimited(part: Expr): boolean {
  const [first] = part.args;
  if (part.kind === 'call') return part.name === 'coalesce' && isDelimited(first!);
  return opaqueName(part) === 'text' ? isDelimited(first!) : part.type.kind === 'int' || isTemporal(part.type);
}

const glued = (value: Expr): Expr[] => (opaqueName(value) === 'concat' ? value.args.flatMap(glued) : [value]);

/** `'ab' || 'c'` is `'a' || 'bc'`, and `1 || 23` is `12 || 3`. So there must be separators, and one free text at most. */
function partsGivenAway(value: Expr, relation: Relation): Expr[] {
  const parts = glued(value);
  const varying = parts.filter(({ kind }) => kind !== 'literal');
  const isSeparator = (part: Expr): boolean => part.kind === 'literal' && /\D/.test(String(part.value ?? ''));
  const isApart = varying.every(
    (part, index) =>
      index === 0 || parts.slice(parts.indexOf(varying[index - 1]!), parts.indexOf(part)).some(isSeparator),
  );
  // A NULL makes the whole NULL, or else counts as empty text.
  const isSafe = (part: Expr): boolean => isNeverNull(part, relation) || (varying.length === 1 && isDelimited(part));
  const hasNull = parts.some((part) => part.kind === 'literal' && part.value === null);
  return isApart && !hasNull && varying.every(isSafe) && varying.filter((it) => !isDelimited(it)).length <= 1
    ? varying
    : [];
}

/** Each operand that can be worked out again from the value, and the other operand that this needs. */
function operandsGivenAway(value: Expr, relation: Relation): (readonly [operand: Expr, given?: Expr])[] {
  const [a, b, c] = value.args as [Expr, Expr, Expr];
  const name = opaqueName(value) ?? '';
  const bothWays = [[a, b] as const, [b, a] as const];
  if (isOperator(value, 'negate')) return [[a]];
  if (isOperator(value, '+') || isOperator(value, '-'))
    return bothWays.filter(
      ([own, other]) =>
        own.type.kind !== 'float' && (isExact(other.type) || (other.type.kind === 'date' && own.type.kind === 'int')),
    );
  if (isOperator(value, '*'))
    return bothWays.filter(([own, by]) => isExact(own.type) && by.kind === 'literal' && Number(by.value) !== 0);
  if (value.kind === 'cast') return a.type.kind === 'int' && isExact(value.type) ? [[a]] : [];
  if (value.kind === 'call' && value.name === 'coalesce') {
    const isMarker = b?.kind === 'literal' && opaqueName(a) === 'text' && isDelimited(a) && !/\d/.test(String(b.value));
    return isNeverNull(a, relation) || (isMarker && !c) ? [[a]] : [];
  }
  if (name === 'concat') return partsGivenAway(value, relation).map((part) => [part]);
  const spacing = /^date(_trunc|_add)?$/.test(name) ? spacingOf(value.args.at(-1)!, relation) : undefined;
  if (name === 'date_add') {
    const keepsTime = isFiner(unitOf(value), 'month') || (spacing !== undefined && !isFiner(spacing, 'month'));
    return [...(keepsTime ? [[c, b] as const] : []), ...(b.type.kind === 'int' ? [[b, c] as const] : [])];
  }
  if (spacing) return isFiner(spacing, name === 'date' ? 'day' : unitOf(value)) ? [] : [[value.args.at(-1)!]];
  const isParsed = name === 'timestamp' && !isTemporal(a.type) && !spacingOf(a, relation);
  return KEEPS_APART.test(name) && !isParsed && value.args.slice(1).every(({ kind }) => kind === 'literal') && a
    ? [[a]]
    : [];
}

/** The fields that the value gives away, each with the other fields that must be known for it. */
export function fieldsGivenAway(value: Expr, relation: Relation): Determined[] {
  if (value.kind === 'field') return [{ from: [], to: value.name }];
  return operandsGivenAway(value, relation).flatMap(([operand, given]) => {
    const isNull = given?.kind === 'literal' && given.value === null;
    const isStart =
      given !== undefined && isSteady(given, relation) && (!isNumeric(given.type) || fieldsRead(given).length === 0);
    if (given && (isNull || !(isNeverNull(given, relation) || isStart))) return [];
    const needed = given ? fieldsRead(given) : [];
    return fieldsGivenAway(operand, relation).map(({ from, to }) => ({ from: [...from, ...needed], to }));
  });
}

/** What it says of two values that they are equal: the fields that each gives away are determined by what the other reads. */
export function equated(a: Expr, b: Expr, relation: Relation): Determined[] {
  const fixes = (own: Expr, other: Expr): Determined[] =>
    fieldsGivenAway(own, relation).map(({ from, to }) => ({ from: [...from, ...fieldsRead(other)], to }));
  return [...fixes(a, b), ...fixes(b, a)];
}

/** The rows, with what follows from how these fields have just been computed. */
export function withInverses(node: PlanNode, computed: ReadonlyMap<string, Expr>): PlanNode {
  const { relation } = node;
  const inverses = [...computed].flatMap(([name, value]) =>
    fieldsGivenAway(value, relation).map(({ from, to }) => ({
      from: attrsOf(relation, [name, ...from]),
      to: [fieldOf(relation, to).attr],
    })),
  );
  const fields = relation.fields.map((field) => {
    const value = computed.get(field.name);
    const unit = value && spacingOf(value, relation);
    return unit ? { ...field, truncates: { attr: field.attr, period: { unit, count: 1 } } } : field;
  });
  return withRelation(node, { ...relation, fields, dependencies: relation.dependencies.with(inverses) });
}
