import { formatType, listed, parseTemporal, quote, unique, type DecimalType, type Param, type Type } from '@pdl/core';
import { JobError } from './errors.js';
import { helpWith } from './unknown.js';

/** A value as text, in the form that a literal has in the plan. */
export type ParamValue = string | boolean | null;

const BOOLS = new Map(Object.entries({ true: true, yes: true, 1: true, false: false, no: false, 0: false }));

const EXAMPLES: Partial<Record<Type['kind'], string>> = {
  int: 'a whole number of at most 64 bits',
  decimal: 'digits with a point, such as 12.5, that need no rounding',
  float: 'a number such as 0.25 or 1e-6',
  bool: 'true or false',
  date: 'a date such as 2024-01-31',
  timestamp: 'a time such as 2024-01-31T08:00:00, which is UTC unless it has an offset',
};

function parseDecimal(text: string, { precision, scale }: DecimalType): string | undefined {
  const [, sign, digits = '', places = ''] = /^([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?$/.exec(text) ?? [];
  const [whole, fraction] = [digits.replace(/^0+/, ''), places.replace(/0+$/, '')];
  if (sign === undefined || whole.length > precision - scale || fraction.length > scale) return undefined;
  return `${sign === '-' ? '-' : ''}${whole || '0'}${fraction && `.${fraction}`}`;
}

function parse(given: string, type: Type): string | boolean | undefined {
  const text = given.trim();
  switch (type.kind) {
    case 'string':
      return given;
    case 'bool':
      return BOOLS.get(text.toLowerCase());
    case 'int':
      return /^[+-]?\d+$/.test(text) && BigInt.asIntN(64, BigInt(text)) === BigInt(text)
        ? String(BigInt(text))
        : undefined;
    case 'decimal':
      return parseDecimal(text, type);
    case 'float':
      return /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i.test(text) && Number.isFinite(Number(text))
        ? String(Number(text))
        : undefined;
    case 'date':
    case 'timestamp': {
      const time = parseTemporal(text);
      if (time?.kind === type.kind) return time.value;
      return time?.kind === 'date' ? `${time.value} 00:00:00` : undefined;
    }
    default:
      return undefined;
  }
}

/** `what` names the value in a message. */
export function parseValue(text: string, type: Type, what: string, param?: Param): ParamValue {
  const value = param?.nullable && text === '' ? null : parse(text, type);
  if (value !== undefined) return value;
  const example = EXAMPLES[type.kind];
  throw new JobError(`${what} is ${quote(text)}, which is not a valid ${formatType(type)}`, {
    span: param?.span,
    help: example && `write ${example}`,
  });
}

function refuseUnknown(params: readonly Param[], given: Iterable<string>): void {
  const known = unique(params.map(({ name }) => name));
  const unknown = [...given].filter((name) => !known.includes(name));
  if (unknown[0] === undefined) return;

  throw new JobError(`the design has no parameter ${listed(unknown.map(quote), 'or')}`, {
    help: helpWith(unknown[0], known),
  });
}

/** Files that do not import each other can each declare a name, so a parameter is known by its name and type. */
export function paramKey({ name, type }: Pick<Param, 'name' | 'type'>): string {
  return JSON.stringify([name, formatType(type)]);
}

/** The value of each parameter, by `paramKey`. Those in `used` must have one. */
export function bindParams(
  params: readonly Param[],
  given: ReadonlyMap<string, string>,
  used: ReadonlySet<string>,
): Map<string, ParamValue> {
  refuseUnknown(params, given.keys());
  const valueOf = (param: Param): ParamValue | undefined => {
    const text = given.get(param.name);
    if (text !== undefined) return parseValue(text, param.type, `the parameter ${quote(param.name)}`, param);
    return param.default?.kind === 'literal' ? param.default.value : undefined;
  };
  const values = new Map<string, ParamValue>();
  const missing: Param[] = [];
  for (const param of params) {
    const [key, value] = [paramKey(param), valueOf(param)];
    // Two declarations with different defaults leave it to the user.
    if (value !== undefined && (!values.has(key) || values.get(key) === value)) values.set(key, value);
    else if (used.has(key)) missing.push(param);
  }
  if (!missing[0]) return values;
  const names = unique(missing.map(({ name }) => name));
  throw new JobError(`no value for the parameter${names.length > 1 ? 's' : ''} ${listed(names.map(quote))}`, {
    span: missing[0].span,
    help: `add ${unique(missing.map(({ name, type }) => `--param ${name}=<${formatType(type)}>`)).join(' ')}`,
  });
}
