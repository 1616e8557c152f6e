// Functional dependencies, and the one question that is asked of them: what do these attributes determine?
//
//   {order_id, line_no} -> line    line -> order_id    order_id -> order    order -> shipping
//
// The closure of {order_id} is {order_id, order, shipping}. It lacks `line`, so order_id is no key of these rows.
// Each dependency counts how many of its left attributes are still missing, and fires at zero. That makes a closure
// linear in the size of the set (Beeri and Bernstein's algorithm).
import { charge } from '../base/budget.js';

/**
 * Something that has one value on each row: a field's value or a hidden row identity. Attributes outlive the
 * fields that showed them. They are numbered within one relation.
 */
export type Attr = number;

/** Rows that agree on `from` agree on `to`, with NULL equal to NULL. */
export interface Dependency {
  readonly from: readonly Attr[];
  readonly to: readonly Attr[];
}

/** Each side determines the other. */
export function equivalent(a: readonly Attr[], b: readonly Attr[]): Dependency[] {
  return [
    { from: a, to: b },
    { from: b, to: a },
  ];
}

/** An immutable set of functional dependencies. Every question about keys is a question to `closure`. */
export class Dependencies {
  constructor(readonly all: readonly Dependency[]) {}

  with(...more: (Dependency | readonly Dependency[])[]): Dependencies {
    return new Dependencies(this.all.concat(...more));
  }

  /** Everything that `seed` determines, in time linear in the size of the set. */
  closure(seed: Iterable<Attr>): ReadonlySet<Attr> {
    const waitingOn = indexOf(this);
    const missing = this.all.map(({ from }) => from.length);
    const known = new Set(seed);
    for (const { from, to } of this.all) if (from.length === 0) for (const attr of to) known.add(attr);
    // Iterating a Set visits what is added meanwhile, so it is its own work list.
    for (const attr of known) {
      for (const index of waitingOn.get(attr) ?? []) {
        if (--missing[index]! === 0) for (const found of this.all[index]!.to) known.add(found);
      }
    }
    charge('comparison', this.all.length + known.size);
    return known;
  }

  determines(from: Iterable<Attr>, to: Attr): boolean {
    return this.closure(from).has(to);
  }
}

/** Questions come in bursts about a few sets. An index for every set would be most of a long flow's memory. */
const RECENT = 4;
const recent: { of: Dependencies; waitingOn: Map<Attr, number[]> }[] = [];

/** For each attribute, the dependencies that start from it. */
function indexOf(of: Dependencies): ReadonlyMap<Attr, readonly number[]> {
  const known = recent.find((entry) => entry.of === of);
  if (known) return known.waitingOn;
  const waitingOn = new Map<Attr, number[]>();
  of.all.forEach(({ from }, index) => {
    for (const attr of from) {
      const waiting = waitingOn.get(attr);
      if (waiting) waiting.push(index);
      else waitingOn.set(attr, [index]);
    }
  });
  if (recent.unshift({ of, waitingOn }) > RECENT) recent.pop();
  return waitingOn;
}
