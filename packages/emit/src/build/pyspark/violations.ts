import { BOOL, freeName, type Obligation } from '@pdl/core';
import { SqlError } from '../../sql/dialect.js';
import { stored } from '../../sql/names.js';
import type { FunctionBody } from './body.js';
import { counterexamples } from './claims.js';
import { agreeing, matching } from './convert.js';
import { semiOrAntiJoin } from './operations.js';
import { allOf, call, column, dict, keywords, method, not, optional, str, strings } from './python.js';

/** A DataFrame that is empty exactly when the obligation holds, and otherwise has the rows at fault. */
export function violations({ test, subject, claim }: Obligation, body: FunctionBody): string {
  const { relation } = subject;
  const rows = (): string => body.rows(subject);
  const names = (fields: readonly string[]): string => strings(stored(relation, fields));
  switch (test.kind) {
    case 'unique':
    case 'disjoint':
      return call('pdl.duplicates', rows(), names(test.fields));
    case 'not-null':
      return method(rows(), 'where', method(column(test.field), 'isNull'));
    case 'check':
    case 'aligned': {
      const holds = call('pdl.holds', body.expressions(relation).value(test.predicate, BOOL));
      return method(test.kind === 'check' ? rows() : 'pdl.one_row()', 'where', not(holds));
    }
    case 'reference': {
      const { fields, to, toFields } = test;
      const pairs = fields.map((left, index) => ({ left, right: toFields[index]! }));
      const present = method(rows(), 'where', allOf(fields.map((name) => method(column(name), 'isNotNull'))));
      return semiOrAntiJoin(present, body.rows(to.node), matching(relation, to.node.relation, pairs), 'anti');
    }
    case 'dependency':
      return call('pdl.contradictions', rows(), names(test.from), names(test.to));
    case 'overlap': {
      const markers = keywords({ until: optional(test.until), current: optional(test.current) });
      return call('pdl.overlaps', rows(), names(test.entity), str(test.time), ...markers);
    }
    case 'repeat': {
      const until = keywords({ until: optional(test.until) });
      return call('pdl.repeats', rows(), names(test.entity), str(test.time), names(test.payload), ...until);
    }
    case 'agreement': {
      const { other, grain, fields } = test;
      const agree = (on: readonly string[]): string[] => agreeing(relation, other.relation, on);
      const on = allOf([...agree(grain), not(allOf(agree(fields)))]);
      const add = dict(fields.map((name, index) => [freeName(`other_${index + 1}_${name}`, relation), str(name)]));
      return call('pdl.join', rows(), body.rows(other), ...keywords({ on, how: '"inner"', add }));
    }
    case 'claim':
      return counterexamples(test.query, relation, body);
    case 'assumed':
      throw new SqlError(`no query can tell whether ${claim}`);
  }
}
