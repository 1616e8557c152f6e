// What is known of a target from the flows that are written to it. Its declaration says that each field has one value a
// row. After `lines |> lookup orders |> replace wide` more is known:
//
//   in the flow   shipping has the origin [order],    order_id -> order -> shipping
//   in `wide`     shipping has the origins [row], [X],  order_id -> X -> shipping,  where X has the doubt "stored"
//
// Averages, balances, weights, hopping windows and being partial carry over in the same way.
import { unique } from '../base/sets.js';
import type { Attr, Dependency } from '../plan/dependencies.js';
import { isTimeOfRun } from '../plan/maker.js';
import type { Collection, Write } from '../plan/plan.js';
import type { Origin } from '../plan/provenance.js';
import { attrsOf, AttrSupply, detached, fieldOf, findField, storedFields } from '../plan/relation.js';
import type { Field, Identity, PartialRead, Relation, Snapshots } from '../plan/relation.js';
import { fixedBy, identityOf, matchedMarkers, repeatedOrigins } from './origins.js';
import { holdsJustThePart, partialReadsOf, withoutUnit } from './partial.js';
import { storedSnapshots } from './snapshots.js';
import { nonAdditiveAmong } from './totals.js';

type Stored = Omit<Write, 'obligations'>;

/** The target's own relation, if the writes add nothing to it. */
export function storedRelation(target: Collection, writes: readonly Stored[]): Relation {
  return writes.reduce((relation, write) => new Carrier(relation, write).result(), target.node.relation);
}

/** Carries what is known of one flow over to the target. */
class Carrier {
  readonly #flow: Relation;
  readonly #attrs: AttrSupply;
  /** The fields that both have. */
  readonly #names: readonly string[];
  readonly #identities = new Map<Attr, Identity>();
  readonly #dependencies: Dependency[] = [];
  readonly #made = new Map<string, Attr>();

  constructor(
    private readonly target: Relation,
    private readonly write: Stored,
  ) {
    this.#flow = write.flow.relation;
    this.#attrs = new AttrSupply(target.nextAttr);
    this.#names = storedFields(target).flatMap(({ name }) => (findField(this.#flow, name) ? [name] : []));
  }

