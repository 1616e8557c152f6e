// Compiles a claim's formula to DataFrame joins, because a Spark subquery cannot refer past its parent query.
//
// A DataFrame holds one row for each binding of the variables in scope, and each conjunct filters it. A quantifier with
// a plain body is a semi or anti join, so the counterexamples of "every order has a line" are `orders` anti-joined to
// `lines`. With a further quantifier inside, the two sides are inner-joined, the pairs are filtered in the same way,
// and the outer rows are semi- or anti-joined to the pairs that remain.
import { BOOL, conjunctsOf, isOperator, qualify, storedFields } from '@pdl/core';
import type { Expr, Formula, Relation } from '@pdl/core';
import type { FunctionBody } from './body.js';
import { nullSafeEqual } from './convert.js';
import { semiOrAntiJoin } from './operations.js';
import { allOf, call, column, dict, keywords, method, not, str } from './python.js';

type Quantified = Formula & { kind: 'forall' | 'exists' };

/** A formula, and whether it must hold or must not. */
interface SignedFormula {
  readonly formula: Formula;
  readonly holds: boolean;
}

const hasQuantifier = (formula: Formula): boolean =>
  'over' in formula ||
  ('parts' in formula ? formula.parts.some(hasQuantifier) : 'body' in formula && hasQuantifier(formula.body));

/** Goals that are all met exactly when this one is, with negation pushed inwards. */
function split({ formula, holds }: SignedFormula): SignedFormula[] {
  if (formula.kind === 'not') return split({ formula: formula.body, holds: !holds });
  if (!('parts' in formula) || (formula.kind === 'and') !== holds) return [{ formula, holds }];
  return formula.parts.flatMap((part) => split({ formula: part, holds }));
}

/** Writes the code at one level of quantifiers. */
class FormulaWriter {
  constructor(
    private readonly body: FunctionBody,
    private readonly relation: Relation,
    private readonly columns: ReadonlyMap<string, string> = new Map(),
    private readonly depth = 0,
  ) {}

  /** The rows of a quantifier's variable, and the writer for its body. */
  enter({ variable, over }: Quantified): { rows: string; names: string[]; inside: FormulaWriter } {
    const { body, depth } = this;
    const prefix = depth === 0 ? 'r_' : `r${depth + 1}_`;
    const own = storedFields(over.relation).map(({ name }) => [qualify(variable, name), prefix + name] as const);
    return {
      rows: body.define(`each ${variable}`, call('pdl.prefixed', body.rows(over), str(prefix))),
      names: own.map(([, name]) => name),
      inside: new FormulaWriter(body, over.relation, new Map([...this.columns, ...own]), depth + 1),
    };
  }

  /** Those of `rows` that meet all the goals. */
  meeting(rows: string, goals: readonly SignedFormula[]): string {
    const { conditions, nested } = this.#sort(goals);
    const kept = conditions.length > 0 ? this.body.define('kept', method(rows, 'where', allOf(conditions))) : rows;
    return nested.reduce((rows, goal) => this.body.define('kept', this.#narrow(rows, goal)), kept);
  }

  #sort(goals: readonly SignedFormula[]): { conditions: string[]; nested: SignedFormula[] } {
    const all = goals.flatMap(split);
    return {
      conditions: all.filter(({ formula }) => !hasQuantifier(formula)).flatMap((goal) => this.#conditions(goal)),
      nested: all.filter(({ formula }) => hasQuantifier(formula)),
    };
  }

  /** Filters `rows` by one goal: a quantifier, or a disjunction that contains one. */
  #narrow(rows: string, { formula, holds }: SignedFormula): string {
    if (!('over' in formula))
      return call('pdl.among', rows, this.meeting(rows, [{ formula, holds: !holds }]), '"anti"');
    const isExists = formula.kind === 'exists';
    const how = isExists === holds ? 'semi' : 'anti';
    const { rows: others, names, inside } = this.enter(formula);
    const { conditions, nested } = inside.#sort([{ formula: formula.body, holds: isExists }]);
    if (nested.length === 0) return semiOrAntiJoin(rows, others, conditions, how);
    const args = keywords({ on: allOf(conditions), how: '"inner"', add: dict(names.map((name) => [name, str(name)])) });
    const pairs = this.body.define('pairs', call('pdl.join', rows, others, ...args));
    return call('pdl.among', rows, inside.meeting(pairs, nested), str(how));
  }

  /** Conditions that are all TRUE exactly when a goal from `split`, which has no quantifier, is met. */
  #conditions({ formula, holds }: SignedFormula): string[] {
    const code = this.body.expressions(this.relation, { field: (name) => column(this.columns.get(name)!) });
    const untrue = (condition: Expr): string[] => {
      if (isOperator(condition, 'or')) return condition.args.flatMap(untrue);
      // Written as an equality, so that Spark can use a hash join.
      if (isOperator(condition, '!=') && !condition.nullable)
        return [code.value({ ...condition, kind: 'operator', operator: '=' })];
      return [not(call('pdl.holds', code.value(condition, BOOL)))];
    };
    if (formula.kind === 'test')
      return holds ? conjunctsOf(formula.condition).map((part) => code.value(part, BOOL)) : untrue(formula.condition);
    if (formula.kind !== 'same')
      return [not(call('pdl.holds', allOf(this.#sort([{ formula, holds: !holds }]).conditions)))];
    const same = nullSafeEqual(code.operand(formula.left), code.operand(formula.right));
    return [holds ? same : not(same)];
  }
}

/** The rows that break the formula. If no single row is to blame, one row that says so. */
export function counterexamples(formula: Formula, relation: Relation, body: FunctionBody): string {
  const writer = new FormulaWriter(body, relation);
  const parts = (formula.kind === 'and' && formula.parts.length > 0 ? formula.parts : [formula]).map((part) => {
    if (part.kind !== 'forall')
      return writer.meeting(body.define('whole', 'pdl.one_row()'), [{ formula: part, holds: false }]);
    const { rows, inside } = writer.enter(part);
    return inside.meeting(rows, [{ formula: part.body, holds: false }]);
  });
  return parts.length === 1 ? parts[0]! : call('pdl.either', ...parts);
}
