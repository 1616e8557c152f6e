// The type of an expression in DDL, for a column that states none: `gross AS net + tax`, or `CAST(NULL AS int) AS id`.
// Where engines differ, it is one that holds what each of them gives. What is not understood has no type.
import { BOOL, commonType, DATE, decimal, digitsOf, FLOAT, INT, isExact, isNumeric, MAX_PRECISION } from '@pdl/core';
import { NULL, STRING, TIMESTAMP, type Type } from '@pdl/core';
import { attempt, keywordOf, type Cursor } from './cursor.js';
import type { ColumnType } from './types.js';

/** What the names in an expression mean. */
export interface ValueScope {
  column(path: readonly string[]): ColumnType | undefined;
  readType(cursor: Cursor): ColumnType;
}

const UNTYPED: ColumnType = { stored: '' };
const typed = (type: Type | undefined): ColumnType => ({ stored: '', type });

const RESULTS: readonly (readonly [RegExp, Type])[] = [
  [
    /^(LOWER|UPPER|[LR]?TRIM|CONCAT(_WS)?|LEFT|RIGHT|[LR]PAD|SUBSTR(ING)?|REPLACE|TO_CHAR|FORMAT|STR|DATENAME)$/,
    STRING,
  ],
  [/^(COUNT(_BIG)?|LEN|(CHAR_|DATA)?LENGTH|YEAR|MONTH|DAY|DATEPART|DATEDIFF|ROW_NUMBER|(DENSE_)?RANK)$/, INT],
  [/^(AVG|SQRT|EXP|LN|LOG)$/, FLOAT],
  [/^(CURRENT_DATE|DATEFROMPARTS|EOMONTH)$/, DATE],
  [/^(CURRENT_TIMESTAMP|NOW|GET(UTC)?DATE|SYSDATE(TIME)?)$/, TIMESTAMP],
];
const GIVES_ITS_FIRST = /^(ABS|ROUND|FLOOR|CEIL(ING)?|NULLIF|MIN|MAX)$/;
const GIVES_ANY = /^(COALESCE|ISNULL|IFNULL|NVL|LEAST|GREATEST)$/;

function common(values: readonly ColumnType[]): ColumnType {
  const [first, ...rest] = values.filter(({ type }) => type !== NULL);
  if (rest.length === 0) return first ?? typed(NULL);
  return typed(rest.reduce((a, { type: b }) => a && b && commonType(a, b), first!.type));
}

function arithmetic(operator: string, a: Type | undefined, b: Type | undefined): Type | undefined {
  if (operator === '||') return a === STRING || b === STRING ? STRING : undefined;
  // SQL Server joins strings with `+`.
  if (operator === '+' && [a, b].includes(STRING) && [a, b].every((it) => !it || it === STRING)) return STRING;
  if (!a || !b || !isNumeric(a) || !isNumeric(b)) return undefined;
  if (operator === '/' || !isExact(a) || !isExact(b)) return FLOAT;
  if (a === INT && b === INT) return INT;
  const [x, y, both] = [digitsOf(a), digitsOf(b), digitsOf(commonType(a, b)!)];
  if (operator !== '*') return decimal(both.precision + 1, both.scale);
  return x.scale + y.scale > MAX_PRECISION ? FLOAT : decimal(x.precision + y.precision, x.scale + y.scale);
}

/** Reads an expression as far as it goes. */
class ValueTyper {
  constructor(private readonly scope: ValueScope) {}

  value(cursor: Cursor): ColumnType {
    const value = this.#operation(cursor, ['+|-', '*|/|%']);
    const isTest = cursor.sees('=|<>|!=|<|<=|>|>=|IS|IN|LIKE|BETWEEN|AND|OR') || cursor.sees('NOT IN|LIKE|BETWEEN');
    return isTest ? typed(BOOL) : value;
  }

