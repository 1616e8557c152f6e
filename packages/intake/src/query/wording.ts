import type { Code, Diagnostic } from '@pdl/core';

/** Sets two fields of one name apart. */
export const ZERO_WIDTH = '\u200B';

/** A field's name, or a text that holds some, as a message shows it. */
export const visibleName = (text: string): string => text.replaceAll(ZERO_WIDTH, '');

/** What to do about each finding, for someone who writes SQL. */
const HELP: Partial<Record<Code, string>> = {
  'fan-trap':
    'aggregate it in a subquery before the join, or put `-- pdl-allow: fan-trap` above if you mean it once a row',
  'snapshot-sum': 'group by the snapshot date too, or keep one date in WHERE',
  'non-additive': 'compute it again from the rows underneath',
  'padded-count': 'count a column of the joined table',
  'not-aggregated': 'put it in an aggregate, or in GROUP BY',
  'missed-deletion': 'keep the rows of the latest snapshot, as in `WHERE t = (SELECT max(t) FROM ...)`',
  'ambiguous-pick': 'add a unique column to ORDER BY',
};

/** A finding of the language's rules, without the advice and the fixes that are about PDL. */
export function inSqlTerms(diagnostic: Diagnostic): Diagnostic {
  // A name such as o.amount is no plain name in PDL, so a field set has it in backticks.
  const clean = (text: string): string => visibleName(text).replace(/\{[^{}]*\}/g, (set) => set.replaceAll('`', ''));
  const { code, title, label, related, help = '' } = diagnostic;
  return {
    code,
    span: diagnostic.span,
    title: clean(title).replace(
      /once for each (side of the union|its row)\b.*/,
      'more than once: the union repeats it',
    ),
    label: label && clean(label),
    related: related?.map((other) => ({ ...other, label: clean(other.label) })),
    help: HELP[code] ?? (clean(help) || undefined),
  };
}
