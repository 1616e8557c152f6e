// How the tables of one FROM clause hang together, once its joins and WHERE are all known. Dependencies say whether a row is
// repeated; this says by which join, and what that join lacks. Starting from a row of `o` in
//
//   orders o JOIN customers c USING (customer_id) JOIN lines l USING (order_id)
//
// `c` is known and `l` is not. A condition links `l` to a known table, so that join is the one to blame.
import {
  attrsOf,
  conditionalKeysOf,
  fieldOf,
  fieldsRead,
  foldName,
  isOperator,
  isTemporal,
  labelOf,
  unique,
} from '@pdl/core';
import type { Attr, Expr, JoinSite, Label, Relation } from '@pdl/core';
import type { Frame, Item } from './frame.js';
import { isGenerated } from './table.js';

const IDENTIFIER = /^(id|key|no|nr|num|number|index|seq|line|item)$/;
const DESCRIPTION = /^(name|title|label|description)$/;

export class Links {
  readonly relation: Relation;
  readonly #items: readonly Item[];
  readonly #owners: ReadonlyMap<string, Item>;
  readonly #conditions: readonly {
    readonly test: Expr;
    readonly fields: readonly string[];
    readonly items: readonly Item[];
  }[];

  constructor({ items, matches, node }: Frame) {
    this.relation = node.relation;
    this.#items = items;
    this.#owners = new Map(items.flatMap((item) => item.columns.map(({ field }) => [field, item] as const)));
    this.#conditions = matches.map((test) => {
      const fields = fieldsRead(test).filter((name) => this.#owners.has(name));
      return { test, fields, items: unique(fields.map((name) => this.#owners.get(name)!)) };
    });
  }

  /** What stands for one row of each item, among the rows on which no outer join has padded it. */
  rowsOf(...items: readonly Item[]): Attr[] {
    const fields = items.flatMap(({ grain }) => grain.map((name) => fieldOf(this.relation, name)));
    return fields.flatMap(({ attr, matched = [] }) => [attr, ...matched]);
  }

  /** The items of which `seed` singles out one row. */
  knownFrom(seed: readonly Attr[]): Item[] {
    const known = this.relation.dependencies.closure(seed);
    return this.#items.filter(({ grain }) => attrsOf(this.relation, grain).every((attr) => known.has(attr)));
  }

  /** The items that a condition or LATERAL ties this one to. */
  partnersOf(item: Item): Item[] {
    const tied = [
      ...this.#conditions.flatMap(({ items }) => (items.includes(item) ? items : [])),
      ...item.reads.flatMap((name) => this.#owners.get(name) ?? []),
      ...this.#items.filter(({ reads }) => reads.some((name) => this.#owners.get(name) === item)),
    ];
    return this.#items.filter((other) => other !== item && tied.includes(other));
  }

  /** The columns of `item` that conditions compare with those of `others`, and how many bounds of a range they set. */
  matched(item: Item, others: readonly Item[]): { equal: string[]; rest: string[]; theirs: string[]; bounds: number } {
    const isOurs = (name: string): boolean => this.#owners.get(name) === item;
    const linking = this.#conditions.filter(
      ({ items }) => items.includes(item) && items.some((it) => others.includes(it)),
    );
    const isEquality = ({ test }: { test: Expr }): boolean =>
      isOperator(test, '=') || (test.kind === 'opaque' && test.name === 'same');
    const equal = unique(linking.filter(isEquality).flatMap(({ fields }) => fields.filter(isOurs)));
    const all = unique(linking.flatMap(({ fields }) => fields));
    return {
      equal,
      bounds: linking
        .filter((it) => !isEquality(it))
        .reduce((sum, { test }) => sum + (isOperator(test, 'between') ? 2 : 1), 0),
      rest: all.filter((name) => isOurs(name) && !equal.includes(name)),
      theirs: all.filter((name) => !isOurs(name)),
    };
  }

  /** Whether one of the columns is called as its table's own key is: `id`, or `courier_id` in `raw_couriers`. */
  soundsLikeKey(item: Item, columns: readonly string[]): boolean {
    return columns.some((column) => {
      const { name, stored } = labelOf(fieldOf(this.relation, column));
      const stem = /^(.*?)y?_?(id|key)$/.exec(foldName(stored?.column ?? name))?.[1];
      const singular = foldName(stored?.table ?? item.name).replace(/(y|ies|s)$/, '');
      return (
        stem !== undefined &&
        [singular, singular.replace(/e$/, '')].some(
          (table) => table.endsWith(stem.replace(/s$/, '')) || table.endsWith(stem),
        )
      );
    });
  }

  /** The join by which several rows of `item` can go with one value of `seed`. */
  siteOf(item: Item, seed: readonly Attr[]): JoinSite {
    const { relation } = this;
    const known = this.knownFrom(seed).filter(({ grain }) => grain.length > 0);
    const linked = this.partnersOf(item).filter((other) => known.includes(other));
    const partners = linked.length > 0 ? linked : known;
    const [ours, theirs] = [item, partners[0] ?? item].map((it) => this.#items.indexOf(it)) as [number, number];
    const { equal, rest, bounds } = this.matched(item, partners);
    const fixed = relation.dependencies.closure(seed);
    const isFixed = (name: string): boolean => fixed.has(fieldOf(relation, name).attr);
    const doubted = [...item.undeclared, ...this.#withSentinels(equal), ...this.#describing(item, equal)];
    const given = relation.dependencies.closure([...seed, ...attrsOf(relation, doubted)]);
    const lacking = item.grain.filter((name) => !given.has(fieldOf(relation, name).attr));
    const label = (name: string): Label => labelOf(fieldOf(relation, name));
    const converted = equal.find((name) => !isFixed(name));
    const on = equal.map((name) => label(name).name);
    const lacks = lacking
      .map(label)
      .flatMap(({ name, isUnionTag, isOccurrence }) => (isUnionTag || isOccurrence ? [] : name));
    const site = {
      ...this.#items[Math.max(ours, theirs, 1)]!.span,
      table: item.name,
      on,
      keyWhere: conditionalKeysOf(item.source.relation).find(({ fields }) => fields.every((name) => on.includes(name)))
        ?.condition,
      lacks: unique(lacks).filter((name) => !on.includes(name)),
      isJoined: ours > theirs,
      comparesMore: rest.length > 0 || converted !== undefined,
      converted:
        converted && this.knownFrom([...seed, ...attrsOf(relation, equal)]).includes(item)
          ? label(converted).name
          : undefined,
    };
    if (item.isElements && (lacking.length > 0 || equal.length === 0))
      return { ...site, kind: 'elements', isDeliberate: true };
    if (lacking.length === 0) return { ...site, ...this.#keyToDeclare(item, equal), kind: 'keyless' };

    const behind = this.knownFrom(this.rowsOf(item));
    const several = partners.filter(
      (other) => !behind.includes(other) && (other.undeclared.length === 0 || equal.length === 0),
    );
    if (several.length === 0) return { ...site, kind: 'one-to-many' };
    const isCalendar = ({ grain }: Item): boolean => grain.every((name) => isTemporal(fieldOf(relation, name).type));
    const isDeliberate =
      bounds > 1 ||
      several.some(({ source }) => source === item.source) ||
      [item, ...several].some((it) => isCalendar(it) || isGenerated(it.source));
    // A column of the key that the other side has too has been forgotten.
    const theirNames = partners.flatMap(({ columns }) =>
      columns.flatMap(({ name, isGuess }) => (isGuess ? [] : foldName(name))),
    );
    const isLookup = equal.length > 0 && !site.lacks.some((name) => theirNames.includes(foldName(name)));
    const asLookup: JoinSite = { ...site, ...this.#keyToDeclare(item, equal), kind: 'keyless' };
    return { ...site, kind: 'many-to-many', isDeliberate, asLookup: isLookup ? asLookup : undefined };
  }

  /** `coalesce(a.class_id, '0') = coalesce(b.class_id, '0')` matches NULL with NULL, and more only if a row has the `'0'`. */
  #withSentinels(equal: readonly string[]): string[] {
    const guardedIn = (side: Expr): string[] =>
      side.kind === 'call' && side.name === 'coalesce' && side.args[1]?.kind === 'literal' ? fieldsRead(side) : [];
    const guarded = this.#conditions.flatMap(({ test }) => {
      const sides = isOperator(test, '=') ? test.args.map(guardedIn) : [];
      return sides.every(({ length }) => length === 1) ? sides.flat() : [];
    });
    return equal.filter((name) => guarded.includes(name));
  }

  /**
   * `GROUP BY product_id, product_name` is joined on `product_id`. Nothing declares that the id decides the name, and it very
   * likely does. These are the columns of the item's grain that are called so, unless a design has put them in a grain.
   */
  #describing({ grain }: Item, equal: readonly string[]): string[] {
    const wordsOf = (field: string): string[] => foldName(labelOf(fieldOf(this.relation, field)).name).split('_');
    const subjects = equal.flatMap(wordsOf).filter((word) => !IDENTIFIER.test(word));
    return grain.filter((field) => {
      const { stored } = labelOf(fieldOf(this.relation, field));
      const words = wordsOf(field);
      const isDeclared = stored?.collection?.node.relation.denotation.grain.includes(stored.column);
      const isAbout = DESCRIPTION.test(words.at(-1)!) || words.some((word) => subjects.includes(word));
      return equal.length > 0 && !equal.includes(field) && !isDeclared && isAbout && !IDENTIFIER.test(words.at(-1)!);
    });
  }

  /** The key in the names of the stored table, if the item's rows are that table's. Columns that are held constant are part of it. */
  #keyToDeclare(item: Item, equal: readonly string[]): Partial<JoinSite> {
    const pinned = this.#conditions.filter(
      ({ test, fields, items }) => isOperator(test, '=') && fields.length === 1 && items[0] === item,
    );
    const labels = (names: readonly string[]): Label[] => names.map((name) => labelOf(fieldOf(this.relation, name)));
    const key = labels(equal.length > 0 ? unique([...equal, ...pinned.flatMap(({ fields }) => fields)]) : []);
    const [first, ...others] = [...labels(item.grain), ...key].map(({ stored }) => stored);
    const isWhole = first && (!first.isSubset || this.soundsLikeKey(item, equal));
    return isWhole && others.every((stored) => stored?.table === first.table)
      ? {
          table: first.table,
          collection: first.collection,
          isStored: true,
          on: key.map(({ stored }) => stored!.column),
        }
      : { on: key.map(({ name }) => name) };
  }

  /**
   * `GROUP BY category.name`, where only `category_id` is declared a key: a film is repeated only if two of its categories
   * have one name. So that is the key to ask for, and the join is no fault. If
   * another join would repeat the rows all the same, that one is to blame.
   */
  nameInDoubt(seed: readonly Attr[], keys: readonly string[], repeater: JoinSite): JoinSite | undefined {
    const names = keys.filter((key) =>
      /(^|_)(name|title|label|code)$/i.test(labelOf(fieldOf(this.relation, key)).name),
    );
    return unique(names.flatMap((name) => this.#owners.get(name) ?? [])).flatMap((item) => {
      if (item.name === repeater.table) return [];
      const next = this.repeaterOf([...seed, ...this.rowsOf(item)]);
      if (next) return next.kind === 'keyless' ? [] : next;
      const own = names.filter((name) => this.#owners.get(name) === item);
      const site = { ...item.span, table: item.name, lacks: repeater.lacks, isJoined: true };
      return { ...site, on: [], ...this.#keyToDeclare(item, own), kind: 'keyless' as const };
    })[0];
  }

  /**
   * The join that repeats `seed`, if one does. A table with no key is blamed only if the rows would not be repeated but
   * for such tables.
   */
  repeaterOf(seed: readonly Attr[]): JoinSite | undefined {
    const doubts: JoinSite[] = [];
    for (let given = seed; doubts.length < this.#items.length;) {
      const known = this.knownFrom(given);
      const open = this.#items.filter((item) => !known.includes(item));
      const linked = open.filter((item) =>
        this.partnersOf(item).some((other) => known.includes(other) && other.grain.length > 0),
      );
      const next = linked.length > 0 ? linked : open;
      if (next.length === 0) break;
      // One table with no key may lead to others that have one, so those are given up on last.
      const sites = next.map((item) => this.siteOf(item, given));
      const index = sites.findIndex(({ kind }) => kind === 'keyless');
      if (index < 0) return sites.find(({ kind }) => kind === 'many-to-many') ?? sites[0];
      doubts.push(sites[index]!);
      given = [...given, ...this.rowsOf(next[index]!)];
    }
    return doubts[0] && { ...doubts[0], others: doubts.slice(1) };
  }
}
