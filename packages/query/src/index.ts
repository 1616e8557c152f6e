export { checkQueries, type QueryReport, type QueryResult } from './check.js';
export type { QueryOccurrence } from './context.js';
export type { AssumedKey } from './findings.js';
export { modelLineOf, type ModelLine } from './model-line.js';
export { QUERY_DIALECTS, type QueryDialect } from './dialects.js';
export { loadSqlParser, type SqlParser } from './parser.js';
export { shapeOf, type Shape } from './result.js';
export type { Table } from './table.js';
