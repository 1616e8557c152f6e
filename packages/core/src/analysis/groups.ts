import type { Attr } from '../plan/dependencies.js';
import { attrsOf, type JoinedRead, type PartialRead, type PartialTotal, type Relation } from '../plan/relation.js';

/** The rows that one aggregate or window function sees at a time. */
export class Groups {
  readonly attrs: readonly Attr[];
  readonly determined: ReadonlySet<Attr>;

  constructor(
    readonly relation: Relation,
    keys: readonly string[],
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
    if (determined.has(relation.row) || (read.unit !== undefined && determined.has(read.unit))) return true;
    if ('keys' in read && read.keys.some((key) => this.fix(key))) return true;
    const rounded = relation.fields.find(
      ({ attr, truncates }) => read.bounds && truncates && truncates.attr === read.unit && determined.has(attr),
    );
    return { period: rounded?.truncates?.period };
  }
}
