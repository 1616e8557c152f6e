import { doubtsOf } from '../analysis/doubts.js';
import { repeatIn, windowsCounted, type Total } from '../analysis/totals.js';
import type { Wording } from '../base/message.js';
import { quote, spellSet } from '../base/names.js';
import { excerpt } from '../base/source.js';
import type { Doubt } from '../plan/provenance.js';
import { describeRepeat, describeRepeatInSql, repeatedTotal, type RepeatedTotal } from './fan-trap.js';
import { perRowFix } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

// analysis/doubts.ts lists the ways in which a value comes to be repeated here.

interface RepeatedValue extends Located {
  readonly total: Total;
  readonly doubt: Doubt;
  /** Absent for a count of rows, which has no value. */
  readonly repeat?: RepeatedTotal;
}

function total(subject: Subjects['total']): RepeatedValue | undefined {
  const { total, groups } = subject;
  const { span } = total;
  const { origin, isCertain } = repeatIn(total, groups) ?? {};
  if (isCertain) return undefined;
  if (origin)
    return { span, total, doubt: doubtsOf(groups.relation, origin).at(-1)!, repeat: repeatedTotal(subject, origin) };
  const window = windowsCounted(total, groups.relation).find(({ attr }) => !groups.fix([attr]));
  return window && { span, total, doubt: { kind: 'window', span: window.copiedBy! } };
}

/** For each kind: what is wrong with the value, what happens at the doubt's place, and what to do. */
const WORDS: Record<Doubt['kind'], { readonly fault?: string; readonly place: string; readonly remedy: string }> = {
  dependency: { place: 'this says that rows share the value', remedy: 'first keep one row for each value' },
  stored: { place: 'it is written to several rows here', remedy: 'total it where it is stored once' },
  extreme: {
    fault: 'can be the same stored value in several groups',
    place: 'one row can win in more than one group',
    remedy: 'group by the key of the rows that have it once',
  },
  running: {
    fault: 'is a running total, so each row holds the rows before it again',
    place: 'computed here',
    remedy: 'total the value itself, or keep the last row of each partition',
  },
  shifted: {
    fault: 'can take one value on two rows, as some rows take it from a neighbour',
    place: 'this takes the value of another row',
    remedy: 'total the value itself',
  },
  window: {
    fault: 'counts a row once for each window that holds it',
    place: 'these windows overlap',
    remedy: 'group by the window too, or count before it',
  },
  weight: { place: 'this factor holds no amount of its own', remedy: 'total it before it is repeated' },
  share: {
    place: 'this does not count all the rows that repeat the value',
    remedy: 'divide by a count over the key of the rows that have it once',
  },
  count: {
    fault: 'can count one row on both sides of a union',
    place: 'both sides can hold the same row',
    remedy: 'filter the sides so that no row is in both',
  },
  copy: {
    place: 'one side reads a target that is filled from rows that the other side has too',
    remedy: 'filter the sides so that no row is in both',
  },
  recursion: {
    fault: 'comes from a recursive query, which can reach one row by several paths',
    place: 'the recursion',
    remedy: 'first keep one row for each value',
  },
  entries: {
    fault: 'is on both sides of a union, and is taken twice if both rows fall in one group',
    place: 'both sides can hold the same row',
    remedy: 'group by what tells the sides apart',
  },
  range: {
    fault: 'can take one stored row into its value for several rows',
    place: 'what it is matched on does not keep its rows apart',
    remedy: 'total the stored value itself',
  },
  merged: {
    fault: 'has lost its repeats, and with them the equal values of different rows',
    place: 'these rows do not show whose the value is',
    remedy: 'keep the key of its own table among the DISTINCT columns',
  },
  name: { place: 'its name suggests a rate, which is meant once for every row', remedy: 'declare it a rate' },
};

function describe({ total, doubt, repeat }: RepeatedValue, word: (repeat: RepeatedTotal) => Wording): Wording {
  const { fault, place } = WORDS[doubt.kind];
  const related = [{ span: doubt.span, label: place }];
  if (fault) return { title: `${quote(repeat?.value ?? excerpt(total.span))} ${fault}`, related };
  const wording = word(repeat!);
  return { ...wording, related: [...related, ...wording.related!.filter(({ span }) => span !== doubt.span)] };
}

function inDesign(finding: RepeatedValue): Wording {
  const { total, doubt } = finding;
  const [value] = total.args;
  const intent = value ? `write ${quote(`per_row(${excerpt(value.span)})`)}` : 'write `sum(per_row(1))`';
  const rate = doubt.kind === 'stored' || doubt.kind === 'dependency' ? ' or declare the field a `rate`' : '';
  return {
    ...describe(finding, (repeat) => describeRepeat(repeat, spellSet)),
    help: `${WORDS[doubt.kind].remedy}; if you mean it once a row, ${intent}${rate}`,
    fixes: value && [perRowFix('Take it once for every row, with `per_row`', value.span)],
  };
}

export const repeatedValue = defineRule({
  code: 'repeated-value',
  severity: 'warning',
  layer: 'grain',
  summary: 'A total may count a value more than once.',
  explanation:
    'As a `fan-trap`, where [the repeat may be meant](language.md#repeats-that-may-be-meant): the value comes from a ' +
    'target that stores it on several rows, from a `max` that can win in two groups, from a running total, from ' +
    'a `lag` on some rows only, or from overlapping windows or counts, or it is multiplied by a weight or divided by a count of other rows.',
  examples: {
    wrong: `
running = orders |> enrich-window {r = sum(shipping) over {customer_id} order by ordered_at asc}
x = running |> agg {s = sum(r)}  -- warning: repeated-value`,
    right: 'x = orders |> agg {s = sum(shipping)}',
  },
  checks: { total },
  inDesign,
  inSql: (finding) => ({
    ...describe(finding, describeRepeatInSql),
    help: `${WORDS[finding.doubt.kind].remedy}, or put \`-- pdl-allow: repeated-value\` above if you mean it once a row`,
  }),
});
