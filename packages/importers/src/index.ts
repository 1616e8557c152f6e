export { readProfiles } from './data.js';
export { readDbt } from './dbt/read.js';
export { readDdl } from './ddl/read.js';
export type { Schema } from './declarations/model.js';
export { writeDeclarations } from './declarations/write.js';
export { ImportError } from './errors.js';
export type { DialectName } from './sql/dialects.js';
