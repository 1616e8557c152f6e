import { TIMESTAMP, formatType, type Design, type Type } from '@pdl/core';
import { cast } from '../../sql/convert.js';
import type { Dialect } from '../../sql/dialect.js';
import { PARAM_MACRO_JINJA } from '../generated/embedded.js';
import { paramOf } from '../project.js';
import { jinjaString, type Splice } from './jinja.js';
import type { Warehouse } from './warehouses.js';

/**
 * Fills in param_macro.sql.jinja, the macro that checks a var against its type and writes it as an SQL string. Its
 * patterns are stricter than the engines, which would round a value or ignore its offset. A pattern's first group is
 * what the engine gets.
 */
export function paramMacro(macro: string, { text }: Warehouse): string {
  const blanks = {
    __MACRO_NAME__: macro,
    __OPENING_QUOTE__: text.open,
    __ESCAPES__: text.escapes.map(([from, to]) => ` | replace(${jinjaString(from)}, ${jinjaString(to)})`).join(''),
  };
  return Object.entries(blanks).reduce((jinja, [blank, value]) => jinja.replace(blank, () => value), PARAM_MACRO_JINJA);
}

/** The parameters of a project, as dbt's vars. */
export class Vars {
  /** A line of documentation for each one that was used. */
  readonly used = new Set<string>();

  constructor(
    readonly macro: string,
    private readonly design: Design,
    private readonly dialect: Dialect,
  ) {}

  param(name: string, type: Type, splice: Splice): string {
    const { fallback, nullable } = paramOf(this.design, name, type);
    this.used.add(`${name}: ${formatType(type)}${fallback === undefined ? '' : ' (optional)'}`);
    const args = [
      jinjaString(name),
      jinjaString(type.kind),
      ...(fallback === undefined ? [] : [jinjaString(fallback ?? '')]),
      ...(nullable ? ['nullable=true'] : []),
      ...(type.kind === 'decimal' ? [`scale=${type.scale}`] : []),
    ];
    return cast(splice(`{{ ${this.macro}(${args.join(', ')}) }}`), type, this.dialect);
  }

  now(splice: Splice): string {
    return cast(splice(`{{ ${this.macro}('pdl_now', 'timestamp', run_started_at) }}`), TIMESTAMP, this.dialect);
  }
}
