import { APPLIES, OPERATIONS, checkApply, checkStep, isError, spell } from '@pdl/core';
import type { ApplyStep, Diagnostic, Host, PlanNode, Site, Span } from '@pdl/core';
import type { Definition } from '../../lowering/context.js';
import { valueOf } from '../../lowering/definitions.js';
import type { Cursor } from './cursor.js';
import { rowsOf, type Input } from './known.js';
import { definitionSuggestion, definitionsOf, isPattern, isStep, parameters, type Suggestion } from './suggestions.js';

/** How well a collection suits a step: the lower the rank, the better. */
interface Verdict {
  readonly rank: number;
  readonly note?: string;
}

const FITS = 0;
const WARNS = 1;
const NEARLY = 2;
const UNKNOWN = 3;
const MISFITS = 4;

/** A one-row collection can be joined to anything, so a valid join is no reason to rank it high. */
const ONE_ROW = 'one row';

/** The errors that adding a clause or one more step would fix. */
const FIXABLE: Readonly<Record<string, string>> = {
  'field-clash': 'has a field of the same name',
  'missing-checkout': 'needs asof or a checkout',
  'missing-field': 'a field is missing',
  'type-mismatch': 'a type differs',
};

/** Has the checker try one step, without reporting its diagnostics. */
function verdictOf(ask: (host: Host) => string | undefined): Verdict {
  const found: Diagnostic[] = [];
  const note = ask({ report: (diagnostic) => found.push(diagnostic), note: () => undefined, paramNames: () => [] });
  const error = found.find(isError);
  if (error) return FIXABLE[error.code] ? { rank: NEARLY, note: FIXABLE[error.code] } : { rank: MISFITS };
  if (!note) return { rank: UNKNOWN };
  if (note === ONE_ROW) return { rank: WARNS, note };
  return found[0] ? { rank: WARNS, note: `${note}, with ${found[0].code}` } : { rank: FITS, note };
}

function ranked(definitions: readonly Definition[], judge: (it: Definition) => Verdict): Suggestion[] {
  return definitions
    .map((definition) => ({ suggestion: definitionSuggestion(definition), ...judge(definition) }))
    .sort((a, b) => a.rank - b.rank)
    .map(({ suggestion, note }) => (note ? { ...suggestion, detail: `${note} · ${suggestion.detail}` } : suggestion));
}

function siteAt({ module, start, end }: Cursor, name: string): Site {
  const span: Span = { file: module.file, start, end };
  return { name, span, keyword: span };
}

const trusted = ({ node, isStale }: Input): PlanNode | undefined =>
  isStale || node?.relation.tainted ? undefined : node;

/** The collections, with those that the checker accepts in this step first. */
export function collections(cursor: Cursor, keyword = '', input: Input = {}): Suggestion[] {
  // A join that needs `on` has no key yet, so the collections that are related in either direction come first.
  const site = siteAt(cursor, /-on$|^theta/.test(keyword) ? 'semi-join' : keyword);
  const rows = OPERATIONS.has(keyword) ? trusted(input) : undefined;
  const judge = (definition: Definition): Verdict => {
    const node = rowsOf(valueOf(definition));
    if (!rows || !node || node.relation.tainted) return { rank: isPattern(definition) ? MISFITS + 1 : UNKNOWN };
    const other = { node, span: site.span, parenthesized: false };
    return verdictOf((host) => {
      const operation = checkStep({ ...site, other, asofPlace: site.span, links: [] }, rows, host)?.operation;
      if (operation?.kind !== 'join') return operation && 'fits';
      const pairs = operation.pairs.map(({ left, right }) => [...new Set([left, right])].map(spell).join(' = '));
      return pairs.length > 0 ? `on {${pairs.join(', ')}}` : ONE_ROW;
    });
  };
  const definitions = definitionsOf(cursor, 'collection').filter((definition) => !isStep(definition));
  return [...parameters(cursor, 'collection'), ...ranked(definitions, judge)];
}

/** The targets, with those that the flow fits first. */
export function targets(cursor: Cursor, keyword = '', input: Input = {}): Suggestion[] {
  const rows = keyword in APPLIES || keyword === 'load' ? trusted(input) : undefined;
  const judge = (definition: Definition): Verdict => {
    const value = valueOf(definition);
    if (!rows || value?.kind !== 'stored') return { rank: UNKNOWN };
    return verdictOf(
      (host) => checkApply(siteAt(cursor, keyword) as ApplyStep, rows, value.collection, host) && 'fits',
    );
  };
  const definitions = definitionsOf(cursor, 'collection').filter(
    ({ declaration }) => declaration.$type === 'Stored' && declaration.role === 'target',
  );
  return [...parameters(cursor, 'collection'), ...ranked(definitions, judge)];
}
