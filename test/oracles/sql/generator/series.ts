import { choose } from '../../totals/generator/flow.js';
import { DAYS } from '../data.js';
import type { Step } from './draft.js';
import { joinOn } from './joins.js';
import { adding, attributes, favourite, made, withRole, type Rows } from './rows.js';

/** Makes several rows of each. */
export const unnest: Step = (rows, { random, draft, id }) => {
  const lists = withRole(rows, 'list').map(({ sql }) => `string_split(${sql}, ',')`);
  const ids = withRole(rows, 'id', 'position').filter(({ type }) => type === 'int');
  const isText = random.chance(0.7) && lists.length > 0;
  const n = isText ? '' : choose(ids, random).sql;
  const list = random.pick(isText ? lists : ['[1, 2]', '[1, 1]', '[1]', `[${n}, 1]`, `range(1, least(${n}, 3) + 1)`]);
  const element = (sql: string) =>
    made(`e${id}`, sql, isText ? 'tag' : 'position', { type: isText ? 'string' : 'int' });
  const longer = { ...rows, key: [...rows.key, `e${id}`], hasDerived: true };
  draft.traits.push('unnest');
  const listed = element(`unnest(${list})`);
  if (random.chance(0.3)) return draft.close(adding(longer, listed), random, { keeps: [listed] });
  const call = !isText && random.chance(0.3) ? `generate_series(1, least(${n}, 2))` : `unnest(${list})`;
  const item = `${call} AS u${id}(e${id})`;
  const from = `${rows.from} ${random.pick([`CROSS JOIN ${item}`, `CROSS JOIN ${item}`, `LEFT JOIN ${item} ON true`])}`;
  return adding({ ...longer, from }, element(`u${id}.e${id}`));
};

/** Joins a series of days or numbers, or a list of constants. */
export const joinSeries: Step = (rows, site) => {
  const { random, draft, id } = site;
  const own = favourite(rows, random.chance(0.5) ? withRole(rows, 'time') : attributes(rows), random);
  const days = `DATE '${DAYS[0]}', DATE '${DAYS[2]}', INTERVAL ${random.pick(['1 DAY', '1 DAY', '12 HOUR'])}`;
  const call = random.pick(
    own.role === 'time'
      ? [`generate_series(${days})`, `range(${days})`, `unnest(generate_series(${days}))`]
      : own.type === 'int'
        ? [
            'generate_series(1, 3)',
            'range(4)',
            '(VALUES (1), (2))',
            '(VALUES (1), (2), (1))',
            'unnest([1, 2, 2])',
            '(SELECT 1 UNION ALL SELECT 2)',
          ]
        : ["(VALUES ('1'), ('01'))", "(VALUES ('a'), ('b'))", "(VALUES ('a'), ('a'))", "unnest(['a', 'b'])"],
  );
  const column = made(`e${id}`, `u${id}.e${id}`, own.role, {
    ...own,
    type: own.role === 'time' ? 'timestamp' : own.type,
  });
  const bare: Rows = {
    from: `${call} AS u${id}(e${id})`,
    where: [],
    columns: [column],
    key: [column.name],
    scans: [],
    hasDerived: true,
  };
  const isCast = random.chance(0.4) && own.role === 'time';
  const series = isCast
    ? { ...bare, columns: [{ ...column, sql: `CAST(${column.sql} AS DATE)`, type: 'date' as const }] }
    : bare;
  draft.traits.push('series');
  if (random.chance(0.6)) return joinOn(rows, series, site, (_, right) => [[own, right.columns[0]]]);
  const facts = draft.close(rows, random);
  const spine = joinOn(series, facts, site, (left, right) => [
    [left.columns[0], right.columns[rows.columns.indexOf(own)]],
  ]);
  return { ...spine, latest: column.name };
};
