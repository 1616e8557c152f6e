// A rule is one diagnostic code: its page in the manual, its checks, and its words.
//
// A check looks at one subject and gives a _finding_, which is data: the value, the join, the missing columns. `inDesign`
// and `inSql` turn that into a message in the terms of each language. Whoever else needs to know what went wrong, such as
// the graph or the ledger, reads the finding and never the message.
import type { Wording } from '../base/message.js';
import type { Span } from '../base/source.js';
import type { Layer } from '../plan/obligation.js';
import type { Subjects } from './subjects.js';

export type Severity = 'error' | 'warning';

/** What the catalog, the ledger and docs/diagnostics.md say of a code. */
export interface RuleInfo<C extends string = string> {
  /** Codes are a public contract: add to them, never rename. */
  readonly code: C;
  readonly severity: Severity;
  /** Where the ledger lists its findings. */
  readonly layer: Layer;
  readonly summary: string;
  /** Markdown. */
  readonly explanation: string;
  /** Over the model in docs/shop.pdl. The wrong one marks its diagnostic, as in `-- error: fan-trap`. */
  readonly examples: { readonly language?: 'sql'; readonly wrong: string; readonly right: string };
}

export interface Located {
  readonly span: Span;
}

export type Checks<F> = {
  readonly [K in keyof Subjects]?: (subject: Subjects[K]) => F | readonly F[] | undefined;
};

/** Without checks and words, it is a code that the parser or the name resolution reports as it goes. */
export interface Rule<C extends string = string, F extends Located = Located> extends RuleInfo<C> {
  readonly checks?: Checks<F>;
  inDesign?(finding: F): Wording;
  /** Needed if SQL has one of the subjects that the rule checks. */
  inSql?(finding: F): Wording;
}

export function defineRule<const C extends string, F extends Located = never>(rule: Rule<C, F>): Rule<C, F> {
  return rule;
}

/** Writes a set of fields for a message: `spellSet` in a design, and `columnSet` in SQL. */
export type SetWriter = (names: readonly string[]) => string;
