import { foldName } from '../base/names.js';
import type { Span } from '../base/source.js';
import { entity, type Denotation } from './denotation.js';
import { Dependencies } from './dependencies.js';
import { fieldExpr, type Expr, type Operator, type ScalarFunction } from './expr/expr.js';
import { SCALAR_FUNCTIONS } from './expr/functions.js';
import { typeOperator } from './expr/operators.js';
import { makeNode } from './node.js';
import type { Operation, Output, PlanNode, SetOperator } from './plan.js';
import { attrsOf, fieldOf, madeBy, storedFields, unrelated, type Field, type Relation } from './relation.js';
import { INT, formatType, type Column, type Type } from './types.js';

// Pieces of plan that no step spells out: they let a new construct be said in operations that every back end has.

/** A relation of which only the grain is known. */
export function plainRelation(
  columns: readonly (Column & Pick<Field, 'role' | 'label'>)[],
  denotation: Denotation,
  span: Span,
): Relation {
  const fields = columns.map(({ name, type, nullable, role, label }, index) => ({
    name,
    type,
    nullable,
    role,
    label,
    span,
    attr: index + 1,
    origins: [[0]],
  }));
  const relation = unrelated(fields, span);
  const { row } = relation;
  const dependencies = new Dependencies([
    { from: attrsOf(relation, denotation.grain), to: [row] },
    { from: [row], to: fields.map(({ attr }) => attr) },
  ]);
  const identities = new Map([[row, { ...madeBy(span, relation, denotation.grain), of: 'these rows' }]]);
  return { ...relation, denotation, dependencies, identities };
}

export function derived(step: string, span: Span, operation: Operation, relation: Relation): PlanNode {
  return makeNode({ step, span }, { operation, relation });
}

/** The same rows, of which something else is known. */
export function withRelation(node: PlanNode, relation: Relation): PlanNode {
  return derived(node.step, node.span, { kind: 'same', input: node }, relation);
}

export function copies(node: PlanNode, names = storedFields(node.relation).map(({ name }) => name)): Output[] {
  return names.map((name) => ({ name, expr: fieldExpr(fieldOf(node.relation, name), node.span) }));
}

/** The outputs must hold the stored part of the grain. */
export function projected(
  step: string,
  input: PlanNode,
  outputs: readonly Output[],
  grain = input.relation.denotation.grain,
): PlanNode {
  const hidden = input.relation.fields.filter(({ role, name }) => role === 'external' && grain.includes(name));
  const columns = [...outputs.map(({ name, expr }) => ({ name, type: expr.type, nullable: expr.nullable })), ...hidden];
  return derived(
    step,
    input.span,
    { kind: 'project', input, outputs },
    plainRelation(columns, entity(grain), input.span),
  );
}

/** Both sides have the same columns. */
export function combined(operator: SetOperator, input: PlanNode, right: PlanNode): PlanNode {
  const columns = input.relation.fields.map((field) => ({
    ...field,
    nullable: field.nullable || fieldOf(right.relation, field.name).nullable,
  }));
  const relation = plainRelation(columns, entity(input.relation.denotation.grain), input.span);
  return derived(operator, input.span, { kind: 'set', input, right, operator }, relation);
}

/** The keys, and how many rows each has. */
export function rowCounts(input: PlanNode, keys: readonly string[], name: string): PlanNode {
  const { span } = input;
  const expr: Expr = { kind: 'aggregate', name: 'count', distinct: false, args: [], type: INT, nullable: false, span };
  const columns = [...keys.map((key) => fieldOf(input.relation, key)), { name, type: INT, nullable: false }];
  const operation: Operation = { kind: 'group', input, keys, outputs: [{ name, expr }], whole: keys.length === 0 };
  return derived('count', span, operation, plainRelation(columns, entity(keys), span));
}

/** A name that none of the fields has, in any letter case. */
export function freeName(wanted: string, ...relations: readonly Relation[]): string {
  const taken = new Set(relations.flatMap(({ fields }) => fields.map(({ name }) => foldName(name))));
  let name = wanted;
  while (taken.has(foldName(name))) name += '_';
  return name;
}

export function converted(expr: Expr, type: Type): Expr {
  if (type.kind === 'list' || formatType(expr.type) === formatType(type)) return expr;
  return { kind: 'cast', type, nullable: expr.nullable, args: [expr], span: expr.span };
}

export function call(name: ScalarFunction, args: readonly Expr[]): Expr {
  return { kind: 'call', name, span: args.at(-1)!.span, ...SCALAR_FUNCTIONS[name].type(args, name) };
}

export function operate(operator: Operator, ...args: readonly Expr[]): Expr {
  return { kind: 'operator', operator, span: args[0]!.span, ...typeOperator(operator, args) };
}
