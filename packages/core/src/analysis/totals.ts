// The provenance of an aggregate's or a window function's result. See origins.ts for what an origin is.
//
// A total that is safe only thanks to its grouping keeps the origin that the groups share. With one row for each tag of a
// product, `groupby-entity {tag} {t = sum(amount)}` is right, but a line counts towards several tags. So `t` has the
// origins [group] and [line], and a later `sum(t)` is a fan trap.
import { unique } from '../base/sets.js';
import type { Span } from '../base/source.js';
import type { Attr } from '../plan/dependencies.js';
import {
  fieldsRead,
  isOperator,
  isTotal,
  partsOf,
  valueArgs,
  type AggregateExpr,
  type Expr,
  type WindowExpr,
} from '../plan/expr/expr.js';
import type { NonAdditive, Origin, PartialTotal, Provenance } from '../plan/provenance.js';
import { attrsOf, isKey, type Field, type Relation } from '../plan/relation.js';
import { isNumeric } from '../plan/types.js';
import type { Computation } from './computed.js';
import { doubtOnly, doubtsOf, spoils } from './doubts.js';
import type { Groups } from './groups.js';
import { isOpen } from './histories.js';
import { asStoredRow, countsOnce, fixedBy } from './origins.js';
import { partialReadsOf } from './partial.js';
import { entitiesInSeveral } from './snapshots.js';
import { provenanceOf } from './values.js';

export type Total = AggregateExpr | WindowExpr;

function provenanceOfValue({ args: [value] }: Total, relation: Relation): Provenance {
  return value ? provenanceOf(value, relation) : { origins: [] };
}

const isDistinctCount = (total: Total): boolean =>
  total.kind === 'aggregate' && total.distinct && total.name === 'count';

/** Whether a row that is there twice makes the result wrong. `sum(DISTINCT x)` is no cure: it also drops equal values. */
export function weighsRows(total: Total): boolean {
  return total.name !== 'min' && total.name !== 'max' && !isDistinctCount(total);
}

/** The origins of the total's value whose repeats would make it wrong. */
function weighedOrigins(total: Total, relation: Relation): Origin[] {
  const { origins } = provenanceOfValue(total, relation);
  return weighsRows(total) ? origins.filter((origin) => spoils(relation, origin, total.name)) : [];
}

/** An origin of the total's value that one group can hold more than once, and whether that is surely a fault. */
export function repeatIn(
  total: Total,
  { relation, attrs }: Groups,
): { origin: Origin; isCertain: boolean } | undefined {
  const repeats = weighedOrigins(total, relation)
    .filter((origin) => !countsOnce(relation, origin, attrs))
    .map((origin) => ({
      origin,
      isCertain: doubtsOf(relation, origin).every(({ refusesSum }) => refusesSum && total.name === 'sum'),
    }));
  return repeats.find(({ isCertain }) => isCertain) ?? repeats[0];
}

/** The hopping windows for which the rows are copies, if the total counts rows: `count(*)`, or a sum of weights. */
export function windowsCounted(total: Total, relation: Relation): Field[] {
  const windows = relation.fields.filter(({ copiedBy }) => copiedBy);
  if (windows.length === 0 || !weighsRows(total) || !['count', 'sum'].includes(total.name)) return [];
  const { origins, weight, isRate } = provenanceOfValue(total, relation);
  if (isRate || (origins.length > 0 && weight === undefined)) return [];
  const { grain } = relation.denotation;
  return windows.filter(
    (window) =>
      !isKey(
        relation,
        grain.filter((name) => name !== window.name),
      ),
  );
}

/** What makes a value unfit to be added up among rows that agree on `grouping`. */
export function nonAdditiveAmong(
  relation: Relation,
  value: Provenance,
  grouping: readonly Attr[],
): NonAdditive | undefined {
  const distinct = value.nonAdditive?.distinct;
  const addsUp = distinct && relation.dependencies.determines([...distinct.values, ...grouping], distinct.group);
  return addsUp ? undefined : value.nonAdditive;
}

/** A quotient of two totals in the expression, unless a product has weighted it again. */
export function ratioIn(expr: Expr): Provenance['nonAdditive'] {
  if (isOperator(expr, '/') && expr.args.every((arg) => partsOf(arg).some(isTotal)))
    return { what: 'a ratio', span: expr.span };
  const parts = isTotal(expr) ? [] : valueArgs(expr).filter((arg) => arg.kind !== 'literal');
  return isOperator(expr, '*') && parts.length > 1 ? undefined : parts.map(ratioIn).find(Boolean);
}

/** The totals that the capture behind each partial read may have cut short. */
export function splitBy(span: Span, groups: Groups): PartialTotal[] {
  return partialReadsOf(groups.relation).flatMap((read) => {
    const fate = groups.survive(read);
    return fate === true ? [] : [{ aggregate: span, read, ...fate }];
  });
}

/** Where a total's result goes. */
export interface Destination {
  readonly computation: Computation;
  /** The identity of the group. */
  readonly own: Attr;
  /** Turns an origin that the groups share into what the result keeps of it. */
  readonly escape: (origin: Origin) => Origin;
}

