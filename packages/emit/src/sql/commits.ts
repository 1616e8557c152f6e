import { entityKey, fieldOf, payloadOf } from '@pdl/core';
import { convert } from './convert.js';
import { joined, sift } from './matching.js';
import { aliased, allColumns, helpersFor, storedNames } from './names.js';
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
 * All versions of the batch's entities, stored and new, each with its flags. Where both have a grain, the `winner`'s
 * row is taken. The markers are as they are stored.
 */
function timeline(target: Target, batch: string, winner: 'stored' | 'new', query: Query): { from: string } & Flags {
  const { dialect, relation, match } = target;
  const { grain } = relation.denotation;
  const [entity, time] = [entityKey(relation.denotation), relation.denotation.time!];
  const helpers = helpersFor(relation, dialect);
  const [isStored, isChanged, repeats] = [
    helpers.fresh('is_stored'),
    helpers.fresh('is_changed'),
    helpers.fresh('repeats'),
  ];
  const markers = markersOf(target);
  const has = (alias: string): string => `${alias}.${dialect.quoteName(time)} IS NOT NULL`;

  const stored = query.define(
    'stored',
    target.select(sift(target.table, 'semi', batch, match.sameKey(entity), dialect)),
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

interface Flags {
  readonly isStored: string;
  /** The batch has the row, and not as it is stored. */
  readonly isChanged: string;
  readonly repeats: string;
}

export function commitAppend(target: Target, batch: string, query: Query): Statement[] {
  const { from, isStored, repeats } = timeline(target, batch, 'stored', query);
  return [
    target.insert(query.finish(target.select({ from: `${from} AS l`, where: [`NOT ${isStored}`, `NOT ${repeats}`] }))),
  ];
}

/** `changes` names a temporary table for what must happen to each version. */
export function commitUpsert(target: Target, batch: string, changes: string, query: Query): Statement[] {
  const { dialect, relation } = target;
  const { grain, until } = relation.denotation;
  const time = fieldOf(relation, relation.denotation.time!);
  const { from, isStored, isChanged, repeats } = timeline(target, batch, 'new', query);
  const helpers = helpersFor(relation, dialect);
  const [next, action] = [helpers.fresh('next_start'), helpers.fresh('action')];
  const markers = markersOf(target);

  const window = over(relation, entityKey(relation.denotation), ascending([time.name]), dialect, repeats);
  const following = `lead(${dialect.quoteName(time.name)}) ${window} AS ${next}`;
  const columns = [...allColumns(relation, dialect), isStored, isChanged, repeats, following];
  const where = [`(${isStored} OR NOT ${repeats})`];
  const timed = markers.length > 0 ? query.define('timed', select({ columns, from, where })) : from;

  const anew = (name: string): string =>
    name === until ? convert(next, time.type, fieldOf(relation, name).type, dialect) : `(${next} IS NULL)`;
  const moved = anyOf(markers.map((name) => `${dialect.quoteName(name)} IS DISTINCT FROM ${anew(name)}`));
  const decision = [
    'CASE',
    `  WHEN ${repeats} THEN CASE WHEN ${isStored} THEN 'delete' END`,
    `  WHEN NOT ${isStored} THEN 'insert'`,
    `  WHEN ${isChanged} THEN 'update'`,
    `  WHEN ${moved} THEN 'mark'`,
    `END AS ${action}`,
  ].join('\n');
  const values = storedNames(relation).map((name) =>
    markers.includes(name) ? aliased(anew(name), name, dialect) : dialect.quoteName(name),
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
