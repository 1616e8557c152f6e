import { isTemporal, quote, spellSet, type Denotation } from '@pdl/core';
import type { CandidateKey } from './keys.js';
import { namesEnd, namesIdentifier, namesLifetime, namesSnapshot, namesStart } from './names.js';
import type { ColumnStats, TableStats } from './subject.js';

export type ClassGuess = Omit<Denotation, 'grain'> & { readonly evidence: string };

/** A table is taken for a snapshot if it has rows for at least this share of all (entity, time) pairs. */
const DENSE = 0.8;

const setOf = (columns: CandidateKey): string => spellSet(columns.map(({ name }) => name));

function overlaps(measures: TableStats, entity: CandidateKey, from: ColumnStats, until: ColumnStats): Promise<boolean> {
  const [start, end] = [measures.sql(from), measures.sql(until)];
  const next = `lead(${start}) OVER (PARTITION BY ${measures.sql(...entity)} ORDER BY ${start})`;
  return measures.finds(
    `SELECT 1 FROM (SELECT ${start} AS a, ${end} AS b, ${next} AS c FROM ${measures.subject.from}) AS t
     WHERE b <= a OR b > c OR (b IS NULL AND c IS NOT NULL)`,
  );
}

/** A history often has a surrogate key too, but its grain is the entity with the start of the version. */
export async function findHistory(
  measures: TableStats,
  keys: readonly CandidateKey[],
): Promise<{ grain: CandidateKey; behavior: ClassGuess } | undefined> {
  const times = measures.columns.filter(({ type }) => isTemporal(type));
  const from = times.find((it) => it.nulls === 0 && namesStart(it));
  const until = times.find(namesEnd);
  if (!from || !until || from === until) return undefined;
  const entities = [
    ...keys
      .filter((key) => key.length > 1 && key.includes(from))
      .map((key) => key.filter((it) => it !== from && it !== until)),
    ...measures.columns
      .filter((it) => namesIdentifier(it) && it.type.kind !== 'opaque' && it.nulls === 0 && it.distinct < measures.rows)
      .map((it) => [it]),
  ];
  for (const entity of entities) {
    const grain = [...entity, from];
    if (entity.length === 0 || !(await measures.isUnique(grain)) || (await overlaps(measures, entity, from, until)))
      continue;
    const evidence = `the column names suggest versions, and those with the same ${setOf(entity)} never overlap`;
    return { grain, behavior: { class: 'IsMultiVersion', time: from.name, until: until.name, evidence } };
  }
  return undefined;
}

/** Guesses the class from the times in the grain and the row. Undefined means an entity. */
export async function likelyClass(measures: TableStats, grain: CandidateKey): Promise<ClassGuess | undefined> {
  const time = grain.find(({ type }) => isTemporal(type));
  const rest = grain.filter((it) => it !== time);
  if (time && measures.rows > 0) {
    if (rest.length === 0) return { class: 'IsSeqEvent', time: time.name, evidence: 'there is one row for each time' };
    const share = measures.rows / (time.distinct * (await measures.groups(rest)));
    if (share < DENSE && !namesSnapshot(time))
      return { class: 'IsEvent', time: time.name, evidence: 'a time is part of the grain' };
    const evidence = `on average, each ${quote(time.name)} has ${Math.floor(share * 100)}% of all ${setOf(rest)}`;
    return { class: 'IsSnapshot', time: time.name, evidence };
  }
  const moment = measures.columns.find(
    (it) => isTemporal(it.type) && it.nulls === 0 && it.distinct > 1 && !namesLifetime(it),
  );
  return (
    moment && {
      class: 'IsEvent',
      time: moment.name,
      evidence: `${quote(moment.name)} is never NULL, and may be when a row happened`,
    }
  );
}
