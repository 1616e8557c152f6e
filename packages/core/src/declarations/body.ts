import { withConditionalKey } from '../analysis/conditional-keys.js';
import { snapshotsOf } from '../analysis/snapshots.js';
import { charge } from '../base/budget.js';
import { foldName, quote, spellSet } from '../base/names.js';
import type { Name, Span } from '../base/source.js';
import { Checker, refuseDuplicate, type Host } from '../checker/checker.js';
import { typeCondition } from '../checker/typer.js';
import { entity, entityKey } from '../plan/denotation.js';
import { Dependencies } from '../plan/dependencies.js';
import type { Expr } from '../plan/expr/expr.js';
import type { Collection } from '../plan/plan.js';
import {
  attrsOf,
  fieldOf,
  listOf,
  madeBy,
  unrelated,
  type Field,
  type Reference,
  type Relation,
} from '../plan/relation.js';
import { comparable, formatType } from '../plan/types.js';
import { checkClassClause } from './class-clause.js';
import { withDeclaredOrigins, type DeclaredDependency } from './dependencies.js';
import type { BodySyntax, Clause, FieldSyntax, ReferenceClause } from './syntax.js';

/** Finds the collection that a reference names, and reports a name that is none. */
export type Resolver = (name: Name) => { readonly collection: Collection; readonly body: Body } | undefined;

const ROW = 0;

/**
 * The checked body of a type, source or target. References are resolved later, by `relation`, because two bodies may
 * refer to each other.
 */
export class Body {
  readonly name: string;
  /** All but the references. */
  readonly layout: Relation;
  readonly classSpan?: Span;
  readonly keys: { readonly fields: readonly string[]; readonly condition?: Expr; readonly span: Span }[] = [];
  readonly dependencies: DeclaredDependency[] = [];
  readonly checks: Expr[] = [];
  /** The element type of each list field. */
  readonly lists = new Map<string, Body>();
  readonly #checker: Checker;
  #relation?: Relation;

  constructor(
    private readonly syntax: BodySyntax,
    host: Host,
    private readonly resolve: Resolver,
  ) {
    const { owner, clauses, incomplete } = syntax;
    const checker = (this.#checker = new Checker(host, incomplete));
    this.name = owner.text;

    charge('record');
    charge('field', syntax.fields.length + clauses.length);
    const fields = this.#fields(syntax.fields);
    let relation: Relation = { ...unrelated(fields, owner.span), incomplete };
    const grain = this.#only('grain');
    const behavior = this.#only('class');
    this.classSpan = behavior?.span;
    checker.apart(() => {
      relation = {
        ...relation,
        denotation: entity(this.#grain(relation, grain)),
        grainSpan: grain?.span ?? owner.span,
      };
      const denotation = behavior?.kind === 'class' && checkClassClause(checker, behavior, relation);
      if (denotation) relation = { ...relation, denotation };
    });
    for (const clause of clauses) checker.apart(() => this.#constraint(relation, clause));

    const { denotation, grainSpan } = relation;
    const attrs = (names: readonly string[]): number[] => attrsOf(relation, names);
    const declaredKeys = this.keys.flatMap(({ fields, condition }) => (condition ? [] : [attrs(fields)]));
    const identity = {
      ...madeBy(grainSpan, relation, denotation.grain),
      of: owner.text,
      snapshot: snapshotsOf(relation),
    };
    const layout: Relation = {
      ...relation,
      dependencies: new Dependencies([
        { from: [ROW], to: fields.map((field) => field.attr) },
        ...[attrs(denotation.grain), ...declaredKeys].map((from) => ({ from, to: [ROW] })),
        ...this.dependencies.map(({ from, to }) => ({ from: attrs(from), to: attrs(to) })),
      ]),
      identities: new Map([[ROW, identity]]),
      declaredKeys,
      versions: denotation.class === 'IsMultiVersion' ? { entity: attrs(entityKey(denotation)), row: ROW } : undefined,
      tainted: checker.tainted || [...this.lists.values()].some((element) => element.layout.tainted),
    };
    this.layout = this.keys.reduce(
      (known, { fields, condition }) => (condition ? withConditionalKey(known, fields, condition) : known),
      withDeclaredOrigins(layout, this.dependencies),
    );
  }

  get relation(): Relation {
    if (this.#relation) return this.#relation;
    const { layout } = this;
    const references = this.syntax.clauses.flatMap((clause) =>
      clause.kind === 'references' || clause.kind === 'parent'
        ? (this.#checker.apart(() => this.#reference(clause)) ?? [])
        : [],
    );
    const fields = layout.fields.map((field) => {
      const element = this.lists.get(field.name);
      return element ? { ...field, element: { relation: element.relation } } : field;
    });
    return (this.#relation = { ...layout, fields, references, tainted: layout.tainted || this.#checker.tainted });
  }

  #fields(written: readonly FieldSyntax[]): Field[] {
    const seen = new Map<string, Field>();
    for (const { name, type, nullable, role, isRate, doc } of written) {
      const other = seen.get(foldName(name.text));
      if (other)
        this.#checker.apart(() => refuseDuplicate(this.#checker, name, { text: other.name, span: other.span }));
      if (other?.name === name.text) continue;
      if (type instanceof Body) this.lists.set(name.text, type);
      seen.set(other ? `${seen.size} ${name.text}` : foldName(name.text), {
        name: name.text,
        span: name.span,
        nullable,
        role,
        isRate,
        doc,
        attr: seen.size + 1,
        origins: [[ROW]],
        type: type instanceof Body ? listOf(type.layout, type.name) : type,
      });
    }
    return [...seen.values()];
  }

  #only(kind: 'grain' | 'class'): Clause | undefined {
    const [first, second] = this.syntax.clauses.filter((clause) => clause.kind === kind);
    if (first && second) {
      const related = [{ span: first.span, label: 'the first one' }];
      const help = kind === 'grain' ? 'declare other keys with `key`' : undefined;
      this.#checker.apart(() =>
        this.#checker.fail('duplicate-name', { span: second.span, title: `a body has one ${kind}`, related, help }),
      );
    }
    return first;
  }

  /** The fields of a clause, which must exist and hold single values. */
  #names(relation: Relation, names: readonly Name[], span: Span, readable = true): readonly string[] | undefined {
    const found = this.#checker.fieldSet(relation, { kind: 'names', names, span }, readable);
    const list = found && names.find(({ text }) => fieldOf(relation, text).type.kind === 'list');
    if (!list) return found;
    return this.#checker.fail('type-mismatch', {
      span: list.span,
      title: `${quote(list.text)} is a list, which cannot be in a key`,
    });
  }

