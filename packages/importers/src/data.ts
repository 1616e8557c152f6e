// Words what profiling found. It is all a guess: data shows what holds today, and not what must.
import { counted, listed, quote, spellSet, type Denotation, type Type } from '@pdl/core';
import { emptyTable, findColumns, type Schema, type Table } from './declarations/model.js';

/** What this reads of a profile. The package that measures it is not one that importers may import. */
interface Measured {
  readonly name: string;
  readonly path?: readonly string[];
  readonly file?: string;
  readonly rows: number;
  readonly columns: readonly { name: string; type: Type; nulls: number; note?: string }[];
  readonly keys: readonly (readonly string[])[];
  readonly primaryKey?: readonly string[];
  readonly behavior?: Omit<Denotation, 'grain'> & { readonly evidence: string };
  readonly references: readonly { from: string; to: number; toColumn: string }[];
  readonly skipped: readonly string[];
}

const FEW_ROWS = 100;

function evidenceOf({ rows, keys: [grain, ...others], primaryKey }: Measured): string | undefined {
  if (primaryKey && spellSet(primaryKey) === spellSet(grain!)) return 'The primary key.';
  const rivals = others.length > 0 ? ` So ${others.length > 1 ? 'are' : 'is'} ${listed(others.map(spellSet))}.` : '';
  return `Guess: unique in all ${counted(rows, 'row')}${rows < FEW_ROWS ? ', which is little evidence' : ''}.${rivals}`;
}

/** Only the grain is declared. Other sets that happen to be unique would let the checker trust an accident. */
function tableOf(measured: Measured): Table {
  const { name, path = [], file, rows, columns, keys, behavior, skipped } = measured;
  const table: Table = {
    ...emptyTable(path, name),
    file,
    columns: columns.map(({ name, type, nulls, note }) => ({
      name,
      type,
      note,
      stored: '',
      nullable: nulls > 0 || (rows === 0 && !keys[0]?.includes(name)),
    })),
    behavior: behavior && { ...behavior, note: `Guess: ${behavior.evidence}.` },
    notes: [`Profiled on ${counted(rows, 'row')}.`],
    skipped: [...skipped],
  };
  const grain = keys[0] && findColumns(table, keys[0]);
  if (grain)
    table.keys.push({
      label: `the key ${spellSet(keys[0]!)}`,
      columns: grain,
      nullsEqual: true,
      note: evidenceOf(measured),
    });
  return table;
}

export function readProfiles({
  profiles,
  skipped,
}: {
  profiles: readonly Measured[];
  skipped: readonly string[];
}): Schema {
  const tables = profiles.map(tableOf);
  tables.forEach((table, i) => {
    for (const { from, to: at, toColumn } of profiles[i]!.references) {
      const to = tables[at]!;
      const note = `Guess: the names match, and each ${quote(from)} is found there.`;
      table.references.push({
        label: `the reference of ${quote(from)}`,
        columns: findColumns(table, [from])!,
        to,
        toColumns: findColumns(to, [toColumn])!,
        note,
      });
    }
  });
  const notes = [
    'Imported from data, which shows what holds today and cannot prove what must.',
    'Guess: a field that has no NULL now never has one.',
    ...(profiles.some(({ file }) => file !== undefined) ? ["Guess: a text file's types, from its values."] : []),
  ];
  return { notes, tables, skipped };
}
