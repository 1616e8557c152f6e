/**
 * The strongly connected components that `root` reaches, each after those that it depends on (Tarjan's algorithm).
 * It keeps its own stack, as a chain of bindings can be thousands long.
 */
export function components<T>(root: T, edgesOf: (node: T) => readonly T[]): T[][] {
  interface Visit {
    readonly node: T;
    readonly edges: Iterator<T>;
    readonly index: number;
    readonly height: number;
    low: number;
    placed: boolean;
  }
  const found: T[][] = [];
  const visits = new Map<T, Visit>();
  const unplaced: Visit[] = [];
  const path: Visit[] = [];
  const enter = (node: T): void => {
    const index = visits.size;
    const visit = { node, edges: edgesOf(node).values(), index, height: unplaced.length, low: index, placed: false };
    visits.set(node, visit);
    unplaced.push(visit);
    path.push(visit);
  };
  enter(root);
  for (let top = path.at(-1); top; top = path.at(-1)) {
    const edge = top.edges.next();
    if (!edge.done) {
      const seen = visits.get(edge.value);
      if (!seen) enter(edge.value);
      else if (!seen.placed) top.low = Math.min(top.low, seen.index);
      continue;
    }
    path.pop();
    const parent = path.at(-1);
    if (parent) parent.low = Math.min(parent.low, top.low);
    if (top.low !== top.index) continue;
    const members = unplaced.splice(top.height);
    for (const member of members) member.placed = true;
    found.push(members.map(({ node }) => node));
  }
  return found;
}
