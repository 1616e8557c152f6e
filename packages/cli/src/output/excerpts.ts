import { cellsOf, lineText, positionAt, type Diagnostic, type SourceFile, type Span } from '@pdl/core';
import { severityIn } from '@pdl/language';
import { displayPath } from './paths.js';
import { printable, type Style } from './style.js';

interface Mark {
  readonly span: Span;
  readonly label: string;
  readonly primary: boolean;
}

/** Of a longer line, only this much around the mark is shown. */
const WIDEST_LINE = 160;

const shown = (text: string): string => printable(text).replaceAll('\t', '    ');
export const widthOf = (text: string): number => cellsOf(shown(text));

function locationOf({ file, start }: Span): string {
  const { line, column } = positionAt(file, start);
  return `${printable(displayPath(file.path))}:${line}:${column}`;
}

function renderMarks(
  file: SourceFile,
  marks: readonly Mark[],
  gutter: number,
  style: Style,
  colour: 'red' | 'yellow',
): string[] {
  const margin = (text: string): string => style('blue', `${text.padStart(gutter)} |`);
  let previous = '';
  return marks
    .toSorted((a, b) => a.span.start - b.span.start)
    .flatMap(({ span, label, primary }) => {
      const { line, column } = positionAt(file, span.start);
      const whole = lineText(file, line);
      const from = whole.length > WIDEST_LINE ? Math.max(0, column - 1 - WIDEST_LINE / 4) : 0;
      const text = whole.slice(from, from + WIDEST_LINE);
      const start = column - 1 - from;
      const underline = (primary ? '^' : '-').repeat(
        Math.max(1, widthOf(text.slice(start, start + span.end - span.start))),
      );
      const source = `${margin(String(line))} ${shown(text)}`;
      const note = style(primary ? colour : 'blue', `${underline} ${printable(label)}`.trimEnd());
      const lines = [
        ...(source === previous ? [] : [source]),
        `${margin('')} ${' '.repeat(widthOf(text.slice(0, start)))}${note}`,
      ];
      previous = source;
      return lines;
    });
}

/** The lines that a finding is about, marked, under the place of each file's first mark. */
export function renderExcerpts(
  { span, label = '', related = [] }: Pick<Diagnostic, 'span' | 'label' | 'related'>,
  colour: 'red' | 'yellow',
  style: Style,
): string[] {
  const marks: Mark[] = [{ span, label, primary: true }, ...related.map((other) => ({ ...other, primary: false }))];
  const gutter = Math.max(...marks.map((mark) => String(positionAt(mark.span.file, mark.span.start).line).length));
  return [...new Set(marks.map((mark) => mark.span.file))].flatMap((file) => {
    const own = marks.filter((mark) => mark.span.file === file);
    const arrow = style('blue', file === span.file ? '-->' : ':::');
    return [
      `${' '.repeat(gutter)}${arrow} ${locationOf(own[0]!.span)}`,
      ...renderMarks(file, own, gutter, style, colour),
    ];
  });
}

/** A diagnostic with the lines that it is about. */
export function renderDiagnostic(diagnostic: Diagnostic, style: Style): string {
  const { code, title, help } = diagnostic;
  const severity = severityIn(diagnostic);
  const colour = severity === 'error' ? 'red' : 'yellow';
  const excerpts = renderExcerpts(diagnostic, colour, style);
  const heading = `${style([colour, 'bold'], `${severity}[${code}]`)}: ${style('bold', printable(title))}`;
  return [heading, ...excerpts, ...(help ? [`${style('cyan', 'help')}: ${printable(help)}`] : [])].join('\n');
}
