// A dbt project as its artifacts describe it, for the check of its models' SQL.
export { findColumns, findNamed, type Column } from '../declarations/model.js';
export { asText, listOf, nodesOf, objectOf, parseArtifact, stringOf, unquoted } from './artifacts.js';
export type { Artifact, Json } from './artifacts.js';
export { metaError } from './meta.js';
export { parentsOf, yamlPathOf, type DeclaredKey, type Project, type Relation } from './project.js';
export { readProject } from './read.js';
