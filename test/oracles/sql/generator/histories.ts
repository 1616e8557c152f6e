import type { Random } from '../../../soundness/generator/random.js';
import { DAYS } from '../data.js';
import type { Scan } from './rows.js';

/** A condition that is meant to leave one version of each entity, or one day of a snapshot. Some do not. */
export function versionCondition({ table, alias }: Scan, random: Random, at?: string): string {
  const { kind, entity, time } = table.timeline!;
  const [t, id, end] = [time, entity, 'valid_to'].map((name) => `${alias}.${name}`);
  const x = at ?? (kind === 'history' ? `TIMESTAMP '${DAYS[1]} 00:00:00'` : `DATE '${DAYS[1]}'`);
  const others = `FROM ${table.name} v WHERE v.${entity} = ${id}`;
  const tag = table.fields.find(({ role }) => role === 'tag')!.name;
  const either = [
    `${t} = (SELECT max(v.${time}) ${others})`,
    `${t} = (SELECT max(v.${time}) ${others} AND v.${time} <= ${x})`,
    `${t} = (SELECT max(${time}) FROM ${table.name})`,
    `NOT EXISTS (SELECT 1 ${others} AND v.${time} > ${t})`,
    `(${id}, ${t}) IN (SELECT ${entity}, max(${time}) FROM ${table.name} GROUP BY 1)`,
    `${t} = ${x}`,
    random.pick([
      `${t} <= ${x}`,
      `${t} >= DATE '1900-01-01'`,
      `${t} IN (SELECT max(${time}) FROM ${table.name} GROUP BY ${entity})`,
      `${t} = (SELECT max(v.${time}) ${others} AND v.${tag} = ${alias}.${tag})`,
      `NOT EXISTS (SELECT 1 ${others} AND v.${time} > ${t} AND v.${tag} = 'a')`,
      `${t} <= (SELECT max(v.${time}) ${others})`,
      `date_trunc('month', ${t}) = DATE '2024-01-01'`,
      `CAST(${t} AS DATE) = CAST(${x} AS DATE)`,
    ]),
  ];
  if (kind === 'snapshot' || random.chance(0.35)) return random.pick(either);
  return random.pick([
    `${alias}.is_current`,
    `${alias}.is_current = true`,
    `${end} IS NULL`,
    `${x} >= ${t} AND (${x} < ${end} OR ${end} IS NULL)`,
    `${t} <= ${x} AND ${x} < coalesce(${end}, TIMESTAMP '9999-12-31')`,
    `${t} < ${x} AND ${x} <= coalesce(${end}, TIMESTAMP '9999-12-31')`,
    ...random.some(
      [
        `${x} BETWEEN ${t} AND coalesce(${end}, TIMESTAMP '9999-12-31')`,
        `NOT ${alias}.is_current`,
        `${end} IS NOT NULL`,
        `(${x} < ${end} OR ${end} IS NULL)`,
        `(${alias}.is_current OR ${alias}.${tag} = 'a')`,
        `${x} >= ${t} AND ${x} < coalesce(${end}, TIMESTAMP '9999-12-31') + INTERVAL 1 DAY`,
        `${x} >= CAST(${t} AS DATE) AND (${x} < ${end} OR ${end} IS NULL)`,
        `${x} >= CAST(${t} AS DATE) AND (${x} < CAST(${end} AS DATE) OR ${end} IS NULL)`,
      ],
      2,
      2,
    ),
  ]);
}
