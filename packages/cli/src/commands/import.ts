import { counted } from '@pdl/core';
import {
  ImportError,
  readDbt,
  readDdl,
  readProfiles,
  writeDeclarations,
  type DialectName,
  type Schema,
} from '@pdl/importers';
import { format } from '@pdl/language';
import { DataError, JobError, profile, readText } from '@pdl/runtime';
import fs from 'node:fs';
import path from 'node:path';
import { findArtifacts } from '../dbt-artifacts.js';
import { EXIT, Failure } from '../failure.js';
import { readOptionsOf } from '../file-options.js';
import { isFolder } from '../files.js';
import { withoutPasswords } from '../output/passwords.js';

export interface ImportFlags {
  readonly out?: string;
  readonly dialect?: DialectName;
  readonly table?: readonly string[];
}

const read = async (name: string, flags: ImportFlags): Promise<{ name: string; text: string }> => ({
  name,
  text: await readText(name, readOptionsOf(flags)),
});

/** Files are sorted as migrations are, with V2 before V10. Down migrations are left out. */
function scriptsIn(place: string): string[] {
  if (!isFolder(place)) return [place];
  return fs
    .readdirSync(place, { recursive: true, encoding: 'utf8' })
    .filter((name) => /\.(sql|ddl)$/i.test(name) && !/(^|[\\/._])down\.sql$|(^|[\\/])U\d[\d._]*__/.test(name))
    .sort(new Intl.Collator('en', { numeric: true }).compare)
    .map((name) => path.join(place, name));
}

async function fromDdl(places: readonly string[], flags: ImportFlags): Promise<Schema> {
  const scripts = [];
  for (const file of places.flatMap(scriptsIn)) scripts.push(await read(file, flags));
  return readDdl(scripts, flags.dialect);
}

async function fromDbt([place = '']: readonly string[], flags: ImportFlags): Promise<Schema> {
  const { manifest, catalog } = findArtifacts(place, 'dbt docs generate');
  return readDbt(await read(manifest, flags), catalog === undefined ? undefined : await read(catalog, flags));
}

async function fromData(places: readonly string[], flags: ImportFlags): Promise<Schema> {
  const { profiles, skipped } = await profile(places, { tables: flags.table, read: readOptionsOf(flags) });
  const relative = (file: string): string =>
    path
      .relative(path.dirname(flags.out ?? ''), file)
      .split(path.sep)
      .join('/');
  const schema = readProfiles({
    profiles: profiles.map((it) => ({ ...it, file: it.file && relative(it.file) })),
    skipped,
  });
  const hasFileOptions = Object.keys(flags).some((flag) => flag !== 'out' && flag !== 'table');
  const reminder =
    'A design does not keep the options that its files were read with: give `pdl verify` and `pdl run` the same.';
  return hasFileOptions ? { ...schema, notes: [...schema.notes, reminder] } : schema;
}

const READERS = { ddl: fromDdl, dbt: fromDbt, data: fromData };

export async function importSources(
  kind: keyof typeof READERS,
  places: readonly string[],
  flags: ImportFlags,
): Promise<number> {
  const { out } = flags;
  try {
    if (out !== undefined && fs.existsSync(out))
      throw new ImportError(`${out} exists already; an import overwrites nothing`);
    if (out !== undefined && !isFolder(path.dirname(out))) throw new ImportError(`there is no folder for ${out}`);
    const schema = await READERS[kind](places, flags);
    const { text, sources, undecided, skipped } = writeDeclarations(schema);
    if (sources === 0) throw new ImportError(['there is no table to import', ...skipped.slice(0, 20)].join('\n  - '));
    if (out === undefined) process.stdout.write(format(text));
    else fs.writeFileSync(out, format(text), { flag: 'wx' });
    const tally = [
      `Imported ${counted(sources, 'source')}.`,
      undecided > 0 && `${undecided} without a known grain: search for "Decide".`,
      skipped.length > 0 && `${counted(skipped.length, 'thing')} left out: search for "Skipped".`,
    ];
    process.stderr.write(`${tally.filter(Boolean).join(' ')}\n`);
    return EXIT.clean;
  } catch (error) {
    if (!(error instanceof ImportError || error instanceof DataError || error instanceof JobError)) throw error;
    const help = error instanceof JobError && error.detail.help;
    throw new Failure(withoutPasswords(error.message) + (help ? `\nhelp: ${help}` : ''));
  }
}
