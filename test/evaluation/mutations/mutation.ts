import type { Span } from '@pdl/core';
import type { Study, Table } from '../study.js';

export const KINDS = [
  'Grain mismatch',
  'Class violation',
  'Fan or chasm trap',
  'Missing provider',
  'Non-unique join key',
  'Orphan',
  'NULL key',
  'Overlapping versions',
] as const;

export type Kind = (typeof KINDS)[number];

/** One change to a study's design, to its data, or to both. */
export interface Change {
  readonly edit?: { readonly span: Span; readonly text: string };
  /** The rows of one source in the study's middle load. */
  readonly data?: { readonly source: string; readonly rows: Table; readonly note: string };
}

/** A mistake that people make. It is made at every place where it can be, and knows nothing of what the checker says. */
export interface Mutation {
  readonly kind: Kind;
  readonly name: string;
  changes(study: Study): Change[];
}

export function edit(span: Span, text: string): Change {
  return { edit: { span, text } };
}

export function middleOf({ loads }: Study): number {
  return loads.length >> 1;
}
