import { Graph as Dagre, layout } from '@dagrejs/dagre';
import type { Arrow, Box, Graph } from './graph.js';

export interface Point {
  readonly x: number;
  readonly y: number;
}

export interface Size {
  readonly width: number;
  readonly height: number;
}

/** `x` and `y` are the centre. */
export type Rectangle = Point & Size;

export interface GraphLayout extends Size {
  /** In the order of the graph's boxes and arrows. */
  readonly frames: readonly Rectangle[];
  readonly routes: readonly (Partial<Rectangle> & { readonly points: readonly Point[] })[];
}

/** Layout takes more than linear time, and recurses along each flow. */
export const MOST_BOXES = 1000;

/** Rows flow downwards. */
export function layOut(
  { boxes, arrows }: Graph,
  sizeOf: (box: Box) => Size,
  labelOf: (arrow: Arrow) => Size,
): GraphLayout {
  const dagre = new Dagre({ multigraph: true });
  const page = { rankdir: 'TB', nodesep: 28, ranksep: 30, marginx: 16, marginy: 16, width: 32, height: 32 };
  dagre.setGraph(page);
  // Cycles are broken by a search in this order, which leaves the read of a target as the arrow that points back.
  const sourcesFirst = boxes.toSorted((a, b) => Number(b.kind === 'source') - Number(a.kind === 'source'));
  for (const box of sourcesFirst) dagre.setNode(`n${box.id}`, sizeOf(box));
  const edges = arrows.map((arrow, index) => ({ v: `n${arrow.from}`, w: `n${arrow.to}`, name: `e${index}` }));
  edges.forEach((edge, index) => dagre.setEdge(edge, { ...labelOf(arrows[index]!), labelpos: 'c' }));
  if (boxes.length > 0) layout(dagre);
  return {
    width: page.width,
    height: page.height,
    frames: boxes.map(({ id }) => dagre.node(`n${id}`) as Rectangle),
    routes: edges.map((edge) => dagre.edge(edge) as GraphLayout['routes'][number]),
  };
}
