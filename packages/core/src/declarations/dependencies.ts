import { groupBy } from '../base/sets.js';
import type { Span } from '../base/source.js';
import { equivalent, type Attr } from '../plan/dependencies.js';
import { attrsOf, AttrSupply, fieldOf, madeBy, type Identity, type Relation } from '../plan/relation.js';
import { isNumeric } from '../plan/types.js';

export interface DeclaredDependency {
  readonly from: readonly string[];
  readonly to: readonly string[];
  readonly span: Span;
}

/**
 * `dependency {order_id} -> {shipping}` says that there are orders, each with one shipping, and so gives that number an
 * origin. One that starts from an amount, as `{price, quantity} -> {total}` does, states a formula and gives none.
 */
export function withDeclaredOrigins(relation: Relation, declared: readonly DeclaredDependency[]): Relation {
  const isAmount = (name: string): boolean => {
    const { type } = fieldOf(relation, name);
    return (
      (type.kind === 'float' || (type.kind === 'decimal' && type.scale > 0)) &&
      !relation.denotation.grain.includes(name)
    );
  };
  const attrs = new AttrSupply(relation.nextAttr);
  const owners = declared.filter(({ from }) => !from.some(isAmount)).map((it) => ({ ...it, attr: attrs.fresh() }));
  if (owners.length === 0) return relation;

  const ownersOf = groupBy(owners, ({ from, to }) => to.filter((name) => !from.includes(name)));
  const identities = owners.map(({ attr, from, span }): [Attr, Identity] => [
    attr,
    { ...madeBy(span, relation, from), doubt: { kind: 'dependency', span, refusesSum: true } },
  ]);
  return {
    ...relation,
    fields: relation.fields.map((field) => {
      const own = isNumeric(field.type) ? ownersOf.get(field.name) : undefined;
      return own ? { ...field, origins: [...field.origins, ...own.map(({ attr }) => [attr])] } : field;
    }),
    dependencies: relation.dependencies.with(
      owners.flatMap(({ attr, from }) => equivalent([attr], attrsOf(relation, from))),
    ),
    identities: new Map([...relation.identities, ...identities]),
    nextAttr: attrs.next,
  };
}
