// analysis/origins.ts says how a repeated value is known.
import type { Groups } from '../analysis/groups.js';
import { matchedMarkers, repeatedIdentity } from '../analysis/origins.js';
import { joinRepeating } from '../analysis/pairs.js';
import { repeatIn, type Total } from '../analysis/totals.js';
import { provenanceOf } from '../analysis/values.js';
import type { Related, Wording } from '../base/message.js';
import { columnSet, listed, quote, spellSet } from '../base/names.js';
import { unique } from '../base/sets.js';
import { excerpt, type Span } from '../base/source.js';
import { fieldsAdded } from '../plan/expr/expr.js';
import { joinSiteAt } from '../plan/join-site.js';
import type { Origin } from '../plan/provenance.js';
import {
  fieldOf,
  formatLabel,
  labelsOf,
  shownName,
  shownNames,
  type Identity,
  type Label,
  type Relation,
} from '../plan/relation.js';
import { perRowFix } from './fixes.js';
import { describeJoin, fewNames, otherTotals, shortName, type OfJoin } from './joins.js';
import { defineRule, type Located, type SetWriter } from './rule.js';
import type { Subjects } from './subjects.js';

interface Repetition extends Located {
  /** The field that is repeated, or else the text of the value. */
  readonly value: string;
  /** The kinds of row that together have the value once. */
  readonly origin: readonly Identity[];
  /** The grain of the rows that it is on now. */
  readonly grain: readonly string[];
  /** The step that repeated it, and whose rows that was. */
  readonly repeatedBy?: { readonly span: Span; readonly of: string };
}

export interface RepeatedTotal extends Repetition, OfJoin {
  readonly kind: 'total';
  readonly total: Total;
  /** The fields in which two rows with the same value can differ. */
  readonly differing: readonly Label[];
  /** The earlier total that the value is, if it is repeated because that one's groups overlap. */
  readonly overlapping?: Span;
  /** Both sides of this union have the value. It `isSplit` if the groups are by something in which the two rows can differ. */
  readonly union?: { readonly span: Span; readonly isSplit: boolean };
}

type FanTrap = RepeatedTotal | (Repetition & { readonly kind: 'list' });

function repetition(span: Span, value: string, relation: Relation, origin: readonly Identity[]): Repetition {
  const blamed = origin.find(({ multipliedBy }) => multipliedBy);
  const repeatedBy = blamed && { span: blamed.multipliedBy!, of: blamed.of };
  return { span, value, origin, repeatedBy, grain: shownNames(relation, relation.denotation.grain) };
}

function unionRepeating({ relation, attrs }: Groups, origin: Origin): RepeatedTotal['union'] {
  const { storedRow, multipliedBy: span, span: own } = relation.identities.get(origin[0]!)!;
  if (storedRow === undefined || !span || joinSiteAt(span) || span === own) return undefined;
  const agreeing = relation.dependencies.closure([storedRow]);
  return { span, isSplit: attrs.some((attr) => !agreeing.has(attr)) };
}

/** What the messages need to know of a total that meets one value of the origin more than once. */
export function repeatedTotal({ total, groups }: Subjects['total'], origin: Origin): RepeatedTotal {
  const { relation } = groups;
  const argument = total.args[0]!;
  const culprit = fieldsAdded(argument)
    .map((name) => fieldOf(relation, name))
    .find(({ origins }) => origins.some((own) => own.every((attr) => origin.includes(attr))));
  const value = culprit ? shownName(culprit) : excerpt(argument.span);
  const known = relation.dependencies.closure([...origin, ...matchedMarkers(relation, origin), ...groups.attrs]);
  const differing = relation.denotation.grain.filter((name) => !known.has(fieldOf(relation, name).attr));
  return {
    kind: 'total',
    ...repetition(
      total.span,
      value,
      relation,
      origin.map((attr) => relation.identities.get(attr)!),
    ),
    total,
    join: joinRepeating(relation, origin, groups.attrs),
    union: unionRepeating(groups, origin),
    differing: labelsOf(relation, differing),
    overlapping: provenanceOf(argument, relation).overlapping,
  };
}

function total(subject: Subjects['total']): FanTrap | undefined {
  const repeat = repeatIn(subject.total, subject.groups);
  const finding = repeat?.isCertain ? repeatedTotal(subject, repeat.origin) : undefined;
  return finding?.join?.kind === 'keyless' ? undefined : finding;
}

function explode({ span, relation, list }: Subjects['explode']): FanTrap | undefined {
  const identity = repeatedIdentity(relation, list);
  return identity && { kind: 'list', ...repetition(span, list.name, relation, [identity]) };
}

function grains({ origin, grain }: Repetition, set: SetWriter): string {
  return `per ${set(unique(origin.flatMap((identity) => identity.grain.map(formatLabel))))}; rows here are per ${set(grain)}`;
}

