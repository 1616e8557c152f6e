import { filesIn } from '@pdl/language';
import fs from 'node:fs';
import path from 'node:path';
import { Random } from '../soundness/generator/random.js';
import { generateSample } from '../soundness/generator/design.js';
import { ROOT } from '../support/design.js';
import { Editor } from './edits.js';

/** `file` is relative to the repository, and says where the text's imports are. */
export interface Sample {
  readonly file: string;
  readonly text: string;
}

export function samplesIn(folders: readonly string[], names: RegExp): Sample[] {
  return folders
    .flatMap((folder) => filesIn(path.join(ROOT, folder), names))
    .map((file) => ({ file: path.relative(ROOT, file), text: fs.readFileSync(file, 'utf8') }));
}

export const EXAMPLES = samplesIn(['examples'], /\.pdl$/);

const DESIGNS = [...EXAMPLES, ...samplesIn(['test/cases', 'test/runs', 'packages/language/library'], /\.pdl$/)];

export const designEditor = new Editor(DESIGNS.map(({ text }) => text));

/** Generating a design takes longer than all that is then done with it. */
const GENERATED = 100;
const generated: string[] = [];

/** One of the repository's designs, or one that the soundness test generates, after a few edits. */
export function editedDesign(seed: number): Sample {
  const random = new Random(seed);
  const { file, text } = random.chance(0.2)
    ? {
        file: 'test/cases/generated.pdl',
        text: (generated[seed % GENERATED] ??= generateSample(seed % GENERATED).text),
      }
    : random.pick(DESIGNS);
  // An edit to a comment shows little.
  return { file, text: designEditor.edit(random, random.chance(0.7) ? text.replace(/ *--.*/g, '') : text) };
}

/** Numbers every offset of every sample, from 1. */
export function everyOffset<S extends Sample>(samples: readonly S[]) {
  const total = samples.reduce((sum, { text }) => sum + text.length + 1, 0);
  return {
    total,
    at(seed: number): [sample: S, offset: number] {
      let offset = (seed + total - 1) % total;
      const sample = samples.find(({ text }) => offset <= text.length || ((offset -= text.length + 1), false))!;
      return [sample, offset];
    },
  };
}
