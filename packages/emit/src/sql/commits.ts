// The SQL of `commit-append` and `commit-upsert`, which write a batch of versions into a type 2 history.
//
// Both build a timeline: the stored and the new versions of each entity in the batch, in time order. A version whose
// payload equals that of the version before it is a repeat, and is not kept. `commit-append` inserts the other new
// versions and changes nothing. `commit-upsert` also rewrites the stored ones, so that a late version can arrive:
//
//   stored:  1 Jan bronze (until 1 Mar), 1 Mar gold (until NULL)
//   batch:   1 Feb gold
//
//   timeline        action
//   1 Jan bronze    mark: `until` becomes 1 Feb
//   1 Feb gold      insert, with `until` NULL
//   1 Mar gold      delete: it now repeats 1 Feb
//
// The fourth action, update, is for a stored version that the batch has with other values.
import { entityKey, fieldOf, payloadOf } from '@pdl/core';
import { convert } from './convert.js';
import { joined, semiOrAntiJoin } from './matching.js';
import { aliased, allColumns, helperNamer, storedNames } from './names.js';
import { ascending, over } from './order.js';
import type { Query } from './query.js';
import { isRepeat } from './states.js';
import { temporary, type Statement, type Target } from './target.js';
import { anyOf, select } from './text.js';

/** `until` and `current`, which `commit-upsert` sets itself. */
function markersOf({ relation }: Target): string[] {
  return [relation.denotation.until, relation.denotation.current].filter((name) => name !== undefined);
}

/**
 * The stored and new versions of the batch's entities, each with its flags. Where a stored and a new row have the same
 * grain, the `winner`'s values are taken. `until` and `current` keep their stored values.
 */
function timeline(
  target: Target,
  batch: string,
  winner: 'stored' | 'new',
  query: Query,
): { from: string } & VersionFlags {
  const { dialect, relation, match } = target;
  const { grain } = relation.denotation;
  const [entity, time] = [entityKey(relation.denotation), relation.denotation.time!];
  const helpers = helperNamer(relation, dialect);
  const [isStored, isChanged, repeats] = [
    helpers.fresh('is_stored'),
    helpers.fresh('is_changed'),
    helpers.fresh('repeats'),
  ];
  const markers = markersOf(target);
  const has = (alias: string): string => `${alias}.${dialect.quoteName(time)} IS NOT NULL`;

  const stored = query.define(
    'stored',
    target.select(semiOrAntiJoin(target.table, 'semi', batch, match.sameKey(entity), dialect)),
  );
  const [first, second] = winner === 'new' ? ['r', 'l'] : ['l', 'r'];
  const values = storedNames(relation).map((name) => {
    const column = dialect.quoteName(name);
    if (markers.includes(name)) return `l.${column}`;
    const value = fieldOf(relation, name).nullable
      ? `CASE WHEN ${has(first)} THEN ${first}.${column} ELSE ${second}.${column} END`
      : `coalesce(${first}.${column}, ${second}.${column})`;
    return aliased(value, name, dialect);
  });
  const carried = storedNames(relation).filter((name) => !grain.includes(name) && !markers.includes(name));
  const flags = [`${has('l')} AS ${isStored}`, `${has('r')} AND ${anyOf(match.different(carried))} AS ${isChanged}`];
  const merged = query.define(
    'merged',
    select({ columns: [...values, ...flags], from: joined(stored, 'FULL JOIN', batch, target.sameGrain) }),
  );
  const repeat = `${isRepeat(relation, { entity, time, payload: payloadOf(relation) }, dialect)} AS ${repeats}`;
  const columns = [...allColumns(relation, dialect), isStored, isChanged, repeat];
  return { from: query.define('timeline', select({ columns, from: merged })), isStored, isChanged, repeats };
}

/** The names of the timeline's boolean helper columns. */
interface VersionFlags {
  readonly isStored: string;
  /** The batch has this version, and its values differ from the stored ones. */
  readonly isChanged: string;
  readonly repeats: string;
}

export function commitAppend(target: Target, batch: string, query: Query): Statement[] {
  const { from, isStored, repeats } = timeline(target, batch, 'stored', query);
  return [
    target.insert(query.finish(target.select({ from: `${from} AS l`, where: [`NOT ${isStored}`, `NOT ${repeats}`] }))),
  ];
}

