import { unnest } from '../analysis/unnest.js';
import { quote } from '../base/names.js';
import { headOf } from '../plan/syntax.js';
import { formatType } from '../plan/types.js';
import type { Contract } from './contract.js';

export const EXPLODE: Contract<'explode'> = {
  name: 'explode',
  family: 'transform',
  signature: 'explode list [local]',
  summary: "One row for each element of the list, with the parent's other fields.",
  rule: "The grain and class are the element's. With `local` the grain is the parent's and the element's together.",
  example: 'shipments |> explode parcels',
  check(step, input, checker) {
    const parent = input.relation;
    const list = checker.field(parent, step.list);
    if (!list || list.type.kind === 'unknown') return undefined;
    if (!list.element) {
      return checker.fail('type-mismatch', {
        span: step.list.span,
        title: `${quote(list.name)} is ${formatType(list.type)}, and only a list can be exploded`,
      });
    }
    const span = headOf(step);
    checker.require('explode', { span, relation: parent, list });
    const kept = parent.fields.filter((field) => field !== list);
    const outcome = unnest(input, { list, kept, local: step.local, span, step });
    const added = outcome.relation.fields.slice(kept.length).map(({ name }) => ({ text: name, span }));
    return checker.namesAreFree(kept, added, "`rename` or drop the parent's field first") ? outcome : undefined;
  },
};
