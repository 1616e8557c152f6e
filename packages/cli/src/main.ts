import type { Command } from 'commander';
import { createProgram } from './program.js';
import { start } from './start.js';

/**
 * Node 20 validates all 22 MB of the SQL parser, and optimises its largest functions on other threads, which the process
 * then waits for. That is over half of a short check's time, and it does not pay on a long one. The language server,
 * which lives longer, is left alone.
 */
async function compileLazily(_: Command, command: Command): Promise<void> {
  if (command.name() !== 'check') return;
  const { setFlagsFromString } = await import('node:v8');
  for (const flag of ['--liftoff-only', '--wasm-lazy-validation']) setFlagsFromString(flag);
}

start((finish) => createProgram(finish).hook('preAction', compileLazily));
