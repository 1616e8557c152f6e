// An entry point of its own, so that only those who draw load the layout library.
import { cellsOf } from '@pdl/core';
import { escapeHtml } from '../html.js';
import { REPEAT_LABELS, linesOf, severityOf, type Arrow, type Box, type Graph, type Line } from './graph.js';
import { layOut, type Rectangle, type GraphLayout, type Point, type Size } from './layout.js';

export { MOST_BOXES } from './layout.js';

/** Inside VS Code the picture takes the editor's colours; elsewhere it follows the system's. */
export const GRAPH_STYLE = `
.graph { --system-page: #fff; --system-ink: #1f2328; }
@media (prefers-color-scheme: dark) { .graph { --system-page: #15181d; --system-ink: #e3e7ec; } }
.graph { --page: var(--vscode-editor-background, var(--system-page)); --ink: var(--vscode-editor-foreground, var(--system-ink));
  --error: var(--vscode-editorError-foreground, #e5484d); --warning: var(--vscode-editorWarning-foreground, #b97a00);
  font: 12px ui-monospace, SFMono-Regular, Menlo, Consolas, "DejaVu Sans Mono", monospace; }
.graph text { fill: var(--ink); white-space: pre; } .graph .page { fill: var(--page); }
.graph .box { --edge: #8a8f98; } .graph .source { --edge: #2f7bd9; } .graph .target { --edge: #1f9145; } .graph .binding { --edge: #8957e5; }
.graph .box.warning { --edge: var(--warning); } .graph .box.error { --edge: var(--error); }
.graph .frame { fill: var(--edge); fill-opacity: .1; stroke: var(--edge); } .graph .box.error .frame { stroke-width: 2; }
.graph .title { font-weight: 600; } .graph .kind, .graph .class { opacity: .72; }
.graph text.error { fill: var(--error); } .graph text.warning { fill: var(--warning); }
.graph .plain { --line: #8a8f98; } .graph .rows { --line: var(--warning); } .graph .trap { --line: var(--error); }
.graph .arrow path { fill: none; stroke: var(--line); stroke-width: 1.25; } .graph marker path { fill: var(--line); }
.graph .arrow.rows path { stroke-width: 2; } .graph .arrow.trap path { stroke-width: 3; }
.graph .arrow text { fill: var(--line); text-anchor: middle; } .graph .trap text { font-weight: 600; }
`;

const [CELL, LEADING, PADDING] = [7.3, 16, 10];
const [COLUMNS, MOST_LINES] = [38, 4];

const round = (value: number): number => Math.round(value * 10) / 10;
/** Characters that XML cannot hold, even escaped. */
const escape = (text: string): string => escapeHtml(text).replace(/[\uFFFE\uFFFF\p{Cs}]/gu, '\uFFFD');

const WORD = new RegExp(` *[^ ]{1,${COLUMNS}}`, 'gu');

