import { versionsIn } from '../analysis/histories.js';
import { provenanceOf } from '../analysis/values.js';
import { quote } from '../base/names.js';
import { excerpt } from '../base/source.js';
import { fieldsRead, isPerRow, partsOf, type Expr } from '../plan/expr/expr.js';
import { determines, fieldOf, type Relation } from '../plan/relation.js';
import type { Site } from '../plan/syntax.js';
import { isNumeric } from '../plan/types.js';
import { CHECKOUT_NOW, checkoutFix } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

interface MixedVersions extends Located {
  readonly step: Site;
  readonly history: Relation;
}

/** Whether each version has the value again, as it has a credit limit. A flag, or how long the version held, is its own. */
function isHeldAgain(value: Expr, history: Relation): boolean {
  const { origins, weight } = provenanceOf(value, history);
  const { time, until = time } = history.denotation;
  const isAmount = (name: string): boolean =>
    isNumeric(fieldOf(history, name).type) && !determines(history, [time!, until!], name);
  return origins.length > 0 && weight === undefined && fieldsRead(value).some(isAmount);
}

/** Within one entity it is usual to number, count and compare versions, and not to add them up. */
function window({ step, window, groups: { relation } }: Subjects['window']): MixedVersions | undefined {
  const versions = versionsIn(relation, window.partition);
  const isByTime = window.order[0]?.field === relation.denotation.time;
  const mixes =
    versions === 'of one entity'
      ? window.name === 'sum' && (!isByTime || isHeldAgain(window.args[0]!, relation))
      : versions !== undefined && !isByTime && !fieldsRead(window).includes(relation.denotation.time!);
  return mixes && !partsOf(window).some(isPerRow) ? { span: window.span, step, history: relation } : undefined;
}

export const mixedVersions = defineRule({
  code: 'mixed-versions',
  severity: 'warning',
  layer: 'class',
  summary: 'A window function takes old versions in with the current ones.',
  explanation:
    "A window over a history ranks or compares the versions of several entities, or adds up one entity's versions. " +
    'One that goes by the time of the versions is taken to be about them, unless it adds up an amount that each version holds again.',
  examples: {
    wrong:
      'x = customer_history |> enrich-window {n = rank() over {} order by segment asc}  -- warning: mixed-versions',
    right: 'x = customer_history |> checkout now |> enrich-window {n = rank() over {} order by segment asc}',
  },
  checks: { window },
  inDesign: ({ span, step, history }) => ({
    title: `${quote(excerpt(span))} would take in every version, as if each were an entity`,
    related: [{ span: history.grainSpan, label: 'the grain of the history' }],
    help: `put \`${CHECKOUT_NOW}\` first for the current state, or \`declare-entity grain\` if you mean every version`,
    fixes: [{ ...checkoutFix(step, history), preferred: false }],
  }),
});