  result(): Relation {
    const { target } = this;
    const fields = target.fields.map((field) => (findField(this.#flow, field.name) ? this.#field(field) : field));
    const partialReads = this.#partialReads();
    if (partialReads.length === 0 && fields.every((field, index) => field === target.fields[index])) return target;
    return {
      ...target,
      fields,
      partialReads: [...target.partialReads, ...partialReads],
      identities: new Map([...target.identities, ...this.#identities]),
      dependencies: target.dependencies.with(this.#dependencies),
      nextAttr: this.#attrs.next,
    };
  }

  get #holdsPart(): boolean {
    const { apply, flow, target } = this.write;
    return holdsJustThePart(apply, flow, target);
  }

  #field(field: Field): Field {
    const flow = this.#flow;
    const given = fieldOf(flow, field.name);
    const origins = [...repeatedOrigins(flow, given).map((origin) => [this.#repeat(origin)]), ...this.#balances(given)];
    const nonAdditive = nonAdditiveAmong(flow, given, []);
    const known = {
      nonAdditive: nonAdditive && { ...nonAdditive, distinct: undefined },
      overlapping: given.overlapping,
      copiedBy: given.copiedBy,
      weight: given.weight === undefined ? undefined : this.#weight(field, given.weight),
      partialTotals:
        this.#holdsPart && given.partialTotals?.length
          ? given.partialTotals.map((it) => ({ ...it, read: { ...it.read, through: this.write.target } }))
          : undefined,
    };
    const learnt = Object.entries(known).filter(([, value]) => value !== undefined);
    if (origins.length === 0 && learnt.length === 0) return field;
    return { ...field, ...Object.fromEntries(learnt), origins: [...field.origins, ...origins] };
  }

  #identity(key: string, make: (attr: Attr) => Identity): Attr {
    if (!this.#made.has(key)) {
      const attr = this.#attrs.fresh();
      this.#made.set(key, attr);
      this.#identities.set(attr, make(attr));
    }
    return this.#made.get(key)!;
  }

  #weight(field: Field, weight: Attr): Attr {
    return this.#identity(`weight ${field.name}`, (attr) => {
      this.#dependencies.push({ from: [field.attr], to: [attr] });
      return this.#flow.identities.get(weight)!;
    });
  }

  /** An identity that stands to the target's fields as the origin does to the flow's. */
  #repeat(origin: Origin): Attr {
    return this.#identity(origin.join(), (attr) => {
      const { target } = this;
      const flow = this.#flow;
      const markers = matchedMarkers(flow, origin);
      const follows = (names: readonly string[], wanted: readonly Attr[], given: Origin = []): boolean => {
        const known = flow.dependencies.closure([...attrsOf(flow, names), ...given, ...markers]);
        return wanted.every((it) => known.has(it));
      };
      const fixed = fixedBy(flow, origin);
      const companions = this.#names.filter((name) => fixed.has(fieldOf(flow, name).attr));
      const { grain } = target.denotation;
      const singles = this.#names.map((name) => [name]);
      const keys = [...singles, companions.filter((name) => grain.includes(name)), companions, grain];
      this.#dependencies.push(
        { from: [attr], to: attrsOf(target, companions) },
        ...keys.filter((key) => follows(key, origin)).map((key) => ({ from: attrsOf(target, key), to: [attr] })),
        ...[...singles, grain]
          .filter((key) => follows(key, [flow.row], origin))
          .map((key) => ({ from: [attr, ...attrsOf(target, key)], to: [target.row] })),
      );
      const identity = detached(identityOf(flow, origin));
      return { ...identity, doubt: identity.doubt ?? { kind: 'stored', span: this.write.span } };
    });
  }

  /** The origin that makes the field a balance, if the target holds its value again for each time. */
  #balances(given: Field): Origin[] {
    const { target } = this;
    const { class: behavior, grain } = target.denotation;
    if (behavior === 'IsSnapshot' || behavior === 'IsMultiVersion' || grain.includes(given.name)) return [];
    const accumulates = !this.#holdsPart;
    const found = storedSnapshots(this.#flow, given, this.#names, accumulates);
    const time = found ? found.time : accumulates ? this.#runStamp() : undefined;
    if (!found && time === undefined) return [];
    const attr = this.#identity(`balance ${time}`, (attr) => {
      this.#dependencies.push({ from: [attr], to: [target.row] }, { from: [target.row], to: [attr] });
      const entity = grain.filter(
        (name) => name !== time && (!found || found.lasting.has(fieldOf(this.#flow, name).attr)),
      );
      const snapshot: Snapshots = {
        time: time === undefined ? this.#attrs.fresh() : fieldOf(target, time).attr,
        timeLabel: time ?? found!.snapshots.timeLabel,
        per: [],
        entity: time !== undefined && grain.includes(time) && entity.length > 0 ? attrsOf(target, entity) : undefined,
        span: this.write.span,
      };
      this.#dependencies.push({ from: [attr], to: [snapshot.time] });
      return { ...detached(target.identities.get(target.row)!), snapshot };
    });
    return [[attr]];
  }

  /** The grain's field that says which run wrote a row, unless each run has a window of its own. */
  #runStamp(): string | undefined {
    if (partialReadsOf(this.#flow).some(({ bounds }) => bounds)) return undefined;
    return this.target.denotation.grain.find((name) => isTimeOfRun(this.write.flow, name));
  }

  #partialReads(): PartialRead[] {
    if (!this.#holdsPart) return [];
    const flow = this.#flow;
    return unique(partialReadsOf(flow)).map((read) => {
      const units = [read.unit, ...('keys' in read ? read.keys.filter((key) => key.length === 1).flat() : [])];
      const name = this.#names.find((it) => units.includes(fieldOf(flow, it).attr));
      const unit = name === undefined ? undefined : fieldOf(this.target, name).attr;
      const bounds = name !== undefined && fieldOf(flow, name).attr === read.unit ? read.bounds : undefined;
      return { ...withoutUnit(read), unit, bounds, through: this.write.target };
    });
  }
}
