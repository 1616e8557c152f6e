import {
  attrsOf,
  fieldsRead,
  foldName,
  isKey,
  firmOrigins,
  matchedMarkers,
  provenanceOf,
  reduce,
  storedFields,
} from '@pdl/core';
import type { TextEdit } from '../edits.js';
import { StepEditor } from './step-editor.js';
import { Partials, finish, groupFields, regroup } from './partials.js';
import type { Site } from './site.js';

//   joined                                   joined
//     |> agg {a = sum(amount * rate),   =>     |> groupby-entity {order_id, shipping} {a = sum(amount * rate)}
//             s = sum(shipping)}               |> agg {a = sum(a), s = sum(shipping)}

/** For totals that cannot come before the join: first goes back to one row for each value that was repeated. */
export function* totalsStepwise(site: Site): Iterable<TextEdit[]> {
  const { grouping, totals } = site;
  const { relation } = grouping.input;
  const { dependencies } = relation;
  const repeated = totals.filter(({ isTrapped }) => isTrapped).map(({ expr }) => expr.args[0]!);
  const rows = repeated.flatMap((value) => firmOrigins(relation, provenanceOf(value, relation)).flat());
  const matched = matchedMarkers(relation, rows);
  const known = dependencies.closure([...rows, ...matched]);
  const fields = storedFields(relation);
  const describing = fields.filter(({ attr }) => known.has(attr)).map(({ name }) => name);
  const key = reduce(relation, describing);
  // With its key dropped, two rows that hold the same values would pass for one.
  const told = dependencies.closure([...attrsOf(relation, key), ...matched]);
  if (!rows.every((row) => told.has(row))) return;

  const names = fields.map(({ name }) => name);
  const partials = new Partials(new Map(names.map((name) => [name, name])), new Set(names.map(foldName)));
  const stay = totals.filter(({ isTrapped, expr }) => isTrapped || expr.distinct);
  partials.keep([...key, ...groupFields(site), ...stay.flatMap(({ expr }) => fieldsRead(expr))]);
  if (isKey(relation, [...partials.keys])) return;
  const split = totals.filter((total) => !stay.includes(total));
  const texts = new Map(split.map((total) => [total, finish(site, total, partials)]));
  yield [new StepEditor(site.checked.syntax).insertBefore(grouping, [], partials.step), ...regroup(site, texts)];
}