/** Breaks after a comma or before a brace if that is enough, and else between words. */
function wrap({ role, text }: Line): Line[] {
  const lines: string[] = [];
  const phrases = text.replace(/\s/g, ' ').split(/(?<=,)(?= )|(?= \{)/);
  for (const word of phrases.flatMap((phrase) => (cellsOf(phrase) <= COLUMNS ? phrase : (phrase.match(WORD) ?? [])))) {
    if (lines.length > 0 && cellsOf(lines.at(-1) + word) <= COLUMNS) lines[lines.length - 1] += word;
    else lines.push(lines.length > 0 ? `  ${word.trimStart()}` : word);
  }
  if (lines.length > MOST_LINES) lines.splice(MOST_LINES - 1, Infinity, `${lines[MOST_LINES - 1]} …`);
  return lines.map((line) => ({ role, text: line }));
}

const wrappedLines = (box: Box): Line[] => linesOf(box).flatMap(wrap);

function sizeOf(box: Box): Size {
  const lines = wrappedLines(box);
  const cells = Math.max(1, ...lines.map(({ text }) => cellsOf(text)));
  return { width: Math.ceil(cells * CELL) + 2 * PADDING, height: lines.length * LEADING + PADDING };
}

function labelOf({ repeats }: Arrow): Size {
  return repeats ? { width: REPEAT_LABELS[repeats].length * CELL + 8, height: LEADING } : { width: 0, height: 0 };
}

function rect({ x, y, width, height }: Rectangle, name: string, radius = 0): string {
  return `<rect class="${name}" x="${round(x - width / 2)}" y="${round(y - height / 2)}" width="${round(width)}" height="${round(height)}" rx="${radius}"/>`;
}

function drawBox(box: Box, frame: Rectangle): string {
  const [left, top] = [frame.x - frame.width / 2 + PADDING, frame.y - frame.height / 2];
  const texts = wrappedLines(box).map(
    ({ role, text }, index) =>
      `<text class="${role}" x="${round(left)}" y="${round(top + 1 + (index + 1) * LEADING)}">${escape(text)}</text>`,
  );
  const tip = [box.title, ...box.faults.map(({ title }) => title)].join('\n');
  const classes = ['box', box.kind, severityOf(box)].filter(Boolean).join(' ');
  const radius = box.kind === 'binding' ? 13 : 5;
  return `<g class="${classes}" data-box="${box.id}"><title>${escape(tip)}</title>${rect(frame, 'page', radius)}${rect(frame, 'frame', radius)}${texts.join('')}</g>`;
}

/** Straight at both ends, with each corner rounded off. */
function curveThrough(points: readonly Point[]): string {
  const at = ({ x, y }: Point): string => `${round(x)} ${round(y)}`;
  const between = (a: Point, b: Point): string => at({ x: (a.x + b.x) / 2, y: (a.y + b.y) / 2 });
  const corners = points
    .slice(1, -1)
    .map((corner, index) => `L${between(points[index]!, corner)}Q${at(corner)} ${between(corner, points[index + 2]!)}`);
  return `M${at(points[0]!)}${corners.join('')}L${at(points.at(-1)!)}`;
}

function drawArrow(arrow: Arrow, { points, x = 0, y = 0 }: GraphLayout['routes'][number]): string {
  const { repeats } = arrow;
  const label = repeats
    ? `${rect({ x, y, ...labelOf(arrow) }, 'page', 3)}<text x="${round(x)}" y="${round(y + 4)}">${REPEAT_LABELS[repeats]}</text>`
    : '';
  const look = repeats ?? 'plain';
  return `<g class="arrow ${look}"><path d="${curveThrough(points)}" marker-end="url(#${look})"/>${label}</g>`;
}

const MARKERS = ['plain', 'rows', 'trap'].map(
  (look) =>
    `<marker id="${look}" class="${look}" viewBox="0 0 10 10" refX="8" refY="5" markerWidth="10" markerHeight="10" markerUnits="userSpaceOnUse" orient="auto"><path d="M0 0L10 5L0 10z"/></marker>`,
);

/** It has no script and loads nothing. Without `styled`, the page around it must supply `GRAPH_STYLE`. */
export function graphSvg(graph: Graph, { styled = true } = {}): string {
  const { frames, routes, ...size } = layOut(graph, sizeOf, labelOf);
  const [width, height] = [Math.ceil(size.width), Math.ceil(size.height)];
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" class="graph" width="${width}" height="${height}" viewBox="0 0 ${width} ${height}" aria-label="${escape(graph.title)}">`,
    `<defs>${styled ? `<style>${GRAPH_STYLE}</style>` : ''}${MARKERS.join('')}</defs>`,
    `<rect class="page" width="${width}" height="${height}"/>`,
    ...graph.arrows.map((arrow, index) => drawArrow(arrow, routes[index]!)),
    ...graph.boxes.map((box, index) => drawBox(box, frames[index]!)),
    '</svg>\n',
  ].join('\n');
}
