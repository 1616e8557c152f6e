import { DuckDBInstance, type DuckDBConnection } from '@duckdb/node-api';
import { collectionsUsed, isError, storedFields, targetsWritten, type Design } from '@pdl/core';
import { DIALECTS, tableName } from '@pdl/emit';
import { Workspace, designOf, diagnosticsOf } from '@pdl/language';
import { findDataFile, loadFile } from '@pdl/runtime';
import fc from 'fast-check';
import fs from 'node:fs';
import path from 'node:path';
import { onTestFinished } from 'vitest';
import { studiesIn } from '../evaluation/study.js';
import { folderWith } from './cli.js';
import { ROOT } from './design.js';

const foldersIn = (folder: string) =>
  fs
    .readdirSync(path.join(ROOT, folder), { withFileTypes: true })
    .flatMap((entry) => (entry.isDirectory() ? [`${folder}/${entry.name}`] : []));

function loadAt(folder: string) {
  const file = path.join(ROOT, folder, 'params');
  const lines = fs.existsSync(file) ? fs.readFileSync(file, 'utf8').split('\n').filter(Boolean) : [];
  return {
    data: path.join(ROOT, folder, 'in'),
    params: new Map(lines.map((line) => /(.*?)=(.*)/.exec(line)!.slice(1))),
  };
}

/** Each design of test/runs and examples/ that has no error, with its loads in order. */
export function designsWithLoads() {
  const studies = studiesIn(path.join(ROOT, 'examples/warehouses')).map(({ name, design, loads }) => ({
    name,
    design,
    loads: loads.map(({ day, folder }) => ({ data: folder, params: new Map([['day', day]]) })),
  }));
  return [...smallDesigns(), ...studies];
}

function smallDesigns() {
  return [...foldersIn('test/runs'), ...foldersIn('examples')].flatMap((folder) =>
    ['design.pdl', 'right.pdl'].flatMap((name) => {
      const file = path.join(ROOT, folder, name);
      if (!fs.existsSync(file)) return [];
      const module = new Workspace().module(file);
      if (diagnosticsOf(module).some(isError)) return [];
      const loads = folder.startsWith('examples') ? [{ params: new Map() }] : foldersIn(folder).map(loadAt);
      return [{ name: folder, design: designOf(module), loads }];
    }),
  );
}

const HISTORY = 'id: int, at: int, v: string?, metadata by: int, grain {id, at}, class IsMultiVersion on at';
const ENTITY = 'id: int, at: int, v: string?, by: int, grain {id, at}';
const copy = (flow: string, from: string, to = from) =>
  `source s { ${from} } target t { ${to} } pipeline p = s |> ${flow} t`;

/** A design for each way to write a target, all from the rows of `randomLoads`. */
export const APPLIES = {
  append: copy('append', `${ENTITY}, class IsOrdered on at`),
  upsert: copy('upsert', ENTITY),
  replace: copy('replace', ENTITY),
  'merge-delete': copy('merge-delete', ENTITY),
  'commit-append': copy('commit-append', HISTORY),
  'commit-upsert': copy('commit-upsert', HISTORY, `till: int?, live: bool, ${HISTORY} until till current live`),
  'commit-upsert with no markers': copy('commit-upsert', HISTORY),
  'upsert of one row': copy('agg {n = count(*)} |> upsert', ENTITY, 'n: decimal(4, 1), grain {}'),
  'upsert of changes': copy('cdc(t) |> upsert', ENTITY),
  'replace from its own rows': copy('sym-diff t |> replace', ENTITY),
  'commit-upsert of lists': `type Row { v: string?, grain {} }
    ${copy('sel-safe {v} |> groupby-multiversion {id} {at} {all = collect(*)} |> commit-upsert', ENTITY, 'id: int, at: int, all: list<Row>, grain {id, at}, class IsMultiVersion on at')}`,
  'upsert of lists': `type Row { v: string?, at: decimal(3, 1), grain {at} }
    ${copy('groupby-entity {id} {all = collect(*)} |> upsert', ENTITY, 'id: int, all: list<Row>, grain {id}')}`,
};

/** Loads of `s` that overlap, come late and repeat themselves. One is empty. */
export function randomLoads() {
  const row = fc.tuple(fc.nat(2), fc.nat(4), fc.constantFrom('a', 'b', ''), fc.nat(1));
  const rows = fc.uniqueArray(row, { selector: ([id, at]) => `${id} ${at}`, minLength: 3, maxLength: 8 });
  return [...fc.sample(rows, { seed: 6, numRuns: 4 }), []].map((load) => ({
    data: folderWith({ 's.csv': ['id,at,v,by', ...load].join('\n') }),
    params: new Map(),
  }));
}

/** Puts a load's sources in the tables that the design names. */
export async function loadSources(connection: DuckDBConnection, design: Design, data?: string) {
  for (const source of collectionsUsed(design).filter(({ role }) => role === 'source')) {
    const file = (data && findDataFile(data, source.name)) ?? path.resolve(source.span.file.path, '..', source.file!);
    await loadFile(connection, file, 'loaded', storedFields(source.node.relation), {});
    await connection.run(`CREATE SCHEMA IF NOT EXISTS "${source.table?.at(-2) ?? 'main'}";
      CREATE OR REPLACE TABLE ${tableName(source, DIALECTS.duckdb)} AS FROM loaded; DROP TABLE loaded`);
  }
}

/** The types and sorted rows of each target. */
export async function targetsIn(ask: (sql: string) => Promise<unknown[]>, design: Design) {
  const found = {};
  for (const target of targetsWritten(design.pipelines)) {
    const table = tableName(target, DIALECTS.duckdb);
    const types = await ask(`SELECT column_name || ' ' || column_type FROM (DESCRIBE ${table})`);
    const rows = await ask(`SELECT CAST(whole AS TEXT) FROM ${table} AS whole`);
    found[target.name] = [...types.map(String), ...rows.map(String).sort()];
  }
  return found;
}

/** An empty database that is closed when the test ends. */
export async function scratchDuckDb() {
  const instance = await DuckDBInstance.create(':memory:', { threads: '1' });
  const connection = await instance.connect();
  onTestFinished(() => (connection.closeSync(), instance.closeSync()));
  return { connection, ask: async (sql: string) => (await connection.runAndReadAll(sql)).getRows() };
}
