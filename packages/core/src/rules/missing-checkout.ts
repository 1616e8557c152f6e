import { isHistory, isKeyAfterCheckout, isOpen, versionsIn, type History } from '../analysis/histories.js';
import { explodedVersions } from '../analysis/snapshots.js';
import { replace, wrap, type Wording } from '../base/message.js';
import { listed, quote, spellSet } from '../base/names.js';
import { endOf, excerpt } from '../base/source.js';
import { CLASSES, entityKey } from '../plan/denotation.js';
import type { JoinPair } from '../plan/plan.js';
import { closureOf, fieldOf, isKey, type Relation } from '../plan/relation.js';
import { headOf, otherName, type Site, type Step } from '../plan/syntax.js';
import { asofFixes, CHECKOUT_NOW, checkoutFix, replaceWith } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { HistoryUse } from './subjects.js';

type MissingCheckout = Located &
  (
    | ({ readonly kind: 'use' } & HistoryUse)
    | { readonly kind: 'full'; readonly history: History }
    | { readonly kind: 'bound' }
    | { readonly kind: 'declare'; readonly step: Site; readonly history: Relation; readonly grain: readonly string[] }
  );

/** Whether the fields that are given leave no doubt about which version a row is. */
function singlesOutVersion({ relation, history: { denotation }, given, use }: HistoryUse): boolean {
  const { grain, time, until, current } = denotation;
  // A result may list every version, so long as it shows which is which.
  const known = closureOf(relation, use.kind === 'result' ? [...given, ...entityKey(denotation)] : given);
  const isKnown = (name: string | undefined): boolean => name !== undefined && known.has(fieldOf(relation, name).attr);
  if (use.kind === 'result') return [time, until, current].some(isKnown);
  return use.kind === 'join' ? grain.every(isKnown) : isKnown(time);
}

const READS_ALL = '`full` would read every version, as if each were an entity';

function describe({ denotation, grainSpan }: History, lead = ''): Pick<Wording, 'label' | 'related'> {
  return {
    label: `${lead}each ${listed(entityKey(denotation))} has a row for every ${denotation.time}`,
    related: [{ span: grainSpan, label: 'the grain of the history' }],
  };
}

function checkoutFirst(title: string, step: Site, history: History): Wording {
  return {
    title,
    ...describe(history, 'here '),
    help: `put \`${CHECKOUT_NOW}\` first for the current state, or \`declare-entity grain\` if you mean every version`,
    fixes: [checkoutFix(step, history)],
  };
}

function checkoutOperand(step: Step<'join'>, primary: Relation, pairs?: readonly JoinPair[]): Wording {
  const { span, parenthesized, node } = step.other;
  const edits = parenthesized ? [replace(endOf(span), ` |> ${CHECKOUT_NOW}`)] : wrap(span, '(', ` |> ${CHECKOUT_NOW})`);
  const asof = asofFixes(step, primary, pairs);
  return {
    title: `each row would be matched to every version in ${quote(otherName(step))}`,
    ...describe(node.relation, 'here '),
    help: `read it with \`${CHECKOUT_NOW}\` for the current state${asof.length > 0 ? ", or join `asof` each row's own time" : ''}`,
    fixes: [{ title: `Insert \`${CHECKOUT_NOW}\``, preferred: true, edits }, ...asof],
  };
}

