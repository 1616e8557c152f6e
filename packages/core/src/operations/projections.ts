import { Computation } from '../analysis/computed.js';
import { hashesAmong, withoutCollisions, type Hash } from '../analysis/hashes.js';
import { quote, spellSet } from '../base/names.js';
import { firstRepeat } from '../base/sets.js';
import type { Name } from '../base/source.js';
import type { Checker } from '../checker/checker.js';
import { typeExpr } from '../checker/typer.js';
import { renameDenotation, structuralFields } from '../plan/denotation.js';
import { fieldExpr, isTotal, partsOf, type Expr } from '../plan/expr/expr.js';
import { sameRows, type Outcome, type PendingObligation } from '../plan/node.js';
import type { Output, PlanNode } from '../plan/plan.js';
import { establishKey, fieldOf, storedFields, type Field, type Relation } from '../plan/relation.js';
import { headOf, type Step } from '../plan/syntax.js';
import type { Contract } from './contract.js';
import { checkWindow } from './windows.js';

const copies = new WeakMap<Field, Output>();

/** A field keeps one copy through all the steps that pass it on, which is most of what a wide flow does. */
function copyOf(field: Field): Output {
  let copy = copies.get(field);
  if (!copy) copies.set(field, (copy = { name: field.name, expr: fieldExpr(field, field.span) }));
  return copy;
}

/** The relation's fields, each computed by `exprs` or else copied from the input's field of that name. */
function project(input: PlanNode, relation: Relation, exprs?: ReadonlyMap<string, Expr>): Outcome {
  const outputs = storedFields(relation).map((field) => {
    const expr = exprs?.get(field.name);
    return expr ? { name: field.name, expr } : copyOf(field);
  });
  return { operation: { kind: 'project', input, outputs }, relation };
}

function select(input: PlanNode, names: readonly (string | undefined)[]): Outcome {
  const { relation } = input;
  const wanted = new Set(names);
  const { until, current } = relation.denotation;
  const denotation = {
    ...relation.denotation,
    until: wanted.has(until) ? until : undefined,
    current: wanted.has(current) ? current : undefined,
  };
  return project(input, {
    ...relation,
    denotation,
    fields: relation.fields.filter(({ name }) => wanted.has(name)),
  });
}

function collisionObligation({ name, of, span }: Hash): PendingObligation {
  const claim = `no two values of ${spellSet(of)} have the same ${quote(name)}`;
  return { test: { kind: 'dependency', from: [name], to: of }, layer: 'grain', claim, span };
}

function enrich(step: Step<'compute'>, input: PlanNode, checker: Checker): Outcome | undefined {
  const { relation } = input;
  const names = step.assignments.map(({ name }) => name);
  if (!checker.namesAreFree(relation.fields, names, 'choose another name, or replace the field with `set`')) {
    return sameRows(input);
  }
  const computation = new Computation(relation);
  const kind = step.name === 'enrich-window' ? 'window' : 'row';
  const exprs = new Map<string, Expr>();
  const added = step.assignments.map(({ name, value }): Field => {
    const expr = checker.apart(() => typeExpr(checker, value, { relation, kind }));
    exprs.set(name.text, expr);
    for (const part of partsOf(expr, isTotal))
      if (part.kind === 'window') checkWindow(checker, step, part, computation);
    // A spread would give each field a hidden class of its own, and make every pass over a wide relation slow.
    const role = step.name === 'enrich-metadata' ? 'metadata' : undefined;
    return Object.assign(computation.field(name, expr, relation.row), { role } as const);
  });
  let result = computation.result([...relation.fields, ...added]);
  for (const [name, expr] of exprs) {
    if (expr.kind === 'window' && expr.name === 'row_number') result = establishKey(result, [...expr.partition, name]);
  }
  if (!step.checked) return project(input, result, exprs);
  const hashes = hashesAmong(Array.from(exprs, ([name, expr]) => ({ name, expr })));
  if (hashes.length === 0) {
    checker.report('type-mismatch', {
      span: headOf(step),
      title: '`checked` verifies a hash of fields, and no field here is one',
      help: 'write one as in `key = hash(a, b)`, or leave `checked` out',
    });
  }
  return { ...project(input, withoutCollisions(result, hashes), exprs), pending: hashes.map(collisionObligation) };
}

function refuseRepeats(checker: Checker, names: readonly Name[], verb: string): boolean {
  const again = firstRepeat(names, ({ text }) => text)?.again;
  if (again)
    checker.fail('field-clash', {
      span: again.span,
      title: `${quote(again.text)} is ${verb} twice`,
      help: 'keep one of the two',
    });
  return again !== undefined;
}

const SAME_ROWS = 'There is one row for each row of the input, so the grain and class stay the same.';

