import { show, type Row } from '../../soundness/interpreter/values.js';
import type { Run } from './run.js';

export type FaultKind =
  | 'missing row'
  | 'wrong value'
  | 'row that no full load has'
  | 'row that was not deleted'
  | 'row counted twice'
  | 'changes not seen'
  | 'row lost to another writer'
  | 'keys merged by rounding'
  | 'proved claim is false'
  | 'proved post is undone';

/** What an oracle holds against a design. */
export interface Fault {
  readonly kind: FaultKind;
  /** The target or claim, and the rows at fault. */
  readonly detail: string;
  readonly runs: readonly Run[];
}

export function listRows(title: string, rows: readonly Row[]): string {
  return [`${title}:${rows.length > 0 ? '' : ' no rows'}`, ...rows.map(show)].join('\n  ');
}

/** Each load's window, and those of the named sources that it finds changed. */
export function showLoads(runs: readonly Run[], sources: readonly string[]): string {
  const shown = runs.map(({ load }, index) => {
    const last = runs[index - 1]?.load;
    if (load === last) return `load ${index + 1}: the same again`;
    const tables = sources
      .map((name) => [name, show(load.tables[name])])
      .filter(([name, rows]) => !last || rows !== show(last.tables[name]));
    return [`load ${index + 1}: ${show(load.params)}`, ...tables.map(([name, rows]) => `${name}: ${rows}`)].join(
      '\n  ',
    );
  });
  return shown.join('\n');
}
