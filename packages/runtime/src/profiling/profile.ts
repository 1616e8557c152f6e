import { quote, sameSet } from '@pdl/core';
import fs from 'node:fs';
import path from 'node:path';
import { parseAddress } from '../engines/address.js';
import { DuckDb } from '../engines/duckdb.js';
import type { Engine } from '../engines/engine.js';
import { Postgres } from '../engines/postgres.js';
import { JobError } from '../errors.js';
import { DataError, type ReadOptions } from '../files/index.js';
import { formatOf } from '../files/load.js';
import { findHistory, likelyClass, type ClassGuess } from './classes.js';
import { listTables, surveyTable } from './database.js';
import { surveyFile } from './files.js';
import { findKeys, type CandidateKey } from './keys.js';
import { findForeignKeys, type KeyedTable, type ForeignKey } from './references.js';
import { TableStats, type ColumnStats, type ProfiledTable } from './subject.js';

export interface Profile extends Omit<ProfiledTable, 'from'> {
  readonly rows: number;
  readonly columns: readonly ColumnStats[];
  /** Sets of columns that have no NULLs and no repeats. The first is the likeliest grain. */
  readonly keys: readonly (readonly string[])[];
  readonly behavior?: ClassGuess;
  readonly references: readonly ForeignKey[];
}

export interface Profiles {
  readonly profiles: readonly Profile[];
  readonly skipped: readonly string[];
}

export interface ProfileOptions {
  /** Of a database: `name`, `schema.name` or `schema.*`. A view is read only if it is named so. */
  readonly tables?: readonly string[];
  readonly read?: ReadOptions;
}

interface Task {
  readonly label: string;
  survey(): Promise<ProfiledTable>;
}

async function judge(measures: TableStats): Promise<KeyedTable & { keys: CandidateKey[]; behavior?: ClassGuess }> {
  const { primaryKey = [] } = measures.subject;
  const primary = primaryKey.flatMap((name) => measures.columns.filter((column) => column.name === name));
  const found = primary.length > 0 && primary.length === primaryKey.length ? [primary] : await findKeys(measures);
  const history = await findHistory(measures, found);
  const keys = history ? [history.grain, ...found.filter((key) => !sameSet(key, history.grain))] : found;
  const [grain] = keys;
  return { measures, grain, keys, behavior: history?.behavior ?? (grain && (await likelyClass(measures, grain))) };
}

/** Profiles each file or table. One that cannot be read is reported as skipped, and the rest go on. */
async function perform(engine: Engine, tasks: readonly Task[], skipped: string[]): Promise<Profiles> {
  const judged = [];
  for (const { label, survey } of tasks) {
    try {
      judged.push(await judge(await TableStats.take(engine, await survey())));
    } catch (error) {
      if (!(error instanceof DataError || error instanceof JobError)) throw error;
      skipped.push(error instanceof DataError ? error.message : `${label}: ${error.message}`);
    }
  }
  const profiles: Profile[] = [];
  for (const each of judged) {
    const { measures, keys, behavior } = each;
    const { subject, rows, columns } = measures;
    const references = await findForeignKeys(each, judged);
    profiles.push({
      ...subject,
      rows,
      columns,
      keys: keys.map((key) => key.map(({ name }) => name)),
      behavior,
      references,
    });
  }
  return { profiles, skipped };
}

function filesIn(place: string, skipped: string[]): string[] {
  if (!fs.statSync(place).isDirectory()) return [place];
  const entries = fs
    .readdirSync(place)
    .filter((name) => !name.startsWith('.'))
    .sort()
    .map((name) => path.join(place, name));
  // In a folder, a .txt file is more often a note than data.
  const isData = (file: string): boolean => formatOf(file) !== undefined && !/\.txt$/i.test(file);
  skipped.push(
    ...entries
      .filter((file) => !isData(file))
      .map((file) => `${file}: it is not CSV, TSV, Parquet or JSON by its name`),
  );
  return entries.filter(isData);
}

async function profileDatabase(engine: Engine, wishes: readonly string[]): Promise<Profiles> {
  const tables = await listTables(engine, wishes);
  const views = wishes.length > 0 ? [] : tables.filter(({ isView }) => isView);
  return perform(
    engine,
    tables
      .filter((table) => !views.includes(table))
      .map((table) => ({ label: quote(table.path.join('.')), survey: () => surveyTable(engine, table) })),
    views.map((view) => `${quote(view.path.join('.'))}: a view is read only if --table names it`),
  );
}

/** Measures every row of files and folders, or of one database. Nothing is written to either. */
export async function profile(
  places: readonly string[],
  { tables = [], read = {} }: ProfileOptions,
): Promise<Profiles> {
  // An argument that is not on disk may be a URL with a password. It is parsed first, so that no message quotes one.
  const addresses = places.map((place) => parseAddress(fs.existsSync(place) ? './file' : place));
  const databases = places.filter((place, i) => {
    if (addresses[i]!.dialect === 'postgres') return true;
    if (!fs.existsSync(place)) throw new JobError(`there is no file or folder ${place}`);
    return !fs.statSync(place).isDirectory() && !formatOf(place);
  });
  if (databases.length > 0 && places.length > 1)
    throw new JobError('give either data files and folders, or a single database');
  if (databases.length === 0 && tables.length > 0)
    throw new JobError('--table applies only to a database; to import some files, name them');

  const [address] = addresses;
  const engine = address?.dialect === 'postgres' ? await Postgres.open(address.url) : await DuckDb.open();
  try {
    if (engine instanceof Postgres) await engine.execute('SET default_transaction_read_only = on');
    else if (databases[0] !== undefined) await attach(engine, databases[0]);
    else {
      const skipped: string[] = [];
      const files = places.flatMap((place) => filesIn(place, skipped));
      return await perform(
        engine,
        files.map((file) => ({ label: file, survey: () => surveyFile(engine, file, read) })),
        skipped,
      );
    }
    return await profileDatabase(engine, tables);
  } finally {
    await engine.close();
  }
}

async function attach(engine: DuckDb, file: string): Promise<void> {
  const handle = await fs.promises.open(file);
  const { buffer } = await handle.read(Buffer.alloc(4), 0, 4, 8).finally(() => handle.close());
  if (buffer.toString() !== 'DUCK')
    throw new JobError(`${file} is neither a DuckDB database nor, by its name, CSV, TSV, Parquet or JSON`);
  await engine.attach(path.resolve(file), true, []);
}
