import type { Wording } from '../base/message.js';
import { quote, spellSet } from '../base/names.js';
import type { JoinPair } from '../plan/plan.js';
import { isKey, type Relation } from '../plan/relation.js';
import { headOf, otherName, type Step } from '../plan/syntax.js';
import { asofFixes } from './fixes.js';
import { defineRule, type Located } from './rule.js';
import type { Joining } from './subjects.js';

interface FanOut extends Located {
  readonly step: Step<'join'>;
  readonly primary: Relation;
  /** The key, if one was found. */
  readonly pairs?: readonly JoinPair[];
  /** It is the primary that must be unique, as in `lookup-low`. */
  readonly down: boolean;
  /** The side that is not unique. */
  readonly side: Relation;
}

function join({ step, primary, search, unique, toOne }: Joining): FanOut | undefined {
  const pairs = search.kind === 'found' ? search.pairs : undefined;
  const down = unique === 'primary';
  const holds = down
    ? pairs &&
      isKey(
        primary,
        pairs.map(({ left }) => left),
      )
    : toOne;
  if (!unique || holds) return undefined;
  return { span: headOf(step), step, primary, pairs, down, side: down ? primary : step.other.node.relation };
}

function inDesign({ step, primary, pairs, down, side }: FanOut): Wording {
  const other = quote(otherName(step));
  const key = pairs && spellSet(pairs.map((pair) => (down ? pair.left : pair.right)));
  const [many, one] = down ? ['rows here', `rows of ${other}`] : [`rows of ${other}`, 'rows here'];
  const fixes = asofFixes(step, primary, pairs);
  const wider = step.name.replace('-low', '');
  return {
    title: `a row ${down ? `of ${other}` : 'here'} can match several ${many}, and would be repeated`,
    label: `${many} are per ${spellSet(side.denotation.grain)}; ${key ? `${key} does not single one out` : `${one} have no such key`}`,
    related: [{ span: side.grainSpan, label: 'the grain of the side that must be unique' }],
    help:
      fixes.length > 0
        ? "join `asof` each row's own time, or take one snapshot first"
        : `group or \`pick\` it down to the join key first; if you mean to multiply rows, use ${down ? '' : `\`${wider}-low\` or `}\`${wider}-on\``,
    fixes,
  };
}

export const fanOut = defineRule({
  code: 'fan-out',
  severity: 'error',
  layer: 'grain',
  summary: 'A join that should add fields can multiply rows.',
  explanation: 'The join should only add fields, but its key can match several rows.',
  examples: {
    wrong: 'x = orders |> lookup payments on {order_id} -- error: fan-out',
    right: 'x = orders |> lookup (payments |> groupby-entity {order_id} {total = sum(paid)})',
  },
  checks: { join },
  inDesign,
});
