import { gapIn, hasOlderRows, isHistory } from '../analysis/histories.js';
import type { Wording } from '../base/message.js';
import { quote } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import { fieldOf, type Field } from '../plan/relation.js';
import { headOf } from '../plan/syntax.js';
import { defineRule, type Located } from './rule.js';
import type { Picking, Subjects } from './subjects.js';

type StaleVersion = Located &
  (
    | { readonly kind: 'gap'; readonly removedBy: Span }
    /** A join matches this `metadata` field to a history's time, by its name alone. */
    | { readonly kind: 'metadata'; readonly field: Field }
  );

function state({ span, relation, history }: Subjects['state']): StaleVersion | undefined {
  const removedBy = gapIn(history);
  return removedBy && hasOlderRows(relation, history) ? { kind: 'gap', span, removedBy } : undefined;
}

function pick({ span, relation, history, order }: Picking): StaleVersion | undefined {
  return history && order[0]!.descending ? state({ span, relation, history }) : undefined;
}

/** A hub and its satellite both have a load date, and a match by name takes it for a part of the key. */
function step({ step, operation }: Subjects['step']): StaleVersion | undefined {
  if (operation.kind !== 'join' || operation.added.length === 0 || !('asofPlace' in step) || step.on || step.asof)
    return undefined;
  const history = operation.right.relation;
  const pair = operation.pairs.find(({ right }) => right === history.denotation.time);
  const field = pair && isHistory(history) ? fieldOf(operation.input.relation, pair.left) : undefined;
  return field?.role === 'metadata' ? { kind: 'metadata', span: headOf(step), field } : undefined;
}

function describeGap(removedBy: Span): Wording {
  return {
    title: 'an old version can pass for the current one',
    related: [{ span: removedBy, label: 'versions are removed here' }],
  };
}

function inDesign(finding: StaleVersion): Wording {
  if (finding.kind === 'gap') {
    return {
      ...describeGap(finding.removedBy),
      label: `${quote(excerpt(finding.removedBy))} may have removed the latest version, and nothing says when the one before it ended`,
      help: 'take the state first, and remove rows after that',
    };
  }
  return {
    title: `each row would get the version that starts at its own ${quote(finding.field.name)}, or none`,
    label: 'that field is metadata, and is matched by its name alone',
    related: [{ span: finding.field.span, label: 'this field' }],
    help: 'read the history with `checkout now` for the current state, or write the key with `on` if you mean it',
  };
}

function inSql(finding: StaleVersion): Wording {
  if (finding.kind !== 'gap') return inDesign(finding);
  return {
    ...describeGap(finding.removedBy),
    label: `the condition on ${quote(excerpt(finding.removedBy))} may have removed the latest version`,
    help: 'keep the latest version first, and test it in an outer query',
  };
}

export const staleVersion = defineRule({
  code: 'stale-version',
  severity: 'warning',
  layer: 'class',
  summary: 'An old version can pass for the current one.',
  explanation:
    'If the latest version is filtered out and versions have no `until`, an older one takes its place in a ' +
    'checkout, an `asof` join, or a pick of the latest. The same goes for a history that is joined by version ' +
    'to a filtered one, or that is declared or grouped anew after the filter. A join with no `on` that ' +
    "matches a history's time to a `metadata` field of the same name gets an old version too. If a filter leaves nothing " +
    'of the latest snapshot, `asof` takes an older one.',
  examples: {
    wrong: "x = customer_versions |> filter(name != '') |> checkout now -- warning: stale-version",
    right: "x = customer_versions |> checkout now |> filter(name != '')",
  },
  checks: { state, pick, step },
  inDesign,
  inSql,
});
