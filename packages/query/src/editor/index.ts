export { allowEdit, type Insertion } from './allow.js';
export { completions, type Catalog, type Suggestion } from './completion.js';
export { definitionAt, occurrenceAt } from './definition.js';
export { ModelFile, describedIn, mentionInYaml, placeOfTable, type Mention } from './dbt-file.js';
export { keyTestFor, type KeyTest } from './key-test.js';
