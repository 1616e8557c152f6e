import { charge } from '../base/budget.js';
import { Dependencies, type Attr } from '../plan/dependencies.js';
import { renumberProvenance } from '../plan/provenance.js';
import type { AttrSupply, Field, Relation, Snapshots } from '../plan/relation.js';
import { renumberJoinedRead } from './partial.js';

/**
 * A copy of the relation with new attributes, so that they do not collide with those of another one in a join.
 * This is why two reads of one source have two identities.
 */
export function renumber(relation: Relation, attrs: AttrSupply): { relation: Relation; to: (attr: Attr) => Attr } {
  charge('object', relation.dependencies.all.length);
  const numbers = new Map<Attr, Attr>();
  const to = (attr: Attr): Attr => {
    let number = numbers.get(attr);
    if (number === undefined) numbers.set(attr, (number = attrs.fresh()));
    return number;
  };
  const all = (list: readonly Attr[]): Attr[] => {
    charge('reference', list.length);
    return list.map(to);
  };
  charge('reference', relation.fields.length);
  const field = ({ truncates, element, ...rest }: Field): Field => ({
    ...rest,
    attr: to(rest.attr),
    ...renumberProvenance(rest, to),
    truncates: truncates && { ...truncates, attr: to(truncates.attr) },
    element: element && {
      relation: element.relation,
      collected: element.collected && {
        group: to(element.collected.group),
        shared: element.collected.shared.map(({ inner, outer }) => ({ inner, outer: to(outer) })),
      },
    },
  });
  const snapshots = ({ time, per, entity, ...rest }: Snapshots): Snapshots => ({
    ...rest,
    time: to(time),
    per: all(per),
    entity: entity && all(entity),
  });
  const { readFrom, versions } = relation;
  const copy: Relation = {
    ...relation,
    fields: relation.fields.map(field),
    row: to(relation.row),
    dependencies: new Dependencies(relation.dependencies.all.map((fd) => ({ from: all(fd.from), to: all(fd.to) }))),
    identities: new Map(
      Array.from(relation.identities, ([attr, identity]) => [
        to(attr),
        {
          ...identity,
          matched: all(identity.matched),
          storedRow: identity.storedRow === undefined ? undefined : to(identity.storedRow),
          snapshot: identity.snapshot && snapshots(identity.snapshot),
        },
      ]),
    ),
    establishedKeys: relation.establishedKeys.map(all),
    declaredKeys: relation.declaredKeys.map(all),
    references: relation.references.map((reference) => ({ ...reference, from: all(reference.from) })),
    readFrom: readFrom && { ...readFrom, attrs: new Map(Array.from(readFrom.attrs, ([name, at]) => [name, to(at)])) },
    versions: versions && { entity: all(versions.entity), row: to(versions.row) },
    partialReads: relation.partialReads.map((read) => ({
      ...read,
      unit: read.unit === undefined ? undefined : to(read.unit),
    })),
    joinedReads: relation.joinedReads.map((read) => renumberJoinedRead(read, to)),
    paddings: relation.paddings.map((pad) => ({ ...pad, primaryRow: to(pad.primaryRow), padded: all(pad.padded) })),
  };
  return { relation: { ...copy, nextAttr: attrs.next }, to };
}