  #operation(cursor: Cursor, [operators, ...tighter]: readonly string[]): ColumnType {
    if (operators === undefined) return this.#operand(cursor);
    let value = this.#operation(cursor, tighter);
    for (;;) {
      const joins = cursor.peek()?.raw === '|' && cursor.peek(1)?.raw === '|' && tighter.length > 0;
      if (!joins && !cursor.sees(operators)) return value;
      const operator = joins ? cursor.next()!.raw + cursor.next()!.raw : cursor.next()!.raw;
      value = typed(arithmetic(operator, value.type, this.#operation(cursor, tighter).type));
    }
  }

  #operand(cursor: Cursor): ColumnType {
    while (cursor.take('-|+'));
    let value = this.#atom(cursor);
    if (cursor.take('OVER') && !cursor.group()) cursor.name();
    while (cursor.take('::')) value = this.scope.readType(cursor);
    // Any other operator, such as JSON's `->>`, or a subscript.
    const next = cursor.peek();
    return next?.items || (next?.kind === 'symbol' && !/^([-+*/%|,=]|<>|!=|[<>]=?)$/.test(next.raw)) ? UNTYPED : value;
  }

  #atom(cursor: Cursor): ColumnType {
    const inner = cursor.peek()?.text === '(' && cursor.group();
    if (inner) return inner.sees('SELECT|WITH') ? UNTYPED : this.value(inner);
    const token = cursor.peek() ?? cursor.fail('a value');
    if (token.kind === 'number') {
      const [whole = '', fraction] = cursor.next()!.text.split('.');
      if (/e/i.test(token.text)) return typed(FLOAT);
      return typed(
        fraction === undefined
          ? INT
          : decimal(whole.length + fraction.length, Math.min(fraction.length, MAX_PRECISION)),
      );
    }
    if (token.kind === 'string') return (cursor.next(), typed(STRING));
    if (cursor.take('NULL')) return typed(NULL);
    if (cursor.take('TRUE|FALSE|NOT|EXISTS')) return typed(BOOL);
    if (cursor.take('CASE')) return this.#case(cursor);
    if (cursor.sees('DATE|TIME|TIMESTAMP|INTERVAL') && cursor.peek(1)?.kind === 'string') {
      const literal = this.scope.readType(cursor);
      return (cursor.next(), literal);
    }
    const path = [cursor.name()];
    while (cursor.take('.')) path.push(cursor.name());
    const args = cursor.peek()?.text === '(' ? cursor.group() : undefined;
    const name = path.length === 1 ? keywordOf(token) : '';
    const column = args ? undefined : this.scope.column(path);
    return column ?? this.#call(name, args);
  }

  #call(name: string, args: Cursor | undefined): ColumnType {
    if (!args || RESULTS.some(([names]) => names.test(name)))
      return typed(
        args || /^(CURRENT_|SYSDATE)/.test(name) ? RESULTS.find(([names]) => names.test(name))?.[1] : undefined,
      );
    if (/^(TRY_|SAFE_)?CAST$/.test(name)) return args.seek('AS') ? this.scope.readType(args) : UNTYPED;
    if (/^(TRY_)?CONVERT$/.test(name)) {
      const isTypeLast = args.dialect.name === 'mysql';
      return !isTypeLast || args.seek(',') ? this.scope.readType(args) : UNTYPED;
    }
    const values = (from: number, to?: number): ColumnType =>
      common(
        args
          .list()
          .slice(from, to)
          .map((arg) => this.value(arg)),
      );
    if (GIVES_ITS_FIRST.test(name)) return values(0, 1);
    if (GIVES_ANY.test(name)) return values(0);
    if (/^(IF|IFF|IIF)$/.test(name)) return values(1);
    const { type } = name === 'SUM' ? values(0) : UNTYPED;
    return typed(type?.kind === 'decimal' ? decimal(MAX_PRECISION, type.scale) : type);
  }

  /** After `CASE`. */
  #case(cursor: Cursor): ColumnType {
    const values: ColumnType[] = [];
    for (let depth = 1; depth > 0;) {
      const word = keywordOf(cursor.next() ?? cursor.fail('END'));
      depth += word === 'CASE' ? 1 : word === 'END' ? -1 : 0;
      if (/^(THEN|ELSE)$/.test(word) && !cursor.sees('CASE')) values.push(this.value(cursor));
    }
    return common(values);
  }
}

/** The type of the expression that comes next. A column that is only copied or cast keeps its `stored` type. */
export function typeOfValue(cursor: Cursor, scope: ValueScope): ColumnType {
  const found = attempt(() => new ValueTyper(scope).value(cursor));
  const { type, stored = '', note } = found?.type === NULL ? UNTYPED : (found ?? UNTYPED);
  return { type, stored, note: type || stored ? note : 'Decide: it is computed, and its type is not known.' };
}
