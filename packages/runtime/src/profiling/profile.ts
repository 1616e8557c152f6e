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
import { findHistory, likelyClass, type Behavior } from './classes.js';
import { listTables, surveyTable } from './database.js';
import { surveyFile } from './files.js';
import { findKeys, type Key } from './keys.js';
import { findLinks, type Keyed, type Link } from './references.js';
import { Measures, type Counted, type Subject } from './subject.js';

export interface Profile extends Omit<Subject, 'from'> {
  readonly rows: number;
  readonly columns: readonly Counted[];
  /** Sets of columns that have no NULLs and no repeats. The first is the likeliest grain. */
  readonly keys: readonly (readonly string[])[];
  readonly behavior?: Behavior;
  readonly references: readonly Link[];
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
  survey(): Promise<Subject>;
}

async function judge(measures: Measures): Promise<Keyed & { keys: Key[]; behavior?: Behavior }> {
  const { primaryKey = [] } = measures.subject;
  const primary = primaryKey.flatMap((name) => measures.columns.filter((column) => column.name === name));
  const found = primary.length > 0 && primary.length === primaryKey.length ? [primary] : await findKeys(measures);
  const history = await findHistory(measures, found);
  const keys = history ? [history.grain, ...found.filter((key) => !sameSet(key, history.grain))] : found;
  const [grain] = keys;
  return { measures, grain, keys, behavior: history?.behavior ?? (grain && (await likelyClass(measures, grain))) };
}

/** A file or a table that cannot be read costs no other. */
async function perform(engine: Engine, tasks: readonly Task[], skipped: string[]): Promise<Profiles> {
  const judged = [];
  for (const { label, survey } of tasks) {
    try {
      judged.push(await judge(await Measures.take(engine, await survey())));
    } catch (error) {
      if (!(error instanceof DataError || error instanceof JobError)) throw error;
      skipped.push(error instanceof DataError ? error.message : `${label}: ${error.message}`);
    }
  }
  const profiles: Profile[] = [];
  for (const each of judged) {
    const { measures, keys, behavior } = each;
    const { subject, rows, columns } = measures;
    const references = await findLinks(each, judged);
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
  // A place that is not on the disk may be a URL, which no message may quote before it is known to be none.
  const addresses = places.map((place) => parseAddress(fs.existsSync(place) ? './file' : place));
  const databases = places.filter((place, i) => {
    if (addresses[i]!.dialect === 'postgres') return true;
    if (!fs.existsSync(place)) throw new JobError(`there is no file or folder ${place}`);
    return !fs.statSync(place).isDirectory() && !formatOf(place);
  });
  if (databases.length > 0 && places.length > 1)
    throw new JobError('give data files and folders, or one database alone');
  if (databases.length === 0 && tables.length > 0)
    throw new JobError("--table chooses among a database's tables; of files, name those that you want");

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
