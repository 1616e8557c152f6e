// Runs the SQL oracle on many queries. docs/soundness.md has the options.
import { pathToFileURL } from 'node:url';
import { bundle } from '../soundness/bundle.js';

await import(pathToFileURL(await bundle('whole', undefined, 'oracles/sql')));
