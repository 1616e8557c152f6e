// Code hosts show a finding only on a file of the repository, and GitHub refuses a whole SARIF log for one other place.
import { lineOf, messageOf, type Related, type Span } from '@pdl/core';
import { DBT_PROJECT_FILE, findUp, isWithin, rootWith, type Rated } from '@pdl/language';
import fs from 'node:fs';
import path from 'node:path';
import type { Verdict } from '../check/verdict.js';
import { displayPath } from './paths.js';

export interface Placed {
  /** Absent if nothing that was checked is a file of the repository, as with standard input. */
  readonly span?: Span;
  readonly message: string;
  readonly related: readonly Related[];
}

export class Repository {
  readonly root: string;
  readonly #checked: readonly string[];

  /** It is the one around the working folder, unless that holds none of the files. */
  constructor(private readonly verdict: Verdict) {
    this.#checked = verdict.files.map(({ file }) => file.path).filter((file) => path.isAbsolute(file));
    const [first] = this.#checked;
    const here = rootWith('.git', process.cwd()) ?? process.cwd();
    const isHere = first === undefined || this.#checked.some((file) => isWithin(here, file));
    this.root = isHere ? here : (rootWith('.git', path.dirname(first)) ?? path.dirname(first));
  }

  has(file: string): boolean {
    const isGenerated = this.verdict.generated?.some((folder) => isWithin(folder, file));
    return isWithin(this.root, file) && !isGenerated && fs.existsSync(file);
  }

  /** From the root, with forward slashes. */
  nameOf(file: string): string {
    return path.relative(this.root, file).replaceAll(path.sep, '/');
  }

  /** A finding that stands elsewhere goes to the nearest thing in the repository, and its message says where it was. */
  place(found: Rated, checked: string): Placed {
    const related = (found.related ?? []).filter(({ span }) => this.has(span.file.path));
    const { path: file } = found.span.file;
    if (this.has(file)) return { span: found.span, message: messageOf(found), related };
    const project = path.isAbsolute(checked) ? findUp(DBT_PROJECT_FILE, path.dirname(checked)) : undefined;
    const near = [checked, ...(project ? [project] : []), ...this.#checked].find((each) => this.has(each));
    const span =
      related[0]?.span ?? (near === undefined ? undefined : { file: { path: near, text: '' }, start: 0, end: 0 });
    return { span, message: `${displayPath(file)}:${lineOf(found.span)}: ${messageOf(found)}`, related };
  }
}
