import { MAX_PRECISION, SIMPLE_TYPES, UNKNOWN, decimal, didYouMean, listed, quote, type Type } from '@pdl/core';
import type { TypeName } from '../generated/ast.js';
import { nameOf, spanOf } from '../syntax/parse.js';
import type { Scope } from './context.js';

const TYPE_NAMES = [...SIMPLE_TYPES.keys(), 'decimal', 'list'];

/** What SQL and its neighbours call our types. */
const FOREIGN_NAMES: Readonly<Record<string, RegExp>> = {
  int: /^(integer|bigint|smallint|long|int\d+)$/i,
  string: /^(text|n?varchar|char|str|uuid)$/i,
  float: /^(double|real|float\d+)$/i,
  decimal: /^(numeric|number|money)$/i,
  bool: /^boolean$/i,
  timestamp: /^(datetime|timestamptz)$/i,
  opaque: /^(jsonb?|variant|array|struct|map|xml|bytes|bytea|blob|binary|time|interval|geometry|geography)$/i,
};

/** Any type but a list, which only a field can have. */
export function lowerScalarType(node: TypeName, scope: Scope): Type {
  const name = nameOf(scope.file, node.name);
  const refuse = (title: string, help?: string): Type => {
    scope.report({ code: 'type-mismatch', span: spanOf(scope.file, node), title, help });
    return UNKNOWN;
  };
  if (name.text === 'list')
    return refuse('only a field can be a list, and it names its element type', 'write `list<Name>`');
  if (name.text === 'decimal') {
    const [precision = NaN, scale = 0, ...extra] = node.sizes.map(Number);
    const fits =
      [precision, scale].every(Number.isInteger) && precision >= 1 && precision <= MAX_PRECISION && scale <= precision;
    if (fits && extra.length === 0) return decimal(precision, scale);
    return refuse(
      `a decimal has 1 to ${MAX_PRECISION} digits, and no more than that after the point`,
      'write `decimal(12, 2)`, say',
    );
  }
  const simple = SIMPLE_TYPES.get(name.text);
  if (simple) return node.sizes.length > 0 || node.element ? refuse(`${quote(name.text)} takes no arguments`) : simple;

  const ours = Object.keys(FOREIGN_NAMES).find((type) => FOREIGN_NAMES[type]!.test(name.text));
  scope.report({
    code: 'unknown-name',
    span: name.span,
    title: `there is no field type ${quote(name.text)}`,
    help: `the types are ${listed(TYPE_NAMES)}`,
    ...(ours ? didYouMean({ ...name, text: ours.toUpperCase() }, [ours]) : didYouMean(name, TYPE_NAMES)),
  });
  return UNKNOWN;
}
