import type { Random } from '../../soundness/generator/random.js';
import { Exact } from '../../soundness/interpreter/exact.js';
import type { World } from '../../soundness/interpreter/operations.js';
import type { Row } from '../../soundness/interpreter/values.js';
import type { SourceName } from './model.js';

export type Change = 'insert' | 'update' | 'delete';

/** Whether a source may change in this way after the first load has begun. */
export type Allows = (source: string, change: Change) => boolean;

/** The days on which anything happens. Every other one starts a month, and the last only ends a load. */
const DAYS = ['01-01', '01-15', '02-01', '02-15', '03-01', '03-15', '04-01'].map((day) => new Date(`2024-${day}`));

/** Equal numbers are one object, so `===` compares them. */
const NUMBERS = [1, 2, 3, 4, 5, 6].map((number) => Exact.of(number));
const CUSTOMERS = NUMBERS.slice(0, 3);
const BY_CUSTOMER = CUSTOMERS.map((customer_id) => ({ customer_id }));
const BY_ACCOUNT = BY_CUSTOMER.flatMap((key) => NUMBERS.slice(0, 2).map((account_no) => ({ ...key, account_no })));

/** The sources, from one day to the next. Events, versions and snapshots carry the day on which they arrive. */
class Business {
  readonly tables: Record<string, readonly Row[]> = {};

  constructor(
    private readonly random: Random,
    private readonly sources: readonly SourceName[],
    private readonly allows: Allows,
  ) {}

  live(index: number): void {
    for (const source of this.sources) this.tables[source] = this.#next(source, this.tables[source] ?? [], index);
  }

  #next(source: SourceName, rows: readonly Row[], index: number): readonly Row[] {
    const { random } = this;
    const day = DAYS[index];
    switch (source) {
      case 'customers':
        return this.#entities(source, index, BY_CUSTOMER, () => ({ region: this.#label(), credit: this.#number() }));
      case 'accounts':
        return this.#entities(source, index, BY_ACCOUNT, () => ({ kind: this.#label(), funds: this.#number() }));
      case 'profiles':
        return this.#entities(source, index, BY_CUSTOMER, () => ({ changed_on: day, plan: this.#label() }));
      case 'orders':
        return this.#grown(rows, (order_id) => ({
          order_id,
          customer_id: random.pick(CUSTOMERS),
          ordered_on: day,
          amount: this.#number(),
        }));
      case 'payments': {
        const orders = this.tables.orders?.map(({ order_id }) => order_id) ?? NUMBERS.slice(0, 3);
        if (orders.length === 0) return rows;
        return this.#grown(rows, (payment_id) => ({
          payment_id,
          order_id: random.pick(orders),
          paid_on: day,
          paid: this.#number(),
        }));
      }
      case 'readings': {
        // Depths of two days may differ only in the third place.
        const depth = Exact.parse(`${random.between(1, 3)}.00${index}`);
        return random.chance(0.5) ? [...rows, { depth, read_on: day, heat: this.#number() }] : rows;
      }
      case 'tiers':
        return CUSTOMERS.flatMap((customer) =>
          this.#versions(
            customer,
            rows.filter((row) => row.customer_id === customer),
            index,
          ),
        );
      case 'balances': {
        const balance = ({ customer_id }: Row) => ({
          customer_id,
          as_of: day,
          branch: this.#label(),
          balance: this.#number(),
        });
        if (index > 0 && (!this.allows(source, 'update') || random.chance(0.4))) return rows;
        const stays = ({ customer_id }: Row) =>
          !this.allows(source, 'delete') && rows.some((row) => row.customer_id === customer_id);
        const present = random.some(BY_CUSTOMER, 1, 3);
        return [...rows, ...BY_CUSTOMER.filter((key) => present.includes(key) || stays(key)).map(balance)];
      }
    }
  }

  #number(): Exact {
    return this.random.pick(NUMBERS);
  }

  #label(): string {
    return this.random.pick(['a', 'b', 'c']);
  }

  #grown(events: readonly Row[], make: (id: Exact) => Row): Row[] {
    return [...events, ...this.random.times(0, 2, (at) => make(Exact.of(events.length + at + 1)))];
  }

  #entities(source: SourceName, index: number, keys: readonly Row[], payload: () => Row): Row[] {
    const happens = (change: Change, chance: number) => this.allows(source, change) && this.random.chance(chance);
    return keys.flatMap((key) => {
      const old = this.tables[source]?.find(
        (row) => row.customer_id === key.customer_id && row.account_no === key.account_no,
      );
      if (!old)
        return (index === 0 ? this.random.chance(0.8) : happens('insert', 0.3)) ? [{ ...key, ...payload() }] : [];
      if (happens('delete', 0.08)) return [];
      if (!happens('update', 0.3)) return [old];
      // An update may leave some fields as they were, but always sets a last-changed field.
      const changed = Object.entries(payload()).filter(([, value]) => value instanceof Date || this.random.chance(0.7));
      return [{ ...old, ...Object.fromEntries(changed) }];
    });
  }

  #versions(customer_id: Exact, versions: Row[], index: number): Row[] {
    const { random } = this;
    if (index > 0 && !this.allows('tiers', 'update')) return versions;
    if (!random.chance(index === 0 ? 0.8 : 0.35)) return versions;
    const open = versions.find((row) => row.valid_to === null);
    const ended = versions.map((row) => (row === open ? { ...row, valid_to: DAYS[index] } : row));
    if (open && this.allows('tiers', 'delete') && random.chance(0.25)) return ended;
    const next = { customer_id, valid_from: DAYS[index], valid_to: null, tier: this.#label(), quota: this.#number() };
    return open?.tier === next.tier && open.quota === next.quota ? versions : [...ended, next];
  }
}

/** Two to four windows that adjoin, each with the sources as they are at its end. Some come twice running. */
export function generateLoads(random: Random, sources: readonly SourceName[], allows: Allows): World[] {
  const business = new Business(random, sources, allows);
  const cuts = random.chance(0.35) ? random.some([2, 4], 1, 2) : random.some([1, 2, 3, 4, 5], 1, 3);
  const bounds = [0, ...cuts.sort(), DAYS.length - 1];
  return bounds.slice(1).flatMap((end, at) => {
    for (let day = bounds[at]; day < end; day++) business.live(day);
    const load = {
      params: { lo: DAYS[bounds[at]], hi: DAYS[end] },
      now: new Date(DAYS[end].getTime() - 1000),
      tables: { ...business.tables },
    };
    return random.chance(0.2) ? [load, load] : [load];
  });
}

/** The same data, with a window that goes back to the start. */
export function fromTheStart(load: World): World {
  return { ...load, params: { ...load.params, lo: DAYS[0] } };
}
