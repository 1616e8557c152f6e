// Fuzzes the parsers and the server. docs/fuzzing.md has the options.
import { pathToFileURL } from 'node:url';
import { bundle } from './soundness/bundle.js';

await import(pathToFileURL(await bundle('whole', undefined, 'fuzz')));
