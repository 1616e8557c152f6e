import { as, contentOf, kindOf, type Node, type Select, type SetOperation } from './ast.js';

// The parser groups a chain of set operations otherwise than the engines do, in two ways. It gives INTERSECT no
// precedence, and in `WHERE x > (SELECT ...) UNION SELECT ...` it takes the union for part of the subquery.

/** A query, or the operator between two. */
type Link = Node;

const isSetOperation = (node: Node): boolean => ['union', 'intersect', 'except'].includes(kindOf(node));

function changed(node: Node, parts: object): Node {
  return { [kindOf(node)]: { ...contentOf<Node>(node), ...parts } };
}

/** Whether an expression is a chain that begins in brackets, and so may be the rest of the query around it. */
export function isSwallowed(node: Node): boolean {
  if (!isSetOperation(node)) return false;
  const { left } = contentOf<SetOperation>(node);
  return kindOf(left) === 'subquery' || isSwallowed(left);
}

/** The expression up to the subquery that ends it. What the parser took in after that goes to `rest`. */
function cut(node: Node, rest: Link[]): Node {
  if (isSwallowed(node)) {
    const [subquery, ...links] = linksOf(node);
    rest.push(...links);
    return subquery!;
  }
  const content = contentOf<Record<string, Node | undefined>>(node);
  const last = { not: 'this', neg: 'this', between: 'high' }[kindOf(node)] ?? 'right';
  return content[last] && !isSetOperation(node) ? changed(node, { [last]: cut(content[last], rest) }) : node;
}

function linksOfSelect(select: Select): Link[] {
  const rest: Link[] = [];
  const clause = <T extends { this: Node }>(written: T | null | undefined): T | null | undefined =>
    written && { ...written, this: cut(written.this, rest) };
  const own: Select = {
    ...select,
    expressions: select.expressions.map((node) => cut(node, rest)),
    joins: select.joins.map((join) => ({ ...join, on: join.on && cut(join.on, rest) })),
    where_clause: clause(select.where_clause),
    having: clause(select.having),
    qualify: clause(select.qualify),
  };
  return [{ select: rest.length > 0 ? own : select }, ...rest];
}

/** Queries and operators in turn, as they are written. */
function linksOf(node: Node): Link[] {
  const select = as<Select>(node, 'select');
  if (select) return linksOfSelect(select);
  if (!isSetOperation(node)) return [node];
  const { left, right } = contentOf<SetOperation>(node);
  return [...linksOf(left), changed(node, { with: null }), ...linksOf(right)];
}

/** Applies the operators that pass the test, from left to right. */
function applied(links: readonly Link[], test: (operator: Link) => boolean): Link[] {
  const result = [links[0]!];
  for (let index = 1; index < links.length; index += 2) {
    const [operator, right] = [links[index]!, links[index + 1]!];
    if (test(operator)) result.push(changed(operator, { left: result.pop(), right }));
    else result.push(operator, right);
  }
  return result;
}

/** The query as an engine groups it. */
export function regrouped(query: Node): Node {
  const [first, ...others] = linksOf(query);
  if (others.length === 0) return query;
  // A WITH before the first SELECT serves the whole chain.
  const links = [kindOf(query) === 'select' ? changed(first!, { with: null }) : first!, ...others];
  const [whole] = applied(
    applied(links, (operator) => kindOf(operator) === 'intersect'),
    () => true,
  );
  return changed(whole!, { with: contentOf<SetOperation>(query).with });
}