function inDesign(finding: MissingCheckout): Wording {
  switch (finding.kind) {
    case 'full':
      return {
        title: READS_ALL,
        ...describe(finding.history, 'here '),
        help: `write \`${CHECKOUT_NOW}\` for the current state, or put \`declare-entity grain\` first if you mean every version`,
        fixes: [replaceWith(finding.span, CHECKOUT_NOW, true)],
      };
    case 'bound':
      return {
        title: READS_ALL,
        label: CLASSES.IsMultiVersion,
        help: "change the capture, or the bound of the pattern's parameter",
      };
    case 'declare':
      return checkoutFirst(
        `${spellSet(finding.grain)} is no key while every version is here`,
        finding.step,
        finding.history,
      );
    case 'use': {
      const { use, step, history } = finding;
      if (use.kind === 'join') return checkoutOperand(use.step!, use.primary!, use.pairs);
      const title =
        use.kind === 'group'
          ? `${quote(use.word)} would take in every version, as if each were an entity`
          : use.kind === 'multiply'
            ? `every version here would be matched to the rows of ${quote(use.other)}`
            : 'every version here would be repeated for each of its windows';
      return checkoutFirst(title, step!, history);
    }
  }
}

function inSql(finding: MissingCheckout): Wording {
  if (finding.kind !== 'use' || !finding.table) return inDesign(finding);
  const { use, table } = finding;
  const { relation: stored } = table.node;
  const { time, until, current } = stored.denotation;
  const name = quote(table.name);
  const latest = current
    ? `\`WHERE ${current}\``
    : until
      ? `\`WHERE ${until} IS NULL\``
      : `the latest ${quote(time!)} of each ${listed(entityKey(stored.denotation))}`;
  const interval = until
    ? `, or the one in force with \`x >= ${time} AND (x < ${until} OR ${until} IS NULL)\`; BETWEEN takes two versions at their border`
    : '';
  return {
    title:
      use.kind === 'group'
        ? `${use.word} would take in every version in ${name}, as if each were an entity`
        : use.kind === 'result'
          ? `the result has a row for every version in ${name}, and nothing to tell them apart`
          : `each row would be matched to every version in ${name}`,
    ...describe(stored),
    help: `keep the current version with ${latest}${interval}`,
  };
}

export const missingCheckout = defineRule({
  code: 'missing-checkout',
  severity: 'error',
  layer: 'class',
  summary: 'Every version of a history is read where one per entity is meant.',
  explanation:
    'Every version of a history would be taken for an entity of its own. The fixes insert `checkout now`, or ' +
    "join `asof` each row's time. To read all versions on purpose, write `declare-entity grain` first.",
  examples: {
    wrong: 'x = orders |> lookup customer_history -- error: missing-checkout',
    right: `
      x = orders |> lookup (customer_history |> checkout now)
      y = orders |> lookup customer_history asof ordered_at`,
  },
  checks: {
    history: (subject): MissingCheckout | undefined =>
      isOpen(subject.relation, subject.history) && !singlesOutVersion(subject)
        ? { kind: 'use', ...subject }
        : undefined,
    window({ step, window, groups: { relation } }): MissingCheckout | undefined {
      const isTotalled = ['sum', 'avg', 'count'].includes(window.name);
      if (!isTotalled || versionsIn(relation, window.partition) !== 'of all entities') return undefined;
      const use = { kind: 'group', word: excerpt(window.span) } as const;
      return { kind: 'use', span: window.span, step, relation, history: relation, given: window.partition, use };
    },
    group({ step, relation, keys }): MissingCheckout | undefined {
      const exploded = explodedVersions(relation, keys);
      const use = { kind: 'group', word: step.name } as const;
      return exploded && { kind: 'use', span: headOf(step), relation, given: keys, use, ...exploded };
    },
    capture: ({ step, relation }): MissingCheckout | undefined =>
      step.name === 'full' && isHistory(relation) ? { kind: 'full', span: step.span, history: relation } : undefined,
    bound: ({ step, bound }): MissingCheckout | undefined =>
      step.name === 'full' && bound === 'IsMultiVersion' ? { kind: 'bound', span: headOf(step) } : undefined,
    key({ span, step, relation, denotation: { grain } }): MissingCheckout | undefined {
      const needsCheckout = step && isKeyAfterCheckout(relation, grain) && !isKey(relation, grain);
      return needsCheckout ? { kind: 'declare', span, step, history: relation, grain } : undefined;
    },
  },
  inDesign,
  inSql,
});
