// Loads in steps must end where one full load of the final data ends. `exemptions.ts` has what may differ.
import { entityKey, storedFields, type Write } from '@pdl/core';
import type { Interpreter } from '../../soundness/interpreter/operations.js';
import { agreeOn, convertRow, differences, groupRows, show, sortRows } from '../../soundness/interpreter/values.js';
import type { Row } from '../../soundness/interpreter/values.js';
import { standsIn, type Standard } from './exemptions.js';
import { listRows, type Fault, type FaultKind } from './fault.js';
import { isTotal, spineOf } from './flows.js';
import type { Run, Runner } from './run.js';

type Finding = readonly [kind: FaultKind, detail: string];

const isAlike = (a: Row, b: Row) => differences([a], [b]) === '';

function stageOf(write: Write, { stages }: Run): Interpreter {
  return [...stages].find(([{ writes }]) => writes.includes(write))![1];
}

function asStored(row: Row, { target }: Write, names?: readonly string[]): Row {
  const fields = storedFields(target.node.relation).filter(({ name }) => names?.includes(name) ?? name in row);
  return convertRow(row, fields);
}

/** The fields that tell the compared rows apart. */
function keyOf({ target, compared }: Standard): readonly string[] {
  const { denotation } = target.node.relation;
  return compared === 'latest' ? denotation.grain.filter((name) => name !== denotation.time) : denotation.grain;
}

function comparedRows(standard: Standard, run: Run): readonly Row[] {
  const rows = run.stored[standard.target.name];
  if (standard.compared !== 'latest') return rows;
  const { time, until } = standard.target.node.relation.denotation;
  return groupRows(sortRows(rows, [time!]), keyOf(standard)).map((versions) =>
    Object.fromEntries(Object.entries(versions.at(-1)!).filter(([name]) => name !== time && name !== until)),
  );
}

/** The rows that were added up for a row of a flow, each by its grain. */
function addedUp(row: Row | undefined, interpreter: Interpreter): string[] {
  const derivation = row && interpreter.derivations.get(row);
  if (!derivation) return [];
  const { node, from } = derivation;
  if (node.operation.kind !== 'group') return addedUp(from[0] ?? from[1], interpreter);
  const { grain } = node.operation.input.relation.denotation;
  return isTotal(node)
    ? from.map((member) => show(Object.fromEntries(grain.map((name) => [name, member![name]]))))
    : [];
}

/**
 * `origins` has each stored row with the latest full load that gives it. A total that a full load itself puts on two rows,
 * as a customer's on each of their orders, is no fault of the loads.
 */
function countedTwice(standard: Standard, origins: ReadonlyMap<Row, Run>): Finding | undefined {
  const key = keyOf(standard);
  for (const write of standard.writes) {
    const membersOf = (row: Row, run: Run) => {
      const stage = stageOf(write, run);
      const made = stage.rows(write.flow).find((it) => agreeOn(key, asStored(it, write, key), row));
      return addedUp(made, stage);
    };
    const totals = new Map<string, Row[]>();
    for (const [row, run] of origins) {
      for (const member of membersOf(row, run)) {
        const isCopy = (other: Row) =>
          membersOf(other, run).includes(member) || membersOf(row, origins.get(other)!).includes(member);
        const others = totals.get(member) ?? [];
        const other = others.find((it) => !isCopy(it));
        if (other) return ['row counted twice', listRows(`${member} is in both of these`, [other, row])];
        totals.set(member, [...others, row]);
      }
    }
  }
  return undefined;
}

/** A commit drops a version that repeats the one before, and that one may have been kept from an earlier load. */
function isInForce({ target, compared, keepsFirst }: Standard, version: Row, stored: readonly Row[]): boolean {
  const { denotation } = target.node.relation;
  if (denotation.class !== 'IsMultiVersion' || compared !== 'rows' || !keepsFirst) return false;
  const time = denotation.time!;
  const own = stored.filter((row) => agreeOn(entityKey(denotation), row, version));
  const versions = sortRows([...own, version], [time]);
  const before = versions[versions.indexOf(version) - 1];
  return before !== undefined && isAlike({ ...before, [time]: version[time] }, version);
}

