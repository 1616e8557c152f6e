// A committed history says of every day what its source says, however the versions were cut into loads.
import { expect, test } from 'vitest';
import { Random } from '../../../test/soundness/generator/random.js';
import { ENGINES, useDatabases } from '../../../test/support/databases.js';
import { project } from './jobs.js';

const database = useDatabases();
const DAYS = 12;
const BODY = 'id: int, since: int, till: int?, v: int, grain {id, since}, class IsMultiVersion on since until till';

/** Each entity's value on each day, or null while it does not exist. Equal days may still be two versions. */
function randomHistory(random: Random) {
  const days = Array.from({ length: 200 }, () => Array.from({ length: DAYS }, () => random.pick([null, 1, 1, 2])));
  const versions = days.flatMap((values, id) => {
    const starts = [...values.keys()].filter(
      (day) => day === 0 || values[day] !== values[day - 1] || random.chance(0.3),
    );
    return starts.flatMap((since, index) =>
      values[since] ? [[id, since, starts[index + 1] ?? null, values[since]]] : [],
    );
  });
  return { days, versions };
}

const LOADS = {
  'in order, with a retry and a look back': '0-3, 3-4, 4-8, 4-8, 6-12',
  'with old windows again': '0-3, 3-4, 4-8, 8-12, 3-4, 0-3, 2-9',
  backwards: '8-12, 4-8, 3-4, 0-3',
};

test.each(ENGINES.flatMap((engine) => Object.entries(LOADS).map((load) => [engine, ...load])))(
  'on %s, %s',
  async (engine, _, windows) => {
    const { db, sql } = await database(engine);
    const { days, versions } = randomHistory(new Random(1));
    const job = project(`param lo: int param hi: int
    source s { ${BODY} } target t { ${BODY} }
    pipeline p = s |> delta(lo, hi) |> commit-upsert t`);
    await sql(`CREATE TABLE s (id bigint, since bigint, till bigint, v bigint);
    INSERT INTO s VALUES ${versions.map((row) => `(${row.map(String)})`)}`);
    for (const [lo, hi] of windows.split(', ').map((window) => window.split('-'))) {
      expect((await job.run({ db, params: { lo, hi } })).ok).toBe(true);
    }

    const inForce = await sql(`SELECT id, d, v FROM t JOIN generate_series(0, ${DAYS - 1}) AS days(d)
    ON since <= d AND (d < till OR till IS NULL) ORDER BY 1, 2`);
    expect(inForce).toEqual(days.flatMap((values, id) => values.flatMap((v, day) => (v ? [`${id}|${day}|${v}`] : []))));
    const changes = days.flatMap((values) => values.filter((v, day) => v && v !== values[day - 1]));
    expect(await sql('SELECT count(*) FROM t')).toEqual([String(changes.length)]);
  },
);