export const PROJECTIONS = [
  {
    name: 'id',
    family: 'transform',
    signature: 'id',
    summary: 'The input, unchanged.',
    rule: SAME_ROWS,
    example: 'customers |> id',
    check: (_, input) => sameRows(input),
  } satisfies Contract<'none'>,
  {
    name: 'sel-safe',
    family: 'transform',
    signature: 'sel-safe {fields}',
    summary: 'Keeps these fields, the grain, and the fields that the class names.',
    rule: SAME_ROWS,
    example: 'lines |> sel-safe {amount}',
    check(step, input, checker) {
      const names = checker.fieldSet(input.relation, step.fields, false);
      return names && select(input, [...structuralFields(input.relation.denotation), ...names]);
    },
  } satisfies Contract<'fields'>,
  {
    name: 'sel-grain',
    family: 'transform',
    signature: 'sel-grain',
    summary: 'Keeps the grain and the time field.',
    rule: SAME_ROWS,
    example: 'orders |> sel-grain',
    check: (_, input) => select(input, [...input.relation.denotation.grain, input.relation.denotation.time]),
  } satisfies Contract<'none'>,
  {
    name: 'rename',
    family: 'transform',
    signature: 'rename {new = old}',
    summary: 'Gives fields new names. All that was known of a field holds under its new name.',
    rule: SAME_ROWS,
    example: 'orders |> rename {buyer = customer_id}',
    check(step, input, checker) {
      const { relation } = input;
      const known = step.pairs.map(({ right }) => checker.field(relation, right, false)).every(Boolean);
      if (
        !known ||
        refuseRepeats(
          checker,
          step.pairs.map(({ right }) => right),
          'renamed',
        )
      )
        return undefined;
      const renamed = new Map(step.pairs.map(({ left, right }) => [right.text, left]));
      const kept = relation.fields.filter(({ name }) => !renamed.has(name));
      if (!checker.namesAreFree(kept, [...renamed.values()], 'choose another name')) return undefined;
      const fields = relation.fields.map((field) => {
        const name = renamed.get(field.name);
        return name ? { ...field, name: name.text, span: name.span } : field;
      });
      const denotation = renameDenotation(relation.denotation, (name) => renamed.get(name)?.text ?? name);
      const exprs = step.pairs.map(
        ({ left, right }) => [left.text, fieldExpr(fieldOf(relation, right.text), right.span)] as const,
      );
      return project(input, { ...relation, fields, denotation }, new Map(exprs));
    },
  } satisfies Contract<'rename'>,
  {
    name: 'enrich',
    family: 'transform',
    signature: 'enrich {name = expression} [checked]',
    summary:
      "Adds fields, each computed from the input's fields on the same row. With `checked`, each that is a `hash` is verified to have no collision, and so determines the fields that it is given.",
    rule: SAME_ROWS,
    example: 'lines |> enrich {unit_price = amount / quantity}',
    check: enrich,
  } satisfies Contract<'compute'>,
  {
    name: 'enrich-metadata',
    family: 'transform',
    signature: 'enrich-metadata {name = expression}',
    summary: 'Adds fields that are no part of the payload, so a change in them alone is no change.',
    rule: SAME_ROWS,
    example: 'customers |> enrich-metadata {loaded_at = now}',
    check: enrich,
  } satisfies Contract<'compute'>,
  {
    name: 'enrich-window',
    family: 'transform',
    signature: 'enrich-window {name = function(...) over {fields} [order by field desc]}',
    summary:
      'Adds fields computed over the rows of a partition. With `order by`, an aggregate runs up to the row and its ties.',
    rule: `${SAME_ROWS} A partition with its \`row_number\` is a key.`,
    example: 'orders |> enrich-window {n = row_number() over {customer_id} order by ordered_at asc}',
    check: enrich,
  } satisfies Contract<'compute'>,
  {
    name: 'set',
    family: 'transform',
    signature: 'set {field = expression}',
    summary: 'Replaces the values of fields that neither the grain nor the class names.',
    rule: SAME_ROWS,
    example: 'customers |> set {name = trim(name)}',
    check(step, input, checker) {
      const { relation } = input;
      if (
        refuseRepeats(
          checker,
          step.assignments.map(({ name }) => name),
          'set',
        )
      )
        return sameRows(input);
      const computation = new Computation(relation);
      const structural = new Set(structuralFields(relation.denotation));
      const replaced = new Map<string, Field>();
      const exprs = new Map<string, Expr>();
      for (const { name, value } of step.assignments) {
        checker.apart(() => {
          const old = checker.field(relation, name);
          const expr = typeExpr(checker, value, { relation, kind: 'row' });
          if (!old) return;
          if (structural.has(old.name)) {
            return checker.fail('field-clash', {
              span: name.span,
              title: `${quote(old.name)} says what a row is, so \`set\` cannot change it`,
              related: [{ span: relation.grainSpan, label: 'the grain of these rows' }],
              help: 'add a new field with `enrich`, then declare or group by that',
            });
          }
          exprs.set(old.name, expr);
          replaced.set(old.name, {
            ...computation.field(name, expr, relation.row),
            span: old.span,
            doc: old.doc,
            role: old.role,
          });
        });
      }
      const fields = relation.fields.map((field) => replaced.get(field.name) ?? field);
      return project(input, computation.result(fields), exprs);
    },
  } satisfies Contract<'compute'>,
];
