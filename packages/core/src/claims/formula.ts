import { charge } from '../base/budget.js';
import { qualify, type Claim, type Formula, type Inclusion, type Side } from '../plan/claim.js';
import { freeName, rowCounts } from '../plan/derive.js';
import { condition, fieldExpr, type Expr } from '../plan/expr/expr.js';
import { numberLiteral } from '../plan/expr/literals.js';
import type { PlanNode } from '../plan/plan.js';
import { fieldOf, isKey } from '../plan/relation.js';

/** A side, with the variable that ranges over its rows. */
type Row = Side & { readonly variable: string };

const all = (...parts: readonly Formula[]): Formula => (parts.length === 1 ? parts[0]! : { kind: 'and', parts });
const any = (...parts: readonly Formula[]): Formula => (parts.length === 1 ? parts[0]! : { kind: 'or', parts });
const not = (body: Formula): Formula => ({ kind: 'not', body });

function quantified(kind: 'forall' | 'exists', variable: string, side: Side, body: (row: Row) => Formula): Formula {
  return { kind, variable, over: side.node, body: body({ ...side, variable }) };
}

function valueOf({ node, variable }: Row, name: string): Expr {
  charge('object');
  return fieldExpr({ ...fieldOf(node.relation, name), name: qualify(variable, name) }, node.span);
}

function agree(a: Row, b: Row): Formula {
  return all(
    ...a.fields.map((name, i): Formula => ({ kind: 'same', left: valueOf(a, name), right: valueOf(b, b.fields[i]!) })),
  );
}

function isIn(row: Row, side: Side): Formula {
  return quantified('exists', 'other', side, (other) => agree(row, other));
}

function subset(left: Side, right: Side, via: Inclusion['via']): Formula {
  return quantified('forall', 'r', left, (row) =>
    via
      ? quantified('exists', 'link', { node: via.node, fields: via.left }, (link) =>
          all(agree(row, link), isIn({ ...link, fields: via.right }, right)),
        )
      : isIn(row, right),
  );
}

function isUnique({ node, fields }: Side): Formula {
  const name = freeName('row_count', node.relation);
  return quantified('forall', 'r', { node: rowCounts(node, fields, name), fields }, (row) => ({
    kind: 'test',
    condition: condition('<=', [valueOf(row, name), numberLiteral('1', node.span)], node.span),
  }));
}

/** No value of `from` is mapped to two of `to`. */
function isFunction(node: PlanNode, from: readonly string[], to: readonly string[]): Formula[] {
  if (isKey(node.relation, from)) return [];
  const conflict = (row: Row): Formula =>
    quantified('exists', 'other', row, (other) =>
      all(agree(row, other), not(agree({ ...row, fields: to }, { ...other, fields: to }))),
    );
  return [quantified('forall', 'r', { node, fields: from }, (row) => not(conflict(row)))];
}

/** Every claim is a formula, so a back end has one thing to compile. */
export function formulaOf(claim: Claim): Formula {
  switch (claim.kind) {
    case 'formula':
      return claim.formula;
    case 'key':
      return isUnique(claim.of);
    case 'count': {
      const size = (node: PlanNode): Side => ({ node: rowCounts(node, [], 'row_count'), fields: ['row_count'] });
      const [left, right] = [size(claim.left), size(claim.right)];
      return all(subset(left, right, undefined), subset(right, left, undefined));
    }
    case 'partition': {
      const { whole, parts } = claim;
      const apart = parts.flatMap((part, index) =>
        parts.slice(index + 1).map((later) => quantified('forall', 'r', part, (row) => not(isIn(row, later)))),
      );
      const covered = quantified('forall', 'r', whole, (row) => any(...parts.map((part) => isIn(row, part))));
      const needs = [covered, ...parts.map((part) => subset(part, whole, undefined)), ...apart];
      return needs.length === 1 ? covered : { kind: 'and', parts: needs };
    }
    default: {
      const { left, right, via } = claim;
      const forwards = subset(left, right, via);
      const backwards = subset(right, left, via && { node: via.node, left: via.right, right: via.left });
      if (claim.kind !== 'equal') return claim.kind === 'subset' ? forwards : all(forwards, not(backwards));
      const oneToOne = via
        ? [...isFunction(via.node, via.left, via.right), ...isFunction(via.node, via.right, via.left)]
        : [];
      return all(forwards, backwards, ...oneToOne);
    }
  }
}
