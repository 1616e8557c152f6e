import { Workspace, designOf, type Report } from '@pdl/language';
import { checkQueries, loadSqlParser, shapeOf } from '@pdl/query';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { MODEL } from './model.js';

export interface Verdict {
  /** Of the query's errors and warnings, each once. It is accepted if there are none. */
  readonly codes: readonly string[];
  /** Those that are reported for its result. */
  readonly keys: readonly (readonly string[])[];
}

/** It takes many queries at once, since another build is started as a program. */
export type Checker = (queries: readonly string[]) => Verdict[];

const codesOf = (diagnostics: readonly { code: string }[]): string[] =>
  [...new Set(diagnostics.map(({ code }) => code))].sort();

/** The checker in this repository's sources. */
export async function ownChecker(): Promise<Checker> {
  const parser = await loadSqlParser();
  const model = designOf(new Workspace(() => MODEL).module(path.resolve('shop.pdl')));
  return (queries) =>
    queries.map((text) => {
      try {
        const { diagnostics, results } = checkQueries({ path: 'query.sql', text }, model, 'duckdb', parser);
        const table = results.at(-1)?.table;
        return { codes: codesOf(diagnostics), keys: table ? shapeOf(table).keys : [] };
      } catch (cause) {
        throw new Error(`the checker failed on:\n${text}`, { cause });
      }
    });
}

/** The checker of another build, given its dist/api.cjs. The API reads no SQL, so the command beside it is run. */
export function checkerAt(file: string): Checker {
  const program = path.resolve(file, '../pdl.cjs');
  if (!fs.existsSync(program)) throw new Error(`--checker takes a build's dist/api.cjs, but there is no ${program}`);
  return (queries) => {
    if (queries.length === 0) return [];
    const cwd = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-oracle-'));
    try {
      const names = queries.map((_, at) => `${at}.sql`);
      fs.writeFileSync(path.join(cwd, 'shop.pdl'), MODEL);
      names.forEach((name, at) => fs.writeFileSync(path.join(cwd, name), queries[at]));
      const args = [program, 'check', ...names, '--model', 'shop.pdl', '--format', 'json'];
      const { status, stdout, stderr } = spawnSync(process.execPath, args, {
        cwd,
        encoding: 'utf8',
        maxBuffer: 2 ** 28,
      });
      if (status !== 0 && status !== 1) throw new Error(`${program} failed: ${stderr}`);
      const { diagnostics, collections } = JSON.parse(stdout) as Report;
      return names.map((name) => ({
        codes: codesOf(diagnostics.filter((it) => it.file === name)),
        keys: collections.findLast((it) => it.file === name)?.keys ?? [],
      }));
    } finally {
      fs.rmSync(cwd, { recursive: true });
    }
  };
}
