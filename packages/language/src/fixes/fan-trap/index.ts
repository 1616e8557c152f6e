import { contains, formatClass, formatColumnType, isError, replace, type Diagnostic, type Fix } from '@pdl/core';
import { spanOf } from '../../syntax/parse.js';
import type { Module } from '../../workspace/module.js';
import { tryDeclaration } from '../../workspace/trial.js';
import type { Workspace } from '../../workspace/workspace.js';
import { applyEdits, textEditsOf, type TextEdit } from '../edits.js';
import { totalsAhead } from './ahead.js';
import { siteAt, type Site } from './site.js';
import { totalsStepwise } from './stepwise.js';

/** Rewritings are tried until one checks. Each costs a check of one declaration. */
const MOST_TRIALS = 24;

type Strategy = (site: Site) => Iterable<TextEdit[]>;

const STRATEGIES: readonly (readonly [title: string, ...Strategy[]])[] = [
  ['Total before the join', totalsAhead],
  ['Total in two steps, taking each repeated value once', totalsStepwise, totalsAhead],
];

/** All that a rewriting must leave as it is. That includes warnings, which it could otherwise hide. */
function invariantsOf({ checked, grouping, totals }: Site): string {
  const { fields, denotation } = grouping.output.relation;
  const isTrap = ({ code, span }: Diagnostic): boolean =>
    code === 'fan-trap' && totals.some(({ expr }) => contains(expr.span, span));
  const joins = checked.occurrences.flatMap(({ subject }) => {
    const operation = subject.kind === 'step' ? subject.output?.operation : undefined;
    return operation?.kind === 'join' ? [JSON.stringify([operation.mode, operation.pairs])] : [];
  });
  return JSON.stringify([
    fields.map((field) => [field.name, formatColumnType(field)]),
    denotation.grain,
    formatClass(denotation),
    joins.sort(),
    checked.diagnostics.flatMap((found) => (isTrap(found) ? [] : [found.code])).sort(),
    [...new Set(checked.syntax.comments.all.map(({ image }) => image))].sort(),
  ]);
}

const trapsOf = ({ totals }: Site): string[] => totals.flatMap(({ isTrapped, output }) => (isTrapped ? [output] : []));

/** A total that was sound and is now a trap would have its value changed by the next rewriting. */
function addsTraps(before: Site, after: Site): boolean {
  const count = (site: Site, output: string): number => trapsOf(site).filter((name) => name === output).length;
  return trapsOf(after).some((output) => count(after, output) > count(before, output));
}

/** The declaration's text with no trap left in the grouping, by the fewest rewritings. */
function search(start: Site, strategies: readonly Strategy[], module: Module): string | undefined {
  const invariants = invariantsOf(start);
  const sites = [start];
  let trials = 0;
  for (const site of sites) {
    const { text } = site.checked.syntax.file;
    for (const edits of strategies.flatMap((strategy) => [...strategy(site)])) {
      if (++trials > MOST_TRIALS) return undefined;
      const changed = applyEdits(text, edits);
      const checked = tryDeclaration(changed, module);
      // No edit reaches past the grouping's last character.
      const next = checked && siteAt(checked, site.grouping.span.end - 1 + changed.length - text.length);
      if (!next || invariantsOf(next) !== invariants || addsTraps(site, next)) continue;
      if (trapsOf(next).length === 0) return changed;
      sites.push(next);
    }
  }
  return undefined;
}

function fanTrapFix(module: Module, { span }: Diagnostic): Fix | undefined {
  const { file, syntax } = module;
  const declaration = syntax.declarations.find((candidate) => contains(spanOf(file, candidate), span));
  if (!declaration) return undefined;
  const { start, end } = spanOf(file, declaration);
  const text = file.text.slice(start, end);
  const checked = tryDeclaration(text, module);
  const site = checked && siteAt(checked, span.start - start);
  if (!site || trapsOf(site).length === 0 || site.totals.some(({ expr }) => expr.name === 'collect')) return undefined;
  for (const [title, ...strategies] of STRATEGIES) {
    const changed = search(site, strategies, module);
    if (changed !== undefined) return { title, edits: [replace({ file, start, end }, changed)] };
  }
  return undefined;
}

function harmsOthers(fix: Fix, module: Module, workspace: Workspace): boolean {
  const { path, text } = module.file;
  const changed = workspace.withText(path, applyEdits(text, textEditsOf(fix, module.syntax))).module(path);
  const known = new Set(module.diagnostics.map(({ title }) => title));
  return changed.diagnostics.some((found) => isError(found) && !known.has(found.title));
}

/**
 * A diagnostic's own fixes, after the one that has to be searched for. With a workspace, that one is also tried on the
 * rest of the file.
 */
export function fixesOf(module: Module, diagnostic: Diagnostic, workspace?: Workspace): readonly Fix[] {
  const { code, fixes = [] } = diagnostic;
  const found = code === 'fan-trap' ? fanTrapFix(module, diagnostic) : undefined;
  return !found || (workspace && harmsOthers(found, module, workspace)) ? fixes : [found, ...fixes];
}
