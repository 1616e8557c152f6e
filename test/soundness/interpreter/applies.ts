import {
  entityKey,
  fieldOf,
  payloadOf,
  storedFields,
  type Pipeline,
  type PlanNode,
  type Relation,
  type Write,
} from '@pdl/core';
import { Interpreter, type World } from './operations.js';
import { agreeOn, compare, convert, convertRow, groupRows, sortRows, type Row, type Value } from './values.js';

/** The world after the pipeline. All its writes read the world before it. */
export function runPipeline({ writes }: Pipeline, world: World): World {
  const interpreter = new Interpreter(world);
  const written = writes.map((write) => [
    write.target.name,
    applyWrite(write, interpreter.rows(write.target.node), interpreter.rows(write.flow), interpreter),
  ]);
  return { ...world, tables: { ...world.tables, ...Object.fromEntries(written) } };
}

/** The target's rows after the write. */
export function applyWrite(
  write: Write,
  stored: readonly Row[],
  flow: readonly Row[],
  interpreter: Interpreter,
): readonly Row[] {
  const { apply, target } = write;
  const { relation } = target.node;
  const { grain, time, until, current } = relation.denotation;
  const isSetHere = (name: string) => apply === 'commit-upsert' && (name === until || name === current);
  const columns = storedFields(relation).filter(({ name }) => !isSetHere(name));
  const batch = flow.map((row) => convertRow(row, columns));
  const without = (rows: readonly Row[], others: readonly Row[]) =>
    rows.filter((row) => !others.some((other) => agreeOn(grain, row, other)));

  switch (apply) {
    case 'append':
      return [...stored, ...without(batch, stored)];
    case 'upsert':
      return [...without(stored, batch), ...batch];
    case 'replace':
    case 'merge-delete':
      return batch;
    case 'commit-append': {
      const unseen = without(batch, stored);
      const changes = histories([...stored, ...unseen], relation).flat();
      return [...stored, ...unseen.filter((row) => changes.includes(row))];
    }
    case 'commit-upsert':
      if (write.flow.relation.denotation.until && (until ?? current))
        return commitEnds(write, stored, flow, batch, interpreter);
      return histories([...without(stored, batch), ...batch], relation).flatMap((versions) =>
        versions.map((row, index) => ({
          ...row,
          ...(until && { [until]: versions[index + 1]?.[time!] ?? null }),
          ...(current && { [current]: index === versions.length - 1 }),
        })),
      );
  }
}

/** Each entity's versions in time order, without those that repeat the one before. */
function histories(rows: readonly Row[], relation: Relation): Row[][] {
  const payload = payloadOf(relation);
  return groupRows(sortRows(rows, [relation.denotation.time!]), entityKey(relation.denotation)).map((versions) =>
    versions.filter((row, index) => index === 0 || !agreeOn(payload, row, versions[index - 1])),
  );
}

/** Walks through each entity's versions, and lets one lengthen the one before if it repeats it with no gap. */
function commitEnds(
  write: Write,
  stored: readonly Row[],
  flow: readonly Row[],
  batch: readonly Row[],
  interpreter: Interpreter,
): Row[] {
  const { relation } = write.target.node;
  const { grain, time, until, current } = relation.denotation;
  const given = write.flow.relation.denotation;
  const { type } = fieldOf(relation, until ?? time!);
  const entity = entityKey(relation.denotation);
  const { attr } = fieldOf(write.flow.relation, given.time!);
  const hi = write.flow.relation.partialReads.find(({ bounds, unit }) => bounds && unit === attr)?.bounds![1];
  const horizon = hi && hi.kind !== 'highest' ? interpreter.value(hi) : null;
  const isUnseen = (end: Value) =>
    end !== null && (isCheckout(write.flow) || (horizon !== null && compare(end, horizon) >= 0));
  const asStored = (row: Row) => ({
    row,
    end: until ? row[until] : null,
    isLive: row[current!] === true,
    isNew: false,
  });
  const incoming = batch.map((row, index) => {
    const end = convert(flow[index][given.until!], type);
    const isOpen = end === null || (end instanceof Date && end.getUTCFullYear() >= 2100);
    const version = { row, end: isOpen ? null : end, isLive: isOpen || flow[index][given.current!] === true };
    const started = stored.filter((old) => agreeOn(entity, row, old) && compare(old[time!], row[time!]) <= 0);
    const old = sortRows(started, [time!]).map(asStored).at(-1);
    const goesOn =
      isUnseen(version.end) &&
      old &&
      agreeOn(payloadOf(relation), row, old.row) &&
      (old.end === null || (compare(old.end, version.end) > 0 && compare(old.end, row[time!]) > 0));
    return { ...(goesOn ? old : version), row, isNew: true };
  });
  const earlier = stored.filter((row) => !batch.some((other) => agreeOn(grain, row, other))).map(asStored);
  const about = new Map([...earlier, ...incoming].map((version) => [version.row, version]));
  return groupRows(sortRows([...about.keys()], [time!]), entity).flatMap((rows) => {
    if (!batch.some((other) => agreeOn(entity, rows[0], other))) return rows;
    const kept: (typeof incoming)[number][] = [];
    for (const row of rows) {
      const [version, last] = [about.get(row)!, kept.at(-1)];
      const adjoins = last && (!until || last.end === null || compare(last.end, row[time!]) >= 0);
      const mayDrop =
        adjoins && (version.isNew || !last.isNew || (isUnseen(last.end) && compare(last.end, row[time!]) === 0));
      if (mayDrop && agreeOn(payloadOf(relation), row, last.row)) kept[kept.length - 1] = { ...version, row: last.row };
      else {
        if (last)
          kept[kept.length - 1] = { ...last, end: adjoins ? convert(row[time!], type) : last.end, isLive: false };
        kept.push(version);
      }
    }
    return kept.map(({ row, end, isLive }) => ({
      ...row,
      ...(until && { [until]: end }),
      ...(current && { [current]: isLive }),
    }));
  });
}

function isCheckout({ operation }: PlanNode): boolean {
  return operation.kind === 'state' || (operation.kind !== 'read' && isCheckout(operation.input));
}
