export { SourceMap } from './jinja/source-map.js';
export type { Assumption } from './keys.js';
export { DbtProject, checkDbtProject, type CheckedModel, type DbtHost } from './project.js';
export { withoutRepeats } from './repeats.js';
