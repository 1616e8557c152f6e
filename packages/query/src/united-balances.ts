// A union has no class, yet a side of it may be the versions of a history or a series of snapshots. The amounts that such a
// side brings stay balances: `sum(price)` over `prices UNION ALL old_prices` still adds a product up once for each version.
import { AttrSupply, Groups, detached, entityKey, equivalent, fieldExpr, fieldOf, isNumeric, isOpen } from '@pdl/core';
import { shownName, snapshotsSummedAcross, varyingByVersion, attrsOf } from '@pdl/core';
import type { Attr, Dependency, Expr, Field, Relation, Snapshots } from '@pdl/core';
import type { Table } from './table.js';

/** The snapshots or versions across which a plain sum of the field would add. */
function balanceIn({ node: { relation }, scans }: Table, field: Field): Snapshots | undefined {
  if (!isNumeric(field.type) && field.type.kind !== 'unknown') return undefined;
  const value = fieldExpr(field, field.span);
  const sum: Expr = { ...value, kind: 'aggregate', name: 'sum', distinct: false, args: [value] };
  const history = scans.find(
    (scan) => isOpen(relation, scan) && varyingByVersion(relation, scan, [field.name]).length > 0,
  );
  if (!history || field.isRate) return snapshotsSummedAcross(sum, new Groups(relation, []));
  const time = fieldOf(relation, history.denotation.time!);
  const entity = attrsOf(relation, entityKey(history.denotation));
  return { time: time.attr, timeLabel: shownName(time), per: [], entity, span: history.grainSpan, areVersions: true };
}

/** The union's rows. Its `fields` show the sides' columns, in order. */
export function withBalancesKept(united: Relation, sides: readonly Table[], fields: readonly string[]): Relation {
  const own = united.identities.get(united.row)!;
  if (own.snapshot) return united;
  const attrs = new AttrSupply(united.nextAttr);
  const identities = new Map(united.identities);
  const dependencies: Dependency[] = [];
  const markOf = (index: number): Attr | undefined => {
    for (const side of sides) {
      const { relation } = side.node;
      const snapshots = balanceIn(side, fieldOf(relation, side.columns[index]!.field));
      if (!snapshots) continue;
      // What no column shows gets an attribute that nothing determines.
      const shown = (attr: Attr): Attr => {
        const place = side.columns.findIndex(({ field }) => fieldOf(relation, field).attr === attr);
        return place < 0 ? attrs.fresh() : fieldOf(united, fields[place]!).attr;
      };
      const mark = attrs.fresh();
      const snapshot = { ...snapshots, time: shown(snapshots.time), per: [], entity: snapshots.entity?.map(shown) };
      identities.set(mark, { ...detached(own), snapshot });
      dependencies.push(...equivalent([mark], [united.row]));
      return mark;
    }
    return undefined;
  };
  const marked = united.fields.map((field) => {
    const mark = fields.includes(field.name) ? markOf(fields.indexOf(field.name)) : undefined;
    return mark === undefined ? field : { ...field, origins: [...field.origins, [mark]] };
  });
  return {
    ...united,
    fields: marked,
    identities,
    dependencies: united.dependencies.with(dependencies),
    nextAttr: attrs.next,
  };
}
