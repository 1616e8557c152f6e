export { checkQueries, type QueryReport, type QueryResult } from './check.js';
export type { QuerySight } from './context.js';
export { modelLineOf, type ModelLine } from './model-line.js';
export { QUERY_DIALECTS, loadSqlParser, type QueryDialect, type SqlParser } from './parser.js';
export type { NamedTable, QueryModel } from './queries.js';
export { guaranteesKey, shapeOf, type Shape } from './result.js';
export { isKeyless, knowing, tableOf, withKeys, type Table } from './table.js';
export { opaqueText } from './values.js';
export { visibleName } from './wording.js';
