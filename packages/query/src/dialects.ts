// How the dialects differ in how a query is written, and in what it means. docs/dialects.md says how each was checked.

/** Where strings, names and comments end. */
export interface Lexicon {
  /** The command-line client whose ways of ending a statement are known: `GO`, or `DELIMITER`. */
  readonly client?: 'sqlcmd' | 'mysql';
  /** A backslash escapes the next character of a string. */
  readonly backslashes?: boolean;
  /** `"text"` is a string, and no name. */
  readonly doubleQuotedStrings?: boolean;
  /** `$$text$$` is a string. */
  readonly dollarQuotes?: boolean;
  /** `'''text'''` is a string. */
  readonly tripleQuotes?: boolean;
  /** `[order date]` is a name. */
  readonly bracketQuotes?: boolean;
  /** What starts a comment, besides `--`. */
  readonly comment?: string;
  readonly commentsNest?: boolean;
}

export interface DialectRules {
  /** The parser's name for it. */
  readonly grammar: string;
  readonly lexicon: Lexicon;
  /** What a name without quotes is folded to, where a name in quotes keeps its case. Elsewhere case never matters. */
  readonly folds?: 'lower' | 'upper';
  /** `"none"` is a string if no column has that name. `[none]` and a name in backticks never are. */
  readonly unknownNameIsString?: boolean;
  /**
   * A grouped query may select a column that its groups do not determine. It comes from any of the group's rows, or
   * with `extreme` from the row of the query's one `min` or `max`, if it has one.
   */
  readonly bareColumns?: 'any' | 'extreme';
  /** `a, b JOIN c` joins `c` to `b` alone. */
  readonly commaBindsLoosely?: boolean;
  /** In `*`, a column of USING stays where the left side has it. Elsewhere it comes first. */
  readonly usingStaysInPlace?: boolean;
  /** In GROUP BY, an alias of the select list wins over a column of the same name. */
  readonly groupsByAliasFirst?: boolean;
  /** One quoted name can hold a whole path, as in `project.dataset.table`. */
  readonly quotesWholePaths?: boolean;
  /** The columns that every stored table has without declaring them. */
  readonly pseudoColumns?: readonly string[];
}

const RULES = {
  duckdb: {
    grammar: 'duckdb',
    lexicon: { dollarQuotes: true, commentsNest: true },
    commaBindsLoosely: true,
    usingStaysInPlace: true,
    pseudoColumns: ['rowid'],
  },
  postgres: {
    grammar: 'postgresql',
    lexicon: { dollarQuotes: true, commentsNest: true },
    folds: 'lower',
    commaBindsLoosely: true,
    pseudoColumns: ['ctid', 'tableoid', 'xmin', 'xmax', 'cmin', 'cmax'],
  },
  spark: {
    grammar: 'databricks',
    lexicon: { backslashes: true, doubleQuotedStrings: true, dollarQuotes: true, commentsNest: true },
    pseudoColumns: ['_metadata'],
  },
  snowflake: {
    grammar: 'snowflake',
    lexicon: { backslashes: true, dollarQuotes: true, comment: '//' },
    folds: 'upper',
  },
  bigquery: {
    grammar: 'bigquery',
    lexicon: { backslashes: true, doubleQuotedStrings: true, tripleQuotes: true, comment: '#' },
    groupsByAliasFirst: true,
    quotesWholePaths: true,
    pseudoColumns: ['_partitiontime', '_partitiondate', '_table_suffix', '_file_name'],
  },
  sqlserver: {
    grammar: 'tsql',
    lexicon: { client: 'sqlcmd', bracketQuotes: true, commentsNest: true },
    commaBindsLoosely: true,
  },
  mysql: {
    grammar: 'mysql',
    lexicon: { client: 'mysql', backslashes: true, doubleQuotedStrings: true, comment: '#' },
    commaBindsLoosely: true,
    pseudoColumns: ['_rowid'],
  },
  sqlite: {
    grammar: 'sqlite',
    lexicon: { bracketQuotes: true },
    unknownNameIsString: true,
    bareColumns: 'extreme',
    usingStaysInPlace: true,
    pseudoColumns: ['rowid', 'oid', '_rowid_'],
  },
  redshift: {
    grammar: 'redshift',
    lexicon: { backslashes: true, dollarQuotes: true, commentsNest: true },
    commaBindsLoosely: true,
    pseudoColumns: ['oid', 'tableoid', '$path', '$size', '$spectrum_oid'],
  },
  trino: {
    grammar: 'trino',
    lexicon: {},
    commaBindsLoosely: true,
    pseudoColumns: ['$path', '$partition', '$bucket', '$file_size', '$file_modified_time'],
  },
} as const satisfies Record<string, DialectRules>;

export type QueryDialect = keyof typeof RULES;

export const QUERY_DIALECTS = Object.keys(RULES) as readonly QueryDialect[];

export const rulesOf = (dialect: QueryDialect): DialectRules => RULES[dialect];