  #refuseNullable(relation: Relation, names: readonly Name[], kind: 'grain' | 'parent'): void {
    const name = names.find(({ text }) => fieldOf(relation, text).nullable);
    if (name) this.#checker.refuse({ code: 'null-key', kind, span: name.span, field: fieldOf(relation, name.text) });
  }

  #grain(relation: Relation, clause: Clause | undefined): readonly string[] {
    const { owner } = this.syntax;
    if (clause?.kind !== 'grain') {
      const example = spellSet(relation.fields.slice(0, 1).map((field) => field.name));
      this.#checker.fail('missing-grain', {
        span: owner.span,
        title: `nothing says what one row of ${quote(owner.text)} is`,
        help: `name the fields that tell rows apart, as in \`grain ${example}\``,
      });
      return [];
    }
    if (clause.condition) {
      this.#checker.fail('syntax', {
        span: clause.condition.span,
        title: 'a grain tells all rows apart, so it has no condition',
        help: 'declare a key of some rows with `key {...} where ...`',
      });
    }
    const grain = this.#names(relation, clause.fields, clause.span, false);
    if (!grain) return [];
    this.#refuseNullable(relation, clause.fields, 'grain');
    const inGrain = new Set(grain);
    const stray = relation.fields.find(({ name, role }) => role === 'external' && !inGrain.has(name));
    if (stray) {
      this.#checker.fail('missing-grain', {
        span: stray.span,
        title: `${quote(stray.name)} is external, which only a field of the grain can be`,
        help: 'add it to the grain, or remove it',
      });
    }
    return grain;
  }

  #constraint(relation: Relation, clause: Clause): void {
    const { span } = clause;
    if (clause.kind === 'check') this.checks.push(typeCondition(this.#checker, clause.condition, relation, 'check'));
    if (clause.kind === 'key') {
      const fields = this.#names(relation, clause.fields, span, false);
      const condition = clause.condition && typeCondition(this.#checker, clause.condition, relation, 'where');
      if (fields) this.keys.push({ fields, condition, span });
    }
    if (clause.kind === 'dependency') {
      const [from, to] = [clause.from, clause.to].map((names) => this.#names(relation, names, span));
      if (from && to) this.dependencies.push({ from, to, span });
    }
  }

  #reference(clause: ReferenceClause & { span: Span }): Reference | undefined {
    const { layout } = this;
    const { span } = clause;
    const from = this.#names(layout, clause.fields, span);
    const found = this.resolve(clause.to);
    if (!found || found.body.layout.tainted) this.#checker.tainted = true;
    if (!from || !found || found.body.layout.tainted) return undefined;
    const other = found.body.layout;
    const toFields = clause.toFields ? this.#names(other, clause.toFields, span) : entityKey(other.denotation);
    if (!toFields || !this.#checker.canRead(other, toFields, span)) return undefined;
    if (clause.kind === 'parent') this.#refuseNullable(layout, clause.fields, 'parent');

    // The same names in another order are paired by name.
    const paired =
      !clause.toFields && from.length === toFields.length && from.every((name) => toFields.includes(name))
        ? from
        : toFields;
    const describe = (relation: Relation, names: readonly string[]): string =>
      `${spellSet(names)} (${names.map((name) => formatType(fieldOf(relation, name).type)).join(', ')})`;
    const matches = (name: string, index: number): boolean =>
      comparable(fieldOf(layout, name).type, fieldOf(other, paired[index]!).type);
    if (from.length !== paired.length || !from.every(matches)) {
      return this.#checker.fail('type-mismatch', {
        span,
        title: `${describe(layout, from)} cannot refer to ${describe(other, paired)} of ${quote(clause.to.text)}`,
        related: [{ span: other.grainSpan, label: `the grain of ${quote(clause.to.text)}` }],
        help: clause.toFields ? undefined : `name the fields that it refers to, as in \`-> ${clause.to.text} {...}\``,
      });
    }
    return {
      from: attrsOf(layout, from),
      to: found.collection,
      toFields: paired,
      parent: clause.kind === 'parent',
      span,
    };
  }
}
