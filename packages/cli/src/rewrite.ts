import { encode, readDesignFile } from '@pdl/language';
import fs from 'node:fs';
import { Failure } from './failure.js';
import { displayPath } from './output/paths.js';

/** The old content, if there is any, stays until the new one is whole on disk. */
export function replaceFile(file: string, content: string | Buffer): void {
  const exists = fs.existsSync(file);
  const real = exists ? fs.realpathSync(file) : file;
  const draft = `${real}.${process.pid}.tmp`;
  try {
    if (exists) fs.accessSync(real, fs.constants.W_OK);
    fs.writeFileSync(draft, content);
    if (exists) fs.chmodSync(draft, fs.statSync(real).mode);
    fs.renameSync(draft, real);
  } catch (error) {
    fs.rmSync(draft, { force: true });
    throw new Failure(`cannot write ${displayPath(file)}: ${(error as Error).message}`);
  }
}

/** Gives a design a new text, in its own encoding. */
export function rewriteDesign(file: string, text: string): void {
  replaceFile(file, encode(text, readDesignFile(file).encoding));
}
