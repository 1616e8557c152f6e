// A correlated subquery's value is taken to be there once for each outer value that it is matched on. That fails if it looks
// the value up from further away: in
//
//   (SELECT c.credit FROM orders o JOIN customers c USING (customer_id) WHERE o.order_id = l.order_id)
//
// one customer's credit is the result for each of their orders.
import { attrsOf, fieldsAdded, fieldsRead, findField, firmOrigins, fixedBy, isOperator, type Expr } from '@pdl/core';
import { dependenciesWhere } from './conditions.js';
import type { Frame } from './frame.js';
import { has } from './values.js';

/** The frame's rows under those of its conditions that do not read the outer row. */
export function uncorrelated(frame: Frame, conditions: readonly Expr[]): Frame['uncorrelated'] {
  const matches = conditions.filter((it) => isOperator(it, '=') && has(it, 'param'));
  if (matches.length === 0) return undefined;
  const { relation } = frame.node;
  const own = dependenciesWhere(
    relation,
    conditions.filter((it) => !has(it, 'param')),
    frame,
  );
  return {
    relation: { ...relation, dependencies: relation.dependencies.with(own) },
    matched: matches.flatMap((it) => fieldsRead(it)),
  };
}

/** Whether one of the values can be found for several outer values. */
export function isFoundForSeveral({ uncorrelated }: Frame, values: readonly Expr[]): boolean {
  if (!uncorrelated) return false;
  const { relation, matched } = uncorrelated;
  const attrs = attrsOf(relation, matched);
  // One factor of a product is enough.
  const isLoose = (name: string): boolean => {
    const field = findField(relation, name);
    return (
      !!field &&
      !field.isRate &&
      firmOrigins(relation, field).some((origin) => !attrs.every((attr) => fixedBy(relation, origin).has(attr)))
    );
  };
  return values.some((value) => {
    const fields = fieldsAdded(value).filter((name) => findField(relation, name));
    return fields.length > 0 && fields.every(isLoose);
  });
}
