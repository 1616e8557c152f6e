// Seeds the five warehouses with faults. docs/evaluation.md has the method.
import { pathToFileURL } from 'node:url';
import { bundle } from './soundness/bundle.js';

await import(pathToFileURL(await bundle('whole', undefined, 'evaluation')));
