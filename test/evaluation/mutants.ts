import { excerpt, lineOf } from '@pdl/core';
import { DATA_MUTATIONS } from './mutations/data.js';
import { DESIGN_MUTATIONS } from './mutations/designs.js';
import type { Change, Mutation } from './mutations/mutation.js';
import type { Study } from './study.js';

export const MUTATIONS: readonly Mutation[] = [...DESIGN_MUTATIONS, ...DATA_MUTATIONS];

export interface Mutant {
  readonly study: Study;
  readonly mutation: Mutation;
  /** The whole design. */
  readonly text: string;
  readonly data: Change['data'];
  /** What was changed, in words. */
  readonly note: string;
}

function mutantOf(study: Study, mutation: Mutation, { edit, data }: Change): Mutant {
  const { text } = study.module.file;
  const notes = [
    edit && `line ${lineOf(edit.span)}: ${excerpt(edit.span)} => ${edit.text.split('\n')[0] || 'nothing'}`,
    data && `${data.source}.csv: ${data.note}`,
  ];
  return {
    study,
    mutation,
    text: edit ? text.slice(0, edit.span.start) + edit.text + text.slice(edit.span.end) : text,
    data,
    note: notes.filter(Boolean).join('; '),
  };
}

/** No two are the same, though two mutations can come to one text. */
export function mutantsOf(study: Study): Mutant[] {
  const seen = new Set<string>();
  return MUTATIONS.flatMap((mutation) =>
    mutation.changes(study).map((change) => mutantOf(study, mutation, change)),
  ).filter(({ text, data }) => seen.size < seen.add(JSON.stringify([text, data?.source, data?.rows])).size);
}
