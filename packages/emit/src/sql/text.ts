const WIDTH = 100;
/** Matches a quoted name or string. One pattern serves all dialects, because none of ours writes `\'`. */
const QUOTED = /'[^']*'|"[^"]*"|`[^`]*`/g;
const QUOTED_OR_BREAK = new RegExp(`${QUOTED.source}|\\n`, 'g');

export function doubleQuote(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function singleQuote(value: string): string {
  return `'${value.replaceAll("'", "''")}'`;
}

/** The SQL as an operand of any operator: in parentheses, unless it is one name, literal or call. */
export function atom(sql: string): string {
  let depth = 0;
  for (const character of sql.replace(QUOTED, 'x').replace(/^(DATE|TIMESTAMP|NUMERIC|BIGNUMERIC) x$/, 'x')) {
    if (character === '(') depth++;
    else if (character === ')') depth--;
    else if (depth === 0 && /[^\w.]/.test(character)) return `(${sql})`;
  }
  return sql;
}

/** Line breaks inside names and strings are data, and stay as they are. */
export function indent(sql: string): string {
  return `  ${sql.replace(QUOTED_OR_BREAK, (found) => (found === '\n' ? '\n  ' : found))}`;
}

export function parenthesize(query: string): string {
  return `(\n${indent(query)}\n)`;
}

/** One line of comment, whatever the text holds. */
export function comment(text: string): string {
  return `-- ${text.replace(/\s*[\p{Cc}\p{Zl}\p{Zp}]+\s*/gu, ' ')}`.trimEnd();
}

/** A keyword and its items: on one line if they fit, else one to a line. */
export function clause(keyword: string, items: readonly string[]): string {
  const line = `${keyword} ${items.join(', ')}`;
  return line.length <= WIDTH || items.length === 1 ? line : `${keyword}\n${indent(items.join(',\n'))}`;
}

/** A keyword and conditions that must all hold. None may have an `OR` outside parentheses. */
export function conditions(keyword: string, all: readonly string[]): string {
  const line = `${keyword} ${all.join(' AND ') || 'TRUE'}`;
  return line.length <= WIDTH || all.length < 2 ? line : `${keyword} ${indent(all.join('\nAND ')).trimStart()}`;
}

export function anyOf(alternatives: readonly string[]): string {
  if (alternatives.length < 2) return alternatives[0] ?? 'FALSE';
  const line = `(${alternatives.join(' OR ')})`;
  return line.length <= WIDTH ? line : parenthesize(alternatives.join('\nOR '));
}

/** A SELECT of one row, if the conditions hold. */
export function rowIf(columns: readonly string[], where: readonly string[]): string {
  return select({ columns, from: '(SELECT 1 AS one) AS once', where });
}

/** The `FROM` and `WHERE` of a SELECT whose columns are still to be chosen. */
export interface Source {
  readonly from: string;
  readonly where?: readonly string[];
}

export interface Select extends Source {
  readonly columns: readonly string[];
  readonly distinct?: boolean;
  /** Empty for one group of all rows. */
  readonly groupBy?: readonly string[];
  readonly having?: string;
}

/** Writes a SELECT. SQL needs at least one column, so an empty list gets a dummy. */
export function select({ columns, distinct, from, where = [], groupBy, having }: Select): string {
  return [
    clause(distinct ? 'SELECT DISTINCT' : 'SELECT', columns.length > 0 ? columns : ['TRUE AS present']),
    `FROM ${from}`,
    where.length > 0 && conditions('WHERE', where),
    groupBy && clause('GROUP BY', groupBy.length > 0 ? groupBy : ['()']),
    having && `HAVING ${having}`,
  ]
    .filter(Boolean)
    .join('\n');
}
