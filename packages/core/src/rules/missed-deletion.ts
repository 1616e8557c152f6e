import type { Wording } from '../base/message.js';
import { columnSet, spellSet } from '../base/names.js';
import type { Span } from '../base/source.js';
import { determines, shownNames } from '../plan/relation.js';
import { replaceWith } from './fixes.js';
import { defineRule, type Located, type SetWriter } from './rule.js';
import type { Picking } from './subjects.js';

interface MissedDeletion extends Located {
  readonly partition: readonly string[];
  readonly snapshots: Span;
  /** In a design: the whole `pick`. */
  readonly step?: Span;
}

function pick({ span, relation, history, partition, order, step }: Picking): MissedDeletion | undefined {
  if (history?.denotation.class !== 'IsSnapshot' || !order[0]!.descending) return undefined;
  const { time, per = [] } = history.denotation;
  // The latest of each `per` group is a whole snapshot, and so is that of rows which have one time already.
  if (partition.every((name) => per.includes(name)) || determines(relation, [...partition, ...per], time!))
    return undefined;
  return { span, partition: shownNames(relation, partition), snapshots: history.grainSpan, step };
}

function describe({ partition, snapshots }: MissedDeletion, set: SetWriter): Wording {
  return {
    title: 'a row that has left the source would stay current for ever',
    label: `the latest row of each ${set(partition)} is kept even when a later snapshot lacks it`,
    related: [{ span: snapshots, label: 'the grain of the snapshots' }],
  };
}

export const missedDeletion = defineRule({
  code: 'missed-deletion',
  severity: 'error',
  layer: 'class',
  summary: 'A row that left a snapshot would stay current for ever.',
  explanation: "Taking each row's latest snapshot keeps a row that later snapshots no longer have.",
  examples: {
    wrong: 'x = balances |> pick {account_id} as_of desc -- error: missed-deletion',
    right: 'x = balances |> asof now',
  },
  checks: { pick },
  inDesign: (finding) => ({
    ...describe(finding, spellSet),
    help: 'take the latest snapshot whole, with `asof now`',
    fixes: [replaceWith(finding.step!, 'asof now')],
  }),
  inSql: (finding) => ({
    ...describe(finding, columnSet),
    help: 'keep the rows of the latest snapshot, as in `WHERE t = (SELECT max(t) FROM ...)`',
  }),
});