/** `changes` names a temporary table, which gets each version with its action. */
export function commitUpsert(target: Target, batch: string, changes: string, query: Query): Statement[] {
  const { dialect, relation } = target;
  const { grain, until } = relation.denotation;
  const time = fieldOf(relation, relation.denotation.time!);
  const { from, isStored, isChanged, repeats } = timeline(target, batch, 'new', query);
  const helpers = helperNamer(relation, dialect);
  const [next, action] = [helpers.fresh('next_start'), helpers.fresh('action')];
  const markers = markersOf(target);

  const window = over(relation, entityKey(relation.denotation), ascending([time.name]), dialect, repeats);
  const following = `lead(${dialect.quoteName(time.name)}) ${window} AS ${next}`;
  const columns = [...allColumns(relation, dialect), isStored, isChanged, repeats, following];
  const where = [`(${isStored} OR NOT ${repeats})`];
  const timed = markers.length > 0 ? query.define('timed', select({ columns, from, where })) : from;

  const newMarker = (name: string): string =>
    name === until ? convert(next, time.type, fieldOf(relation, name).type, dialect) : `(${next} IS NULL)`;
  const markerChanged = anyOf(markers.map((name) => `${dialect.quoteName(name)} IS DISTINCT FROM ${newMarker(name)}`));
  const decision = [
    'CASE',
    `  WHEN ${repeats} THEN CASE WHEN ${isStored} THEN 'delete' END`,
    `  WHEN NOT ${isStored} THEN 'insert'`,
    `  WHEN ${isChanged} THEN 'update'`,
    `  WHEN ${markerChanged} THEN 'mark'`,
    `END AS ${action}`,
  ].join('\n');
  const values = storedNames(relation).map((name) =>
    markers.includes(name) ? aliased(newMarker(name), name, dialect) : dialect.quoteName(name),
  );
  const decided = query.define('decided', select({ columns: [...values, decision], from: timed }));
  const kept = [...allColumns(relation, dialect), action];
  const work = query.finish(select({ columns: kept, from: decided, where: [`${action} IS NOT NULL`] }));

  const outsideGrain = storedNames(relation).filter((name) => !grain.includes(name));
  return [
    ...temporary(changes, work, dialect),
    ...target.change(changes, {
      deletes: { when: `r.${action} = 'delete'` },
      updates: [
        { fields: outsideGrain, when: `r.${action} = 'update'` },
        { fields: markers, when: `r.${action} = 'mark'` },
      ],
      inserts: { when: (alias) => `${alias}.${action} = 'insert'` },
    }),
  ];
}

/** Makes `versions` the only versions of their entities, and writes just the rows that differ. */
export function replaceVersions(target: Target, versions: string, changes: string, query: Query): Statement[] {
  const { dialect, relation, match, sameGrain } = target;
  const action = helperNamer(relation, dialect).fresh('action');
  const touched = semiOrAntiJoin(
    target.table,
    'semi',
    versions,
    match.sameKey(entityKey(relation.denotation)),
    dialect,
  );
  const stored = query.define('touched', target.select(touched));
  const rows = {
    insert: semiOrAntiJoin(versions, 'anti', stored, sameGrain, dialect),
    update: semiOrAntiJoin(versions, 'semi', stored, sameGrain, dialect),
    delete: semiOrAntiJoin(stored, 'anti', versions, sameGrain, dialect),
  };
  const work = Object.entries(rows).map(([word, source]) =>
    select({ ...source, columns: [...allColumns(relation, dialect, 'l'), `'${word}' AS ${action}`] }),
  );
  const fields = storedNames(relation).filter((name) => !relation.denotation.grain.includes(name));
  return [
    ...temporary(changes, query.finish(work.join('\nUNION ALL\n')), dialect),
    ...target.change(changes, {
      deletes: { when: `r.${action} = 'delete'` },
      updates: [{ fields, when: anyOf(match.different(fields)) }],
      inserts: { when: (alias) => `${alias}.${action} = 'insert'` },
    }),
  ];
}
