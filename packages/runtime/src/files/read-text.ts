import { detectEncoding, textOf } from './encoding.js';
import { FileFault } from './errors.js';
import { explained } from './load.js';
import { optionsFor, type ReadOptions } from './options.js';

/** Somewhat less than a string can hold. */
const LONGEST = 500_000_000;

/** A whole text file, decoded as a data file is. */
export async function readText(file: string, options: ReadOptions): Promise<string> {
  try {
    let whole = '';
    for await (const text of textOf(file, await detectEncoding(file, optionsFor(file, options))))
      if ((whole += text).length > LONGEST) throw new FileFault('it is too large to read whole');
    return whole;
  } catch (error) {
    throw explained(error, file);
  }
}