function blame({ repeatedBy }: Repetition): Related[] {
  return repeatedBy ? [{ span: repeatedBy.span, label: `each row of ${quote(repeatedBy.of)} is repeated here` }] : [];
}

const VERBS: Partial<Record<Total['name'], string>> = { sum: 'added', avg: 'averaged in', count: 'counted' };

const verbOf = ({ name }: Total): string => VERBS[name] ?? 'taken in';

export function describeRepeat(finding: RepeatedTotal, set: SetWriter): Wording {
  const { origin, differing, overlapping } = finding;
  const [name, verb] = [quote(finding.value), verbOf(finding.total)];
  const causes = overlapping
    ? [{ span: overlapping, label: 'one value can count towards several of these totals' }]
    : blame(finding);
  const others = origin.filter(({ span, doubt }) => span !== causes[0]?.span && (!doubt || doubt.kind === 'stored'));
  const declared = origin.filter(({ doubt }) => doubt?.kind === 'dependency');
  return {
    title: overlapping
      ? `${name} is a total whose groups overlap, so some values would be ${verb} more than once`
      : differing[0]?.isUnionTag
        ? `${name} would be ${verb} more than once: the union repeats it`
        : `${name} would be ${verb} once for each ${listed(fewNames(differing.map(formatLabel)))}`,
    label: `one value ${grains(finding, set)}`,
    related: [
      ...causes,
      ...declared.map(({ span }) => ({ span, label: 'declared here' })),
      ...others.map(({ of, span }) => ({ span, label: `the grain of ${quote(of)}` })),
    ],
  };
}

function inDesign(finding: FanTrap): Wording {
  if (finding.kind === 'list') {
    return {
      title: `each element of ${quote(finding.value)} would come out more than once`,
      label: `one list ${grains(finding, spellSet)}`,
      related: blame(finding),
      help: 'explode it before it is repeated',
    };
  }
  const { total, repeatedBy, overlapping } = finding;
  const { span } = total.args[0]!;
  const earlier = repeatedBy && !overlapping ? quote(excerpt(repeatedBy.span)) : 'it is repeated';
  const escape = `write ${quote(`per_row(${excerpt(span)})`)} if you mean it once a row`;
  const owner = finding.origin.find(({ doubt }) => doubt)?.grain.map(formatLabel);
  const remedy = owner
    ? `first keep one row for each ${spellSet(owner)}`
    : `${total.name === 'count' ? 'count `distinct` values, count' : 'total'} it before ${earlier}`;
  return {
    ...describeRepeat(finding, spellSet),
    help: `${remedy}, or ${escape}`,
    fixes: [perRowFix('Take it once for every row, with `per_row`', span)],
  };
}

/** As `describeRepeat`, and naming the join if one is to blame. */
export function describeRepeatInSql(finding: RepeatedTotal): Wording {
  const { join, union, total, overlapping } = finding;
  const value = shortName(finding.value);
  const wording = describeRepeat({ ...finding, value }, (names) => columnSet(fewNames(names)));
  // The rows may have had another name where they were made, so the join says more without one.
  const own = wording.related!.map((it) => (joinSiteAt(it.span) ? { ...it, label: 'it is repeated here' } : it));
  const related = [...own, ...otherTotals(finding)];
  const cause = join ? describeJoin(join) : union && 'the union repeats it';
  if (!cause || overlapping) return { ...wording, related };
  return { title: `${quote(value)} would be ${verbOf(total)} more than once: ${cause}`, related };
}

function inSql(finding: FanTrap): Wording {
  if (finding.kind === 'list') return inDesign(finding);
  const { total } = finding;
  const isDistinct = total.kind === 'aggregate' && total.distinct;
  return {
    ...describeRepeatInSql(finding),
    ...(isDistinct && { label: 'DISTINCT is no cure, as it also drops equal values of different rows' }),
    help: `${total.name === 'count' ? 'count DISTINCT keys, count' : 'aggregate it'} before the join, or put \`-- pdl-allow: fan-trap\` above if you mean it once a row`,
  };
}

export const fanTrap = defineRule({
  code: 'fan-trap',
  severity: 'error',
  layer: 'grain',
  summary: 'A total would count a value more than once.',
  explanation:
    'A value that is on several rows would be [totalled](language.md#totals) once for each. Total it before ' +
    'the join. If it is meant once for every row, write `per_row`, or declare the field a `rate`.',
  examples: {
    wrong: 'x = lines |> lookup orders |> groupby-entity {customer_id} {s = sum(shipping)} -- error: fan-trap',
    right: 'x = orders |> semi-join lines |> groupby-entity {customer_id} {s = sum(shipping)}',
  },
  checks: { total, explode },
  inDesign,
  inSql,
});
