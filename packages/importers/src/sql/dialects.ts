export type DialectName =
  | 'postgres'
  | 'duckdb'
  | 'mysql'
  | 'sqlite'
  | 'snowflake'
  | 'bigquery'
  | 'databricks'
  | 'sqlserver'
  | 'redshift'
  | 'oracle'
  | 'clickhouse';

export interface Dialect {
  /** Absent if the script does not show whose it is. */
  readonly name?: DialectName;
  readonly title: string;
  /** Whether a backslash escapes the next character of a string. */
  readonly backslashes?: boolean;
  /** What starts a comment, besides `--`. */
  readonly comment?: string;
  /** The constraints that it accepts and does not hold the data to. */
  readonly unenforced?: readonly ('key' | 'reference')[];
  /** Whether `'a' = 'A'` under its usual collation. */
  readonly ignoresCase?: boolean;
  /** The precision and scale of a bare DECIMAL, if that has any. */
  readonly decimal?: readonly [number, number];
  /** What only its scripts say. */
  readonly signs?: RegExp;
  /** One sign settles it, as its scripts can pass for those of an engine that enforces keys. */
  readonly isDecisive?: boolean;
}

const unenforced = ['key', 'reference'] as const;

export const DIALECTS: Readonly<Record<DialectName, Dialect>> = {
  postgres: {
    name: 'postgres',
    title: 'PostgreSQL',
    signs:
      /\b(ALTER TABLE ONLY|pg_catalog\.|OWNER TO|CREATE EXTENSION|INHERITS ?\(|plpgsql|NULLS NOT DISTINCT)|\w"? +(bigserial|serial|jsonb|bytea)\b/gi,
  },
  duckdb: { name: 'duckdb', title: 'DuckDB', decimal: [18, 3], signs: /\b(HUGEINT|UBIGINT|UINTEGER)\b/gi },
  mysql: {
    name: 'mysql',
    title: 'MySQL',
    backslashes: true,
    comment: '#',
    ignoresCase: true,
    decimal: [10, 0],
    signs:
      /\b(AUTO_INCREMENT|ENGINE ?= ?(InnoDB|MyISAM|Aria|MEMORY|NDB)|DEFAULT CHARSET|int(\(\d+\))? unsigned|tinyint\(1\))/gi,
  },
  sqlite: {
    name: 'sqlite',
    title: 'SQLite',
    unenforced: ['reference'],
    signs: /\b(PRAGMA \w+|WITHOUT ROWID|sqlite_sequence|KEY AUTOINCREMENT)\b|\) STRICT\b/gi,
  },
  snowflake: {
    name: 'snowflake',
    title: 'Snowflake',
    backslashes: true,
    comment: '//',
    unenforced,
    decimal: [38, 0],
    signs:
      /\b(NUMBER ?\(38, ?0\)|VARCHAR\(16777216\)|TIMESTAMP_(NTZ\(|LTZ|TZ)|(TRANSIENT|HYBRID) TABLE|AUTOINCREMENT START|OR REPLACE TABLE\b[^;]{0,2000}?\sNUMBER\b)/gi,
  },
  bigquery: {
    name: 'bigquery',
    title: 'BigQuery',
    backslashes: true,
    comment: '#',
    unenforced,
    decimal: [38, 9],
    signs: /\b(INT64|FLOAT64|BIGNUMERIC|OPTIONS ?\(\s*description)\b/gi,
  },
  databricks: {
    name: 'databricks',
    title: 'Databricks',
    backslashes: true,
    unenforced,
    decimal: [10, 0],
    signs: /\b(USING (delta|parquet|iceberg)|TBLPROPERTIES|PARTITIONED BY)\b/gi,
  },
  redshift: {
    name: 'redshift',
    title: 'Redshift',
    unenforced,
    decimal: [18, 0],
    signs: /\b(DISTSTYLE|DISTKEY|SORTKEY|ENCODE (az64|lzo|zstd|raw))/gi,
    isDecisive: true,
  },
  clickhouse: {
    name: 'clickhouse',
    title: 'ClickHouse',
    backslashes: true,
    unenforced,
    decimal: [10, 0],
    signs:
      /\b(?:ENGINE|[Ee]ngine)\s*=?\s*(\w*MergeTree|\w*Log|Distributed|Kafka)\b|\s(Nullable\(|LowCardinality\(|FixedString\(|DateTime64|UInt\d+\b|Int(16|32)\b)/g,
    isDecisive: true,
  },
  oracle: {
    name: 'oracle',
    title: 'Oracle',
    signs:
      /\b(N?VARCHAR2|BINARY_(FLOAT|DOUBLE)|NULL ENABLE|PCTFREE|SEGMENT CREATION|NOCACHE)\b|\b(NUMBER ?\(\*|RAW ?\(\d)|:NEW\./gi,
  },
  sqlserver: {
    name: 'sqlserver',
    title: 'SQL Server',
    ignoresCase: true,
    decimal: [18, 0],
    signs: /^GO\s*$|\bdbo\]?\.|\b(NONCLUSTERED|KEY CLUSTERED|datetime2|uniqueidentifier|varchar\]?\(max\))/gim,
  },
};

export const UNKNOWN_DIALECT: Dialect = { title: 'The engine' };

const BANNERS: readonly (readonly [RegExp, DialectName])[] = [
  [/^-- PostgreSQL database (cluster )?dump/m, 'postgres'],
  [/^-- (MySQL|MariaDB) dump/m, 'mysql'],
];

/** The dialect with the most signs outside comments and strings, unless two have as many. */
export function detectDialect(script: string): Dialect {
  const banner = BANNERS.find(([pattern]) => pattern.test(script.slice(0, 1000)));
  if (banner) return DIALECTS[banner[1]];
  const code = script.replace(/--.*|\/\*[^]*?\*\/|'[^'\n]*'/g, ' ');
  const decisive = Object.values(DIALECTS).find(({ signs, isDecisive }) => isDecisive && code.match(signs!));
  if (decisive) return decisive;
  // Snowflake takes Oracle's types too. Beside those, a NUMBER says nothing, and any word of its own settles it.
  const mayBeOracle = code.match(DIALECTS.oracle.signs!) !== null;
  const telling = mayBeOracle ? code.replace(/NUMBER ?\(38, ?0\)/gi, 'NUMBER') : code;
  if (mayBeOracle && telling.match(DIALECTS.snowflake.signs!)) return DIALECTS.snowflake;
  const [first, second] = Object.values(DIALECTS)
    .map((dialect) => ({ dialect, count: telling.match(dialect.signs!)?.length ?? 0 }))
    .sort((a, b) => b.count - a.count);
  return first!.count > second!.count ? first!.dialect : UNKNOWN_DIALECT;
}
