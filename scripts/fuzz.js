// Fuzzes the parsers and the server. docs/fuzzing.md has the options.
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { bundle } from './soundness/bundle.js';

// A campaign starts its program again for each target, so two at once must not share one.
const program = await bundle(String(process.pid), undefined, 'fuzz');
process.on('exit', () => fs.rmSync(program));
await import(pathToFileURL(program));
