import { BOOL, entityKey, fieldOf, freeName, isWild, storedFields } from '@pdl/core';
import type { Carried, JoinOperation, Operation, Output, PlanNode, Relation, Type } from '@pdl/core';
import { storedNames, stored } from '../../sql/names.js';
import type { FunctionBody } from './body.js';
import { agreeing, convert, matching } from './convert.js';
import type { Expressions, Scope } from './expressions.js';
import { sortKeys } from './functions.js';
import { allOf, call, column, dict, keywords, method, optional, str, strings } from './python.js';

type Of<Kind extends Operation['kind']> = Extract<Operation, { kind: Kind }>;

const carried = (added: readonly Carried[]): string => dict(added.map(({ from, to }) => [to, str(from)]));

/** A node's rows, plus a column for each `highest` value of `captured` that the operation's expressions read. */
class Input {
  readonly code: Expressions;
  readonly #helpers = new Map<string, string>();

  constructor(
    private readonly body: FunctionBody,
    private readonly node: PlanNode,
    private readonly captured = node,
    scope: Partial<Scope> = {},
  ) {
    const highest = (field: string): string => {
      const name =
        this.#helpers.get(field) ??
        freeName(
          `highest_${this.#helpers.size + 1}`,
          node.relation,
          captured.relation,
          scope.relation ?? node.relation,
        );
      this.#helpers.set(field, name);
      return column(name);
    };
    this.code = body.expressions(node.relation, { highest, ...scope });
  }

  /** Write the expressions first. */
  apply(operation: (rows: string) => string): string {
    const { body, node, captured } = this;
    const rows = [...this.#helpers].reduce(
      (rows, [field, name]) => call('pdl.with_highest', rows, str(name), body.rows(captured), str(field)),
      body.rows(node),
    );
    const result = operation(rows);
    return this.#helpers.size > 0 ? method(result, 'drop', ...[...this.#helpers.values()].map(str)) : result;
  }
}

/** The arguments that tell a history's states apart, and the kind of state. */
function historyOf(relation: Relation): { state: string; args: string[] } {
  const { denotation } = relation;
  const time = str(denotation.time!);
  if (denotation.class !== 'IsMultiVersion')
    return { state: 'snapshot', args: keywords({ per: strings(stored(relation, denotation.per ?? [])), time }) };
  const entity = strings(stored(relation, entityKey(denotation)));
  return { state: 'checkout', args: keywords({ entity, time, until: optional(denotation.until) }) };
}

function join({ relation }: PlanNode, operation: JoinOperation, body: FunctionBody): string {
  const { input, right, mode, pairs, added, predicate, asof } = operation;
  const field = (name: string): string => {
    const theirs = added.find(({ to }) => to === name);
    return theirs ? column(theirs.from, 'right') : column(name, 'left');
  };
  const rows = new Input(body, input, right, { relation, field });
  const on = [
    ...matching(input.relation, right.relation, pairs),
    ...(predicate ? [rows.code.value(predicate, BOOL)] : []),
  ];
  const add = added.length > 0 || asof ? carried(added) : undefined;
  const args = [body.rows(right), ...keywords({ on: allOf(on), how: str(mode), add })];
  if (!asof) return rows.apply((left) => call('pdl.join', left, ...args));
  const history = historyOf(right.relation);
  const at = `at=${rows.code.value(asof, momentType(asof.type, right.relation))}`;
  return rows.apply((left) => call(`pdl.join_${history.state}`, left, ...args, at, ...history.args));
}

/** The type in which a moment is compared with a history's times. */
function momentType(type: Type, history: Relation): Type {
  return isWild(type) ? fieldOf(history, history.denotation.time!).type : type;
}

/** Rows with the columns of `from`, in the order and types of `to`. */
function conformed(rows: string, from: Relation, to: Relation): string {
  const columns = storedFields(to).map(({ name, type }) =>
    named(convert(column(name), fieldOf(from, name).type, type), name),
  );
  const isSame =
    columns.join() ===
    storedNames(from)
      .map((name) => column(name))
      .join();
  return isSame ? rows : method(rows, 'select', ...columns);
}

