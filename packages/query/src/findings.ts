// From what the rules found, total by total, to what the reader is told: one finding for each join.
import {
  diagnosticOf,
  foldName,
  keysInDoubt,
  type Diagnostic,
  type Doubt,
  type Finding,
  type JoinSite,
  type SourceFile,
  type Span,
} from '@pdl/core';
import type { QueryOccurrence } from './context.js';
import type { QueryModel } from './queries.js';

/** A key that a join relies on, and that nothing declares. */
export interface AssumedKey {
  readonly table: string;
  readonly columns: readonly string[];
}

type OfJoin = Finding & { readonly join: JoinSite; readonly totals?: readonly Span[] };

const isOfJoin = (finding: Finding | undefined): finding is OfJoin =>
  finding !== undefined && 'join' in finding && finding.join !== undefined && 'lacks' in finding.join;

const keyOfTable = ({ table, on }: JoinSite): string => JSON.stringify([foldName(table), on.map(foldName).sort()]);

/** An undeclared key is asked for once, however many joins need it. */
function subjectOf({ code, join }: OfJoin): string {
  return code === 'unknown-grain' && !join.isList ? keyOfTable(join) : JSON.stringify([join.file.path, join.start]);
}

const RATE = /(^|_)(unit_?(price|cost)|price|rate|ratio|pct|percent(age)?|per_[a-z]+|factor|weight)(_|$)/;
const TOTAL = /(^|_)(total|sub_?total|sum|amount)(_|$)/;

/** A looked-up `unit_price` is often meant once for each line, so its fan trap is only a warning. */
function isRate({
  value,
  span,
  join,
}: {
  readonly value: string;
  readonly span: Span;
  readonly join?: JoinSite;
}): boolean {
  const name = foldName(value.replace(/^.*\./, ''));
  // A cost may be either. One that another model has put on each of its rows is likely the cost of one unit.
  const isStoredCost = /(^|_)cost(_|$)/.test(name) && join !== undefined && join.file !== span.file;
  return (RATE.test(name) || isStoredCost) && !TOTAL.test(name);
}

/** The finding as a warning, if its repeat may well be meant. */
function softened(found: Diagnostic, { guessesRates, isOpen }: QueryModel): Diagnostic {
  const { finding } = found;
  // Where not even every table is declared, few keys are. A lookup on other columns may well be on one of the rest.
  if (isOpen && isOfJoin(finding) && finding.join.asLookup) {
    const isListed = finding.span.start === finding.join.start;
    const [doubt] = keysInDoubt(finding.join.asLookup, isListed ? [] : [finding.span]);
    return diagnosticOf({ ...doubt!, code: 'unknown-grain' }, 'sql');
  }
  if (finding?.code !== 'fan-trap' || finding.kind !== 'total') return found;
  const { span, total, union } = finding;
  const doubt: Doubt | undefined = union?.isSplit
    ? { kind: 'entries', span: union.span }
    : guessesRates && isRate(finding)
      ? { kind: 'name', span: total.args[0]!.span }
      : undefined;
  return doubt ? diagnosticOf({ code: 'repeated-value', span, total, doubt, repeat: finding }, 'sql') : found;
}

const byPlace = (a: Diagnostic, b: Diagnostic): number => a.span.start - b.span.start;

/** The gravest finding of a join stands for the others. It is at the first total, or for a missing key at the join. */
function merged(group: readonly OfJoin[], file: SourceFile): Diagnostic {
  const first = group.find(({ code }) => code === 'fan-trap') ?? group[0]!;
  const places = group.flatMap(({ span, join, totals = [] }) =>
    span.start === join.start && span.file === join.file ? totals : [span],
  );
  const span = first.span.file === file ? first.span : (places[0] ?? first.span);
  const totals = [...new Map(places.map((place) => [place.start, place])).values()].filter(
    ({ start }) => start !== span.start,
  );
  return diagnosticOf(Object.assign({}, first, { span, totals }), 'sql');
}

/** A finding about a table that another file read first stands where this one reads that result. */
function placedIn(file: SourceFile, found: Diagnostic, occurrences: readonly QueryOccurrence[]): Diagnostic {
  if (found.span.file === file) return found;
  const read = occurrences.find(
    (occurrence) =>
      occurrence.kind === 'table' &&
      occurrence.table.scans.some(({ span }) => span.file === found.span.file && span.start === found.span.start),
  );
  return { ...found, span: read?.span ?? { file, start: 0, end: 0 } };
}

/** With no total to spoil, a join in another file is that file's own matter. */
const isElsewhere = (file: SourceFile, { finding }: Diagnostic): boolean =>
  isOfJoin(finding) && finding.span.file !== file && !finding.totals?.length;

/** Once one side of a join has been asked for its key, the other may have many rows, unless a total says otherwise. */
function isSecondDoubt({ code, join, totals = [] }: OfJoin, all: readonly Diagnostic[]): boolean {
  const first = all.find(
    ({ finding }) => finding?.code === 'unknown-grain' && finding.join.start === join.start,
  )?.finding;
  return (
    code === 'unknown-grain' && totals.length === 0 && isOfJoin(first) && keyOfTable(first.join) !== keyOfTable(join)
  );
}

/** The totals of what one union repeats get one finding too. */
function causeOf({ code, span, finding }: Diagnostic): string {
  const repeat = finding && 'repeat' in finding ? finding.repeat : finding;
  const cause = (repeat && ('union' in repeat ? repeat.union?.span : undefined)) ?? span;
  return JSON.stringify([code, cause.file.path, cause.start]);
}

export function toReport(
  found: readonly Diagnostic[],
  file: SourceFile,
  model: QueryModel,
  occurrences: readonly QueryOccurrence[],
): Diagnostic[] {
  const wanted = found
    .filter((it) => (!it.optional || model.enabled?.includes(it.code)) && !isElsewhere(file, it))
    .map((it) => softened(it, model))
    .sort(byPlace);
  const groups = new Map<string, OfJoin[]>();
  for (const { finding } of wanted)
    if (isOfJoin(finding) && !isSecondDoubt(finding, wanted))
      groups.set(subjectOf(finding), [...(groups.get(subjectOf(finding)) ?? []), finding]);
  const others = wanted.filter(({ finding }) => !isOfJoin(finding)).map((it) => placedIn(file, it, occurrences));
  const distinct = new Map(others.map((it) => [causeOf(it), it] as const).reverse());
  return [...distinct.values(), ...Array.from(groups.values(), (group) => merged(group, file))].sort(byPlace);
}

export function assumedKeys(found: readonly Diagnostic[]): AssumedKey[] {
  const joins = found.flatMap(({ finding }) =>
    finding?.code === 'unknown-grain' && !finding.join.isList ? finding.join : [],
  );
  return Array.from(new Map(joins.map((join) => [keyOfTable(join), join])).values(), ({ table, on }) => ({
    table,
    columns: on,
  }));
}
