// How the dialects differ in what a query means.

export interface DialectRules {
  /** The parser's name for it. */
  readonly grammar: string;
  /** What a name without quotes is folded to, where a name in quotes keeps its case. Elsewhere case never matters. */
  readonly folds?: 'lower' | 'upper';
  /** `"none"` is a string if no column has that name. */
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
  duckdb: { grammar: 'duckdb', commaBindsLoosely: true, usingStaysInPlace: true, pseudoColumns: ['rowid'] },
  postgres: {
    grammar: 'postgresql',
    folds: 'lower',
    commaBindsLoosely: true,
    pseudoColumns: ['ctid', 'tableoid', 'xmin', 'xmax', 'cmin', 'cmax'],
  },
  spark: { grammar: 'databricks', pseudoColumns: ['_metadata'] },
  snowflake: { grammar: 'snowflake', folds: 'upper' },
  bigquery: {
    grammar: 'bigquery',
    groupsByAliasFirst: true,
    quotesWholePaths: true,
    pseudoColumns: ['_partitiontime', '_partitiondate', '_table_suffix', '_file_name'],
  },
  sqlserver: { grammar: 'tsql', commaBindsLoosely: true },
  mysql: { grammar: 'mysql', commaBindsLoosely: true },
  sqlite: {
    grammar: 'sqlite',
    unknownNameIsString: true,
    bareColumns: 'extreme',
    usingStaysInPlace: true,
    pseudoColumns: ['rowid', 'oid', '_rowid_'],
  },
  redshift: { grammar: 'redshift', commaBindsLoosely: true },
  trino: { grammar: 'trino', commaBindsLoosely: true, pseudoColumns: ['$path', '$partition', '$file_modified_time'] },
} as const satisfies Record<string, DialectRules>;

export type QueryDialect = keyof typeof RULES;

export const QUERY_DIALECTS = Object.keys(RULES) as readonly QueryDialect[];

export const rulesOf = (dialect: QueryDialect): DialectRules => RULES[dialect];
