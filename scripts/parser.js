// Runs Langium's generator, if the grammar, its configuration or the dependencies have changed.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';

const OUTPUT = 'packages/language/src/generated/grammar.ts';
const INPUTS = ['packages/language/src/syntax/pdl.langium', 'langium-config.json', 'package-lock.json'];

const modified = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

export function generateParser() {
  if (modified(OUTPUT) > Math.max(...INPUTS.map(modified))) return;
  execFileSync(process.execPath, ['node_modules/langium-cli/bin/langium.js', 'generate'], { stdio: ['ignore', 2, 2] });
}