function named(code: string, name: string): string {
  return code === column(name) ? code : method(code, 'alias', str(name));
}

function combine({ relation }: PlanNode, { input, right, operator }: Of<'set'>, body: FunctionBody): string {
  const grain = stored(relation, relation.denotation.grain);
  if (operator === 'union' || operator === 'sym-diff') {
    const sides = [input, right].map((side) => conformed(body.rows(side), side.relation, relation));
    return call(`pdl.${operator.replace('-', '_')}`, ...sides, `grain=${strings(grain)}`);
  }
  const on = agreeing(input.relation, right.relation, grain);
  return conformed(
    semiOrAntiJoin(body.rows(input), body.rows(right), on, operator === 'diff' ? 'anti' : 'semi'),
    input.relation,
    relation,
  );
}

/** The rows that have a match (`semi`) or have none (`anti`). */
export function semiOrAntiJoin(rows: string, other: string, on: readonly string[], how: 'semi' | 'anti'): string {
  return call('pdl.join', rows, other, ...keywords({ on: allOf(on), how: str(how) }));
}

function project(input: PlanNode, outputs: readonly Output[], body: FunctionBody): string {
  const rows = new Input(body, input);
  const values = outputs.map(({ name, expr }) => [name, rows.code.value(expr)] as const);
  const computed = values.filter(([name, code]) => code !== column(name));
  const keepsAll = storedNames(input.relation).every((name, index) => outputs[index]?.name === name);
  return rows.apply((from) => {
    if (!keepsAll) return method(from, 'select', ...values.map(([name, code]) => named(code, name)));
    return computed.length > 0 ? method(from, 'withColumns', dict(computed)) : from;
  });
}

function group({ input, keys, outputs, whole }: Of<'group'>, body: FunctionBody): string {
  const field = (name: string): string => (keys.includes(name) ? column(name) : `F.first(${column(name)})`);
  const code = body.expressions(input.relation, { field });
  const values = dict(outputs.map(({ name, expr }) => [name, code.value(expr)]));
  const always = keywords({ always: whole ? 'True' : undefined });
  return call('pdl.group', body.rows(input), strings(stored(input.relation, keys)), values, ...always);
}

/** One call that makes the node's DataFrame. Its columns are the node's stored fields, in order. */
export function translate(
  node: PlanNode,
  operation: Exclude<Operation, Of<'read' | 'same'>>,
  body: FunctionBody,
): string {
  const { input } = operation;
  const { relation } = input;
  switch (operation.kind) {
    case 'filter': {
      const rows = new Input(body, input);
      const predicate = rows.code.value(operation.predicate, BOOL);
      return rows.apply((from) => method(from, 'where', predicate));
    }
    case 'changed': {
      const { right, compared } = operation;
      const on = agreeing(relation, right.relation, [...relation.denotation.grain, ...compared]);
      return semiOrAntiJoin(body.rows(input), body.rows(right), on, 'anti');
    }
    case 'state': {
      const rows = new Input(body, input);
      const at = `at=${rows.code.value(operation.at, momentType(operation.at.type, relation))}`;
      const { state, args } = historyOf(relation);
      return rows.apply((from) => call(`pdl.${state}`, from, at, ...args));
    }
    case 'pick': {
      const { partition, order } = operation;
      return call('pdl.pick', body.rows(input), strings(stored(relation, partition)), ...sortKeys(relation, order));
    }
    case 'join':
      return join(node, operation, body);
    case 'set':
      return combine(node, operation, body);
    case 'project':
      return project(input, operation.outputs, body);
    case 'repeat':
      return call('pdl.repeat', body.rows(input), str(operation.name), `${operation.count}`);
    case 'group':
      return group(operation, body);
    case 'explode': {
      const { list, kept, added } = operation;
      const args = keywords({ keep: strings(stored(relation, kept)), add: carried(added) });
      return call('pdl.explode', body.rows(input), str(list), ...args);
    }
  }
}
