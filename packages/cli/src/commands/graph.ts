import { counted, isError, nearMiss, quote } from '@pdl/core';
import { graphMermaid, partOf } from '@pdl/emit';
import { MOST_BOXES, graphSvg } from '@pdl/emit/svg';
import { Workspace, diagnosticsOf, graphOfModule, type Module } from '@pdl/language';
import { openModule } from '../designs.js';
import { EXIT, Failure } from '../failure.js';
import { withinLimits } from '../output/within-limits.js';

export interface GraphOptions {
  readonly format: 'svg' | 'mermaid';
  readonly of?: string;
}

export function graph(file: string, options: GraphOptions): number {
  const module = openModule(new Workspace(), file);
  return withinLimits(module, () => printGraph(module, options));
}

function printGraph(module: Module, { format, of }: GraphOptions): number {
  const whole = graphOfModule(module);
  const shown = of === undefined ? whole : partOf(whole, of);
  if (of !== undefined && shown.boxes.length === 0) {
    const meant = nearMiss(
      of,
      whole.boxes.map(({ owner }) => owner),
    );
    throw new Failure(`the graph has nothing named ${quote(of)}${meant ? `; did you mean ${quote(meant)}?` : ''}`);
  }
  if (format === 'svg' && shown.boxes.length > MOST_BOXES) {
    throw new Failure(
      `the graph has ${shown.boxes.length} boxes, and a picture holds ${MOST_BOXES}; draw a part with --of NAME, or use --format mermaid`,
    );
  }
  process.stdout.write(format === 'svg' ? graphSvg(shown) : graphMermaid(shown));
  const errors = diagnosticsOf(module).filter(isError).length;
  if (errors > 0) process.stderr.write(`The design has ${counted(errors, 'error')}; \`pdl check\` says more.\n`);
  return errors > 0 ? EXIT.findings : EXIT.clean;
}