/** Against the full load of the final data, and where a row is not in that, the `earlier` ones, latest first. */
function difference(standard: Standard, last: Run, full: Run, earlier: () => Run[] | undefined): Finding | undefined {
  const [expected, actual] = [full, last].map((run) => comparedRows(standard, run));
  if (!differences(expected, actual)) return undefined;
  const found = (kind: FaultKind, row: Row): Finding => [
    kind,
    [show(row), listRows('after the loads', actual), listRows('after one full load', expected)].join('\n'),
  ];
  const hasKey = (rows: readonly Row[], row: Row) => rows.some((other) => agreeOn(keyOf(standard), row, other));
  const missing = expected.find((row) => !hasKey(actual, row) && !isInForce(standard, row, actual));
  if (missing) return found('missing row', missing);

  const origins = new Map<Row, Run>();
  for (const row of actual) {
    const gives = (run: Run) => comparedRows(standard, run).some((other) => isAlike(row, other));
    const isGone = !hasKey(expected, row);
    if (gives(full)) origins.set(row, full);
    else if (!isGone && !standard.keepsFirst) return found('wrong value', row);
    else {
      const runs = earlier();
      if (!runs) return undefined;
      const origin = runs.find(gives);
      if (!origin) return found(isGone ? 'row that no full load has' : 'wrong value', row);
      if (isGone && !standard.keepsGone) return found('row that was not deleted', row);
      origins.set(row, origin);
    }
  }
  return standard.isTotals ? countedTwice(standard, origins) : undefined;
}

/** A full load loses these rows too, so it is held to what each writer gave. Only totals may share a key. */
function lostRow({ target, lasting }: Standard, full: Run): Finding | undefined {
  const { denotation } = target.node.relation;
  // A commit drops the versions that repeat.
  const key = denotation.class === 'IsMultiVersion' ? entityKey(denotation) : denotation.grain;
  const stored = full.stored[target.name];
  for (const write of lasting) {
    const isWholeRow = key === denotation.grain && spineOf(write.flow).some(isTotal);
    const isKept = (row: Row) => stored.some((it) => (isWholeRow ? isAlike(row, it) : agreeOn(key, row, it)));
    const given = stageOf(write, full).rows(write.flow);
    const lost = given.map((row) => asStored(row, write)).find((row) => !isKept(row));
    if (lost) return ['row lost to another writer', `${show(lost)}\n${listRows('after one full load', stored)}`];
  }
  return undefined;
}

/** In one load such keys break the target's grain and stop the run. In two, one row silently takes the other's place. */
function mergedKeys({ target, writes }: Standard, runs: readonly Run[]): Finding | undefined {
  const { grain } = target.node.relation.denotation;
  if (!storedFields(target.node.relation).some(({ name, type }) => grain.includes(name) && type.kind === 'decimal'))
    return undefined;
  for (const write of writes.filter(({ apply }) => apply !== 'replace' && apply !== 'merge-delete')) {
    const given = runs.flatMap((run) => stageOf(write, run).rows(write.flow));
    const keys = given.map((row) => asStored(row, write, grain));
    for (const [index, row] of given.entries()) {
      const other = given.find((it, at) => agreeOn(grain, keys[index], keys[at]) && !agreeOn(grain, row, it));
      if (other) return ['keys merged by rounding', listRows('stored as one row', [row, other])];
    }
  }
  return undefined;
}

/** The first fault of the runs. They are `undecided` if too few of them, or of the full loads, commit. */
export function judgeLoads(
  runner: Runner,
  standards: readonly Standard[],
  runs: readonly Run[],
): Fault | 'undecided' | undefined {
  const firstFault = (find: (standard: Standard) => Finding | undefined): Fault | undefined => {
    for (const standard of standards) {
      const finding = find(standard);
      if (finding) return { kind: finding[0], detail: `in ${standard.target.name}, ${finding[1]}`, runs };
    }
    return undefined;
  };
  const fullLoads = new Map<Run, Run | undefined>();
  const fullLoadAt = (run: Run) => {
    const standIns = standards.filter(standsIn).map(({ target: { name } }) => [name, run.stored[name]]);
    if (!fullLoads.has(run)) fullLoads.set(run, runner.inFull(run.load, Object.fromEntries(standIns)));
    return fullLoads.get(run);
  };
  const earlier = () => {
    const all = runs.slice(0, -1).map(fullLoadAt).reverse();
    return all.every((run) => run !== undefined) ? all : undefined;
  };
  const unseenChanges = ({ target: { name } }: Standard): Finding | undefined => {
    const expected = fullLoadAt(runs[0])?.stored[name];
    const missed = expected && differences(expected, runs[0].stored[name]);
    return missed ? ['changes not seen', `after the first load${missed}`] : undefined;
  };

  if (runs.length < 2) return 'undecided';
  const merged = firstFault((standard) => mergedKeys(standard, runs));
  const last = runs.at(-1)!;
  const full = fullLoadAt(last);
  if (merged || !full) return merged ?? 'undecided';
  return firstFault((standard) =>
    standard.compared === 'first-load'
      ? unseenChanges(standard)
      : (lostRow(standard, full) ?? difference(standard, last, full, earlier)),
  );
}
