import { quote } from '../base/names.js';
import type { Span } from '../base/source.js';
import { fieldOf } from '../plan/relation.js';
import { headOf } from '../plan/syntax.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects } from './subjects.js';

interface UnboundedGroup extends Located {
  readonly step: string;
  readonly stream: Span;
}

function group({ step, relation, keys }: Subjects['group']): UnboundedGroup | undefined {
  const { unbounded: stream } = relation;
  if (!stream || keys.some((name) => fieldOf(relation, name).isWindow)) return undefined;
  return { span: headOf(step), step: step.name, stream };
}

export const unboundedGroup = defineRule({
  code: 'unbounded-group',
  severity: 'error',
  layer: 'class',
  summary: 'A group of a stream would never be complete.',
  explanation: 'A stream never ends, so the group would never be complete.',
  examples: {
    wrong: 'x = clicks |> groupby-ek {n = count(*)} -- error: unbounded-group',
    right: 'x = clicks |> window w = tumbling(at, 1 day) |> groupby-event ek {w} {n = count(*)}',
  },
  checks: { group },
  inDesign: ({ step, stream }) => ({
    title: `${quote(step)} would wait for ever for the last row of a stream`,
    related: [{ span: stream, label: 'this source is a stream' }],
    help: 'group by a window, from `window w = tumbling(t, 1 hour)`, or bound the stream with `delta(lo, hi)`',
  }),
});
