import { analysis, inputsOf, type Obligation, type PlanNode, type Test } from '@pdl/core';
import { isTrue } from './claims.js';
import type { Interpreter } from './operations.js';
import { agreeOn, compare, groupRows, matches, sortRows, type Row } from './values.js';

/** Whether the obligation's claim is true of the interpreter's world. */
export function holds({ test, subject }: Obligation, interpreter: Interpreter): boolean {
  if (test.kind === 'assumed') return true;
  if (test.kind === 'aligned') return interpreter.value(test.predicate) === true;
  if (test.kind === 'claim') return isTrue(test.claim, interpreter);
  const rows = interpreter.rows(subject);
  switch (test.kind) {
    case 'unique':
    case 'disjoint':
      return groupRows(rows, test.fields).length === rows.length;
    case 'not-null':
      return rows.every((row) => row[test.field] !== null);
    case 'reference': {
      const parents = interpreter.rows(test.to.node);
      const refersTo = (row: Row, parent: Row) =>
        test.fields.every((name, index) => matches(row[name], parent[test.toFields[index]]));
      return rows.every(
        (row) => test.fields.some((name) => row[name] === null) || parents.some((parent) => refersTo(row, parent)),
      );
    }
    case 'dependency':
      return groupRows(rows, test.from).every((group) => group.every((row) => agreeOn(test.to, row, group[0])));
    case 'check':
      return rows.every((row) => interpreter.value(test.predicate, row) === true);
    case 'overlap':
      return timelines(rows, test).every((versions) => isTidy(versions, test));
    case 'repeat': {
      const hasGap = (before: Row, row: Row) =>
        test.until && before[test.until] !== null && compare(before[test.until], row[test.time]) < 0;
      return timelines(rows, test).every((versions) =>
        versions.slice(1).every((row, at) => hasGap(versions[at], row) || !agreeOn(test.payload, row, versions[at])),
      );
    }
    case 'agreement':
      return interpreter
        .rows(test.other)
        .every((other) => rows.every((row) => !agreeOn(test.grain, row, other) || agreeOn(test.fields, row, other)));
  }
}

const verdicts = new WeakMap<Interpreter, (node: PlanNode) => boolean>();

/** Whether all that the node relies on holds. If not, a run would stop, and the checker promises nothing of it. */
export function isTrusted(node: PlanNode, interpreter: Interpreter): boolean {
  if (!verdicts.has(interpreter)) {
    const isMet = (obligation: Obligation) => obligation.test.kind === 'repeat' || holds(obligation, interpreter);
    verdicts.set(
      interpreter,
      analysis(({ operation, obligations }, of) => inputsOf(operation).every(of) && obligations.every(isMet)),
    );
  }
  return verdicts.get(interpreter)!(node);
}

/** A clause about versions has no one answer while their order is in doubt, which another clause reports. */
export function isDecidable({ test, subject }: Obligation, interpreter: Interpreter): boolean {
  if (test.kind !== 'overlap' && test.kind !== 'repeat') return test.kind !== 'assumed';
  const rows = interpreter.rows(subject);
  return (
    rows.every((row) => row[test.time] !== null) && groupRows(rows, [...test.entity, test.time]).length === rows.length
  );
}

function timelines(rows: readonly Row[], { entity, time }: { entity: readonly string[]; time: string }): Row[][] {
  return groupRows(sortRows(rows, [time]), entity);
}

function isTidy(versions: readonly Row[], { time, until, current }: Test & { kind: 'overlap' }): boolean {
  const endsInTime = (row: Row, next?: Row) =>
    row[until!] === null
      ? !next
      : compare(row[time], row[until!]) <= 0 && (!next || compare(row[until!], next[time]) <= 0);
  return (
    (!until || versions.every((row, index) => endsInTime(row, versions[index + 1]))) &&
    (!current || versions.filter((row) => row[current] === true).length <= 1)
  );
}
