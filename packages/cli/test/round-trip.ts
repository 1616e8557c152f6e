import fs from 'node:fs';
import path from 'node:path';
import { expect } from 'vitest';
import { command } from '../../../test/support/command.js';

/** Runs `pdl import` and returns the design, which must pass `pdl verify` on the data that it came from. */
export async function roundTrip(folder: string, args: string[], verifyArgs: string[] = []) {
  const imported = await command(['import', ...args, '--out', 'sources.pdl'], folder);
  expect(imported.status, imported.stderr).toBe(0);
  const text = fs.readFileSync(path.join(folder, 'sources.pdl'), 'utf8');
  const verified = await command(['verify', 'sources.pdl', ...verifyArgs], folder);
  expect(verified.status, verified.stdout + verified.stderr + text).toBe(0);
  return text;
}
