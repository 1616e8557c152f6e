import { endOf, startOf, type Span } from './source.js';

export interface Related {
  readonly span: Span;
  readonly label: string;
}

/** A change to a design. Where a new step goes on the page is left to whoever knows the layout. */
export type Edit =
  | { readonly kind: 'replace'; readonly span: Span; readonly text: string }
  | { readonly kind: 'step-before'; readonly span: Span; readonly text: string };

export interface Fix {
  readonly title: string;
  readonly edits: readonly Edit[];
  /** Applied by `pdl check --fix`. A fix that only silences a finding, or guesses at a name, never is. */
  readonly preferred?: boolean;
}

/** What the user reads about one fault. */
export interface Wording {
  /** What is wrong, in terms of rows. */
  readonly title: string;
  /** What to read beside the underlined text. */
  readonly label?: string;
  readonly related?: readonly Related[];
  /** What to do. */
  readonly help?: string;
  readonly fixes?: readonly Fix[];
}

export interface Message extends Wording {
  readonly span: Span;
}

/** The whole message as plain text, for places that cannot show source excerpts. */
export function messageOf({ title, label, help }: Wording): string {
  return [title, label, help && `help: ${help}`].filter(Boolean).join('\n');
}

export function replace(span: Span, text: string): Edit {
  return { kind: 'replace', span, text };
}

export function wrap(span: Span, before: string, after: string): Edit[] {
  return [replace(startOf(span), before), replace(endOf(span), after)];
}
