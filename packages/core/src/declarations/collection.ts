import { unnest } from '../analysis/unnest.js';
import { charge } from '../base/budget.js';
import { listed, quote, spellSet } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import { repeatObligation } from '../operations/declares.js';
import { entityKey } from '../plan/denotation.js';
import { derived } from '../plan/derive.js';
import { renameFields, type Expr } from '../plan/expr/expr.js';
import { formatExpr } from '../plan/expr/format.js';
import { makeNode, type PendingObligation } from '../plan/node.js';
import type { Obligation } from '../plan/obligation.js';
import type { Collection, PlanNode } from '../plan/plan.js';
import { fieldOf, namesOf, storedFields } from '../plan/relation.js';
import type { Body } from './body.js';

/** A stored collection. Its node is made on first use, so that collections can refer to each other. */
export function declareCollection(header: Omit<Collection, 'node'>, body: Body): Collection {
  let node: PlanNode | undefined;
  const collection: Collection = {
    ...header,
    get node() {
      return (node ??= read(collection, body));
    },
  };
  return collection;
}

function read(collection: Collection, body: Body): PlanNode {
  const { role, name, span } = collection;
  const { relation } = body;
  charge('record');
  charge('entry', relation.fields.length);
  const attrs = new Map(relation.fields.map((field) => [field.name, field.attr]));
  const identities = new Map(
    Array.from(relation.identities, ([attr, identity]) => [
      attr,
      identity.doubt ? identity : { ...identity, of: name },
    ]),
  );
  let obligations: Obligation[] | undefined;
  const node: PlanNode = {
    step: role,
    name,
    span,
    operation: { kind: 'read', collection },
    relation: {
      ...relation,
      identities,
      readFrom: { collection, attrs },
      unbounded: collection.stream ? span : undefined,
    },
    get obligations() {
      return (obligations ??= relation.tainted ? [] : clausesOf(body, node, [], (field) => field));
    },
  };
  return node;
}

/**
 * One obligation for each clause. For the body of a list's elements, `subject` holds them exploded, `within` is what
 * tells their lists apart, and `nameOf` gives their fields' names there.
 */
function clausesOf(
  body: Body,
  subject: PlanNode,
  within: readonly string[],
  nameOf: (field: string) => string,
): Obligation[] {
  const { relation, classSpan } = body;
  const { denotation } = relation;
  charge('node', relation.fields.length + body.keys.length + body.dependencies.length + body.checks.length);
  const inGrain = new Set(denotation.grain);
  const names = (fields: readonly string[]): string[] => fields.map(nameOf);
  const scoped = (fields: readonly string[]): string[] => [...within, ...names(fields)];
  const isStored = (fields: readonly string[]): boolean =>
    scoped(fields).every((name) => fieldOf(subject.relation, name).role !== 'external');

  const unique = (key: readonly string[], span: Span): PendingObligation => ({
    test: isStored(key) ? { kind: 'unique', fields: scoped(key) } : { kind: 'assumed' },
    layer: 'grain',
    claim: scoped(key).length === 0 ? 'there is at most one row' : `no two rows have the same ${spellSet(scoped(key))}`,
    span,
  });
  const uniqueWhere = (key: readonly string[], condition: Expr, span: Span): PendingObligation => {
    const always = unique(key, span);
    const predicate = renameFields(condition, nameOf);
    return {
      ...always,
      subject: derived('filter', span, { kind: 'filter', input: subject, predicate }, subject.relation),
      claim: `where ${quote(formatExpr(predicate))}, ${always.claim}`,
    };
  };
  const pending: PendingObligation[] = [
    unique(denotation.grain, relation.grainSpan),
    ...body.keys.map(({ fields, condition, span }) =>
      condition ? uniqueWhere(fields, condition, span) : unique(fields, span),
    ),
    ...storedFields(relation)
      .filter((field) => !field.nullable)
      .map(({ name, span }): PendingObligation => ({
        test: { kind: 'not-null', field: nameOf(name) },
        layer: inGrain.has(name) ? 'grain' : 'data',
        claim: `${quote(nameOf(name))} is never NULL`,
        span,
      })),
    ...relation.references.map(({ from, to, toFields, span }): PendingObligation => {
      const fields = names(namesOf(relation, from)!);
      const claim = `each ${spellSet(fields)} is a ${spellSet(toFields)} of ${quote(to.name)}`;
      return { test: { kind: 'reference', fields, to, toFields }, layer: 'data', claim, span };
    }),
    ...body.dependencies.map(({ from, to, span }): PendingObligation => ({
      test: isStored([]) ? { kind: 'dependency', from: scoped(from), to: names(to) } : { kind: 'assumed' },
      layer: 'grain',
      claim: `rows with the same ${spellSet(scoped(from))} have the same ${spellSet(names(to))}`,
      span,
    })),
    ...body.checks.map((check): PendingObligation => ({
      test: { kind: 'check', predicate: renameFields(check, nameOf) },
      layer: 'data',
      claim: `${quote(excerpt(check.span, 200))} is true of every row`,
      span: check.span,
    })),
  ];

  if (denotation.class === 'IsMultiVersion' && classSpan) {
    const { time, until, current } = denotation;
    const entity = scoped(entityKey(denotation));
    const promises = [until && 'no two overlap, and none ends before it starts', current && 'at most one is current'];
    const overlap = { entity, time: nameOf(time!), until: until && nameOf(until), current: current && nameOf(current) };
    if (until || current) {
      pending.push({
        test: isStored(denotation.grain) ? { kind: 'overlap', ...overlap } : { kind: 'assumed' },
        layer: 'class',
        claim: `among the versions of a ${spellSet(entity)}, ${listed(promises.filter((text) => typeof text === 'string'))}`,
        span: classSpan,
      });
    }
    if (within.length === 0 && isStored(denotation.grain))
      pending.push({ ...repeatObligation(relation), span: classSpan });
  }

  const elements = [...body.lists].flatMap(([name, element]) => {
    const list = fieldOf(subject.relation, nameOf(name));
    const { grain } = subject.relation.denotation;
    const inner = (field: string): string => `${list.name}.${field}`;
    const kept = grain.map((field) => fieldOf(subject.relation, field));
    const exploded = unnest(subject, { list, kept, local: true, span: list.span, nameOf: inner });
    return clausesOf(element, makeNode({ step: 'explode', span: list.span }, exploded), grain, inner);
  });
  return [...pending.map((obligation) => ({ ...obligation, subject: obligation.subject ?? subject })), ...elements];
}
