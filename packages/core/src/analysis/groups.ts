import type { Attr } from '../plan/dependencies.js';
import { CALENDAR_PARTS, type Period } from '../plan/expr/periods.js';
import type { PartialTotal } from '../plan/provenance.js';
import { attrsOf, type JoinedRead, type PartialRead, type Relation } from '../plan/relation.js';
import { partialReadsOf } from './partial.js';

/** The rows that one aggregate or window function sees at a time. */
export class Groups {
  readonly attrs: readonly Attr[];
  readonly determined: ReadonlySet<Attr>;

  constructor(
    readonly relation: Relation,
    keys: readonly string[],
    /** The one group gives a row even when it is empty, so it is never absent. */
    private readonly isAlwaysThere = false,
  ) {
    this.attrs = attrsOf(relation, keys);
    this.determined = relation.dependencies.closure(this.attrs);
  }

  determine(names: readonly string[]): boolean {
    return this.fix(attrsOf(this.relation, names));
  }

  fix(attrs: readonly Attr[]): boolean {
    return attrs.every((attr) => this.determined.has(attr));
  }

  /** Whether the read left each group whole or absent; or would, if its bounds lie on the start of a period. */
  survive(read: PartialRead | JoinedRead): true | Pick<PartialTotal, 'period'> {
    const { relation, determined } = this;
    if (this.isAlwaysThere) return {};
    if (determined.has(relation.row) || (read.unit !== undefined && determined.has(read.unit))) return true;
    if ('keys' in read && read.keys.some((key) => this.fix(key))) return true;
    const roundings = relation.fields.flatMap(({ attr, truncates }) =>
      read.bounds && truncates && truncates.attr === read.unit && determined.has(attr) ? [truncates] : [],
    );
    const whole = roundings.find(({ isPart }) => !isPart);
    return { period: whole?.period ?? periodOfParts(roundings.map(({ period }) => period)) };
  }
}

/** A year and a month make a month. A month with no year comes again, and makes nothing. */
function periodOfParts(parts: readonly Period[]): Period | undefined {
  const found = CALENDAR_PARTS.map((unit) => parts.find((part) => part.unit === unit));
  return found.includes(undefined) ? found[found.indexOf(undefined) - 1] : found.at(-1);
}

/** Whether rows that agree on the key were all read or all left out. */
export function isCutAlong(relation: Relation, key: readonly string[]): boolean {
  const groups = new Groups(relation, key);
  return partialReadsOf(relation).every((read) => {
    const fate = groups.survive(read);
    return fate === true || fate.period !== undefined;
  });
}