function nonAdditiveResult(total: Total, value: Provenance, groups: Groups, own: Attr): NonAdditive | undefined {
  const { relation } = groups;
  const {
    name,
    span,
    args: [argument],
  } = total;
  if (name === 'avg') return { what: 'an average', span };
  if (total.kind === 'aggregate' && name === 'other') return { what: 'a statistic', span };
  if (isDistinctCount(total)) {
    const isOfField = argument?.kind === 'field';
    return {
      what: 'a distinct count',
      span,
      distinct: isOfField ? { values: attrsOf(relation, [argument.name]), group: own } : undefined,
    };
  }
  // A sum that only its grouping made right is still a distinct count.
  const isRight = name === 'sum' && (groups.fix([relation.row]) || !nonAdditiveAmong(relation, value, groups.attrs));
  const kept = isRight ? nonAdditiveAmong(relation, value, []) : undefined;
  if (kept) return total.kind === 'window' ? { ...kept, distinct: undefined } : kept;
  // One that adds up in every way stays one too, as the other side of a union may count the same things.
  return isRight && value.nonAdditive?.distinct
    ? { ...value.nonAdditive, distinct: { values: [own], group: own } }
    : undefined;
}

/** The highest balance of each week can be one account's in all of them. */
function winningEntities(total: Total, value: Provenance, groups: Groups, computation: Computation): Origin[] {
  return entitiesInSeveral(groups, value).map((entity) => {
    const winner = computation.identity(doubtOnly('extreme', total.span));
    computation.dependencies.push({ from: [winner], to: entity });
    return [winner];
  });
}

function provenanceOfExtreme(
  total: Total,
  value: Provenance,
  groups: Groups,
  { computation, own, escape }: Destination,
): Provenance {
  const { relation } = groups;
  const { nonAdditive, isRate, weight } = value;
  if (value.origins.length > 0 && groups.determine(fieldsRead(total.args[0]!))) {
    // A history's own rows do not say that they are versions. Its groups do.
    const versions = isOpen(relation) ? [[own]] : [];
    return { ...value, origins: [...versions, ...value.origins.map((origin) => asStoredRow(relation, origin))] };
  }
  // Whichever row wins, it holds the same stored value, and so may the winner of another group.
  const kept = value.origins.filter((origin) => groups.fix(origin)).map((origin) => asStoredRow(relation, origin));
  const canWinTwice = (origin: Origin): boolean => {
    const fixed = fixedBy(relation, origin);
    return !groups.fix(origin) && !groups.attrs.every((attr) => fixed.has(attr));
  };
  // In SQL a computed number may have no type.
  const isAmount = isNumeric(total.args[0]!.type) || total.args[0]!.type.kind === 'unknown';
  const winners = isAmount ? value.origins.filter(canWinTwice) : [];
  const doubt = winners.length > 0 ? [computation.identity(doubtOnly('extreme', total.span))] : [];
  return {
    origins: [
      [own],
      ...kept,
      ...winners.map((origin) => [...escape(asStoredRow(relation, origin)), ...doubt]),
      ...(isAmount ? winningEntities(total, value, groups, computation) : []),
    ],
    overlapping: kept.length > 0 ? value.overlapping : undefined,
    nonAdditive: nonAdditive && { ...nonAdditive, distinct: undefined },
    isRate,
    weight,
  };
}

/** A row's copies are in several windows, so its counts in them are one value that only the window tells apart. */
function sharedByWindows(total: Total, groups: Groups, computation: Computation): Origin[] {
  const { relation } = groups;
  return windowsCounted(total, relation)
    .filter(({ attr }) => groups.fix([attr]))
    .map(({ attr, copiedBy }) => {
      const copied = computation.identity(doubtOnly('window', copiedBy!));
      computation.dependencies.push({ from: [copied, attr], to: [relation.row] });
      return [copied];
    });
}

export function provenanceOfTotal(total: Total, groups: Groups, destination: Destination): Provenance {
  const { relation } = groups;
  const { computation, own, escape } = destination;
  const value = provenanceOfValue(total, relation);
  const isSum = total.name === 'sum' || total.name === 'count';
  const split = splitBy(total.span, groups).map((it) => ({ ...it, addsUp: isSum && weighsRows(total) }));
  const partialTotals = unique([...(value.partialTotals ?? []), ...split]);
  // What is repeated within a group has been reported, and must not be again.
  if (repeatIn(total, groups)?.isCertain) return { origins: [[own]], partialTotals };
  if (total.name === 'min' || total.name === 'max')
    return { ...provenanceOfExtreme(total, value, groups, destination), partialTotals };

  const shared = [
    ...weighedOrigins(total, relation)
      .filter((origin) => !countsOnce(relation, origin) && countsOnce(relation, origin, groups.attrs))
      .map(escape),
    ...sharedByWindows(total, groups, computation),
  ];
  const countsRows = total.name === 'count' && weighsRows(total) && !total.args[0]?.nullable;
  const isRunning = total.kind === 'window' && total.order.length > 0;
  return {
    origins: [[own], ...shared],
    overlapping: shared.length > 0 ? total.span : undefined,
    nonAdditive: nonAdditiveResult(total, value, groups, own),
    partialTotals,
    isSum,
    headcount:
      countsRows && !isRunning
        ? { partition: groups.attrs, row: relation.row, doubt: computation.identity(doubtOnly('share', total.span)) }
        : undefined,
  };
}
