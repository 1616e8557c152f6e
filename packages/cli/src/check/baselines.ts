// Finding, using and writing the baselines of the files that were checked.
import { counted, groupBy, isError, withStoredAccents } from '@pdl/core';
import { DBT_PROJECT_FILE, PROJECT_FILE, findUp, rootWith, type Rated } from '@pdl/language';
import { BASELINE_FILE, BaselineError, entryOf, formatBaseline, matchBaseline, nameInBaseline } from '@pdl/language';
import { parseBaseline, type BaselineEntry } from '@pdl/language';
import fs from 'node:fs';
import path from 'node:path';
import { Failure } from '../failure.js';
import { failureToRead } from '../files.js';
import { displayPath } from '../output/paths.js';
import { replaceFile } from '../rewrite.js';
import type { FileFindings } from './outcome.js';
import type { Run } from './run.js';

export interface BaselineCounts {
  readonly hidden: number;
  /** Of the files that were checked, and of those that no longer exist. */
  readonly gone: number;
}

async function baselineOf(file: string, run: Run): Promise<string | undefined> {
  const { baseline, writeBaseline } = run.options;
  if (baseline === false || !path.isAbsolute(file)) return undefined;
  if (baseline !== undefined) return path.resolve(baseline);
  const folder = path.dirname(file);
  const found = (await run.settingsFor(file)).baseline ?? findUp(BASELINE_FILE, folder);
  if (found || !writeBaseline) return found;
  const root = [PROJECT_FILE, DBT_PROJECT_FILE, '.git'].map((name) => rootWith(name, folder)).find(Boolean);
  return path.join(root ?? (path.isAbsolute(displayPath(file)) ? folder : process.cwd()), BASELINE_FILE);
}

function readBaseline(place: string, { options, read }: Run): BaselineEntry[] {
  if (!fs.existsSync(place)) {
    if (options.writeBaseline) return [];
    throw new Failure(`there is no baseline ${displayPath(place)}; --write-baseline writes it`);
  }
  try {
    return parseBaseline(displayPath(place), read(place));
  } catch (error) {
    throw error instanceof BaselineError ? new Failure(error.message) : failureToRead(place, error);
  }
}

/** A design's error is never hidden, for the reason that it is never lowered. */
const canHide = (found: Rated, { module }: FileFindings): boolean => !module || !isError(found);

/** Gives the findings to hide. The entries of files that exist and were not checked are left as they are. */
function applyBaseline(place: string, files: readonly FileFindings[], run: Run): { hidden: Rated[]; gone: number } {
  const folder = path.dirname(place);
  const nameOf = ({ file }: FileFindings): string => nameInBaseline(place, file.path);
  const current = new Map(
    files.flatMap((each) =>
      each.findings.filter((found) => canHide(found, each)).map((found) => [entryOf(nameOf(each), found), found]),
    ),
  );
  const checked = new Set(files.map(nameOf));
  const isJudged = ({ file }: BaselineEntry): boolean =>
    checked.has(file) || !fs.existsSync(withStoredAccents(path.resolve(folder, file), fs.existsSync));
  const stored = readBaseline(place, run);
  if (run.options.writeBaseline) {
    const entries = [...stored.filter((entry) => !isJudged(entry)), ...current.keys()];
    fs.mkdirSync(folder, { recursive: true });
    replaceFile(place, formatBaseline(entries));
    const total = entries.reduce((sum, { count }) => sum + count, 0);
    process.stderr.write(`Wrote ${counted(total, 'finding')} to ${displayPath(place)}\n`);
    return { hidden: [...current.values()], gone: 0 };
  }
  const { known, gone } = matchBaseline(stored.filter(isJudged), [...current.keys()]);
  return { hidden: [...known].map((entry) => current.get(entry)!), gone };
}

/** There are no counts if no file has a baseline. */
export async function applyBaselines(
  files: readonly FileFindings[],
  run: Run,
): Promise<{ files: readonly FileFindings[]; counts?: BaselineCounts }> {
  const places = await Promise.all(files.map(({ file }) => baselineOf(file.path, run)));
  const groups = groupBy(files.keys(), (index) => (places[index] ? [places[index]] : []));
  // A folder that only lends an import, or a second project with no findings, is not given an empty baseline.
  for (const [place, indexes] of [...groups].slice(1)) {
    const isNeedless = !fs.existsSync(place) && indexes.every((index) => files[index]!.findings.length === 0);
    if (run.options.writeBaseline && isNeedless) groups.delete(place);
  }
  if (groups.size === 0) return { files };
  const applied = [...groups].map(([place, indexes]) =>
    applyBaseline(
      place,
      indexes.map((index) => files[index]!),
      run,
    ),
  );
  const hidden = new Set(applied.flatMap(({ hidden }) => hidden));
  return {
    files: files.map((each) => ({ ...each, findings: each.findings.filter((found) => !hidden.has(found)) })),
    counts: { hidden: hidden.size, gone: applied.reduce((sum, { gone }) => sum + gone, 0) },
  };
}
