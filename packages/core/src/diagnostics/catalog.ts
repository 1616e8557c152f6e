export type Severity = 'error' | 'warning';

interface Entry {
  readonly severity: Severity;
  readonly summary: string;
}

const error = (summary: string): Entry => ({ severity: 'error', summary });
const warning = (summary: string): Entry => ({ severity: 'warning', summary });

/** Every code that the checker can report. Codes are a public contract: add to them, never rename. */
export const CATALOG = {
  syntax: error('The text is not a design.'),
  'too-large': error('The design is past one of the stated limits.'),
  'unknown-name': error('Nothing of this name is declared or imported.'),
  'unknown-field': error('The rows have no such field at this step.'),
  'duplicate-name': error('Two names in one scope are equal, or differ by letter case alone.'),
  cycle: error('A binding or type depends on itself.'),
  'type-mismatch': error('A value has the wrong type, or may be NULL where it must not.'),
  'missing-grain': error('A body does not say what one row is.'),
  'null-key': error('A field that identifies a row may be NULL.'),
  'invalid-class': error('The grain does not admit the class.'),
  'wrong-capture': error('The capture does not suit the class of its input.'),
  'missing-checkout': error('Every version of a history is read where one per entity is meant.'),
  'missed-deletion': error('A row that left a snapshot would stay current for ever.'),
  'fan-out': error('A join that should add fields can multiply rows.'),
  'no-join-key': error('The fields to join on cannot be inferred.'),
  'field-clash': error('Two fields would have one name, or a field that the grain or class names would change.'),
  'not-a-key': error('A declared grain is not known to be unique.'),
  'non-minimal-key': error('A declared grain has a field that it does not need.'),
  'not-aggregated': error('A field with several values in a group is read outside an aggregate.'),
  'fan-trap': error('A total would count a value more than once.'),
  'grain-mismatch': error('Two collections that must have one grain do not.'),
  'class-mismatch': error('Two collections that must have one class do not.'),
  'missing-field': error('A collection lacks a field that the other side has.'),
  'wrong-apply': error('The apply does not suit the class of its target.'),
  'partial-delete': error('Rows that were only left unread would be deleted.'),
  'wrong-stage': error('A step stands in a slot of `[capture => transform => apply]` that does not take it.'),
  'shape-mismatch': error('Tuples, shapes or arguments do not line up.'),
  'missing-provider': error("Nothing leads from a provider to the target's entity key."),
  'unbounded-group': error('A group of a stream would never be complete.'),
  unproved: error('A precondition after `>>>` does not follow from what comes before.'),
  'ambiguous-pick': warning('The ordering of a pick leaves ties.'),
  'chasm-trap': warning('A lookup drops rows that were meant to stay.'),
  'snapshot-sum': warning('Balances are added up across snapshots.'),
  'non-additive': warning('Averages, ratios or distinct counts are added up.'),
  'padded-count': warning('A row that a left join padded is counted as a match.'),
  'stale-version': warning('An old version can pass for the current one.'),
  'not-analysed': warning('A SQL query, or a part of one, could not be checked.'),
  'partial-aggregate': warning("One window's total is stored as the whole total."),
  'missed-change': warning('No provider reads the changes of something that an incremental flow uses.'),
  'always-changed': warning('The time of the run is compared as payload, so every row has changed.'),
} as const;

export type Code = keyof typeof CATALOG;

export function severityOf(code: Code): Severity {
  return CATALOG[code].severity;
}
