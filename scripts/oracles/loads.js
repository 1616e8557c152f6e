// Runs the loads and claims oracles on many designs. docs/soundness.md has the options.
import { pathToFileURL } from 'node:url';
import { bundle } from '../soundness/bundle.js';

await import(pathToFileURL(await bundle('whole', undefined, 'oracles/loads')));
