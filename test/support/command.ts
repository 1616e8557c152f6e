import { vi } from 'vitest';
import { createProgram } from '../../packages/cli/src/program.js';
import { runProgram } from '../../packages/cli/src/start.js';
import { BIN } from './cli.js';
import { ROOT } from './design.js';

let isRunning = false;

/**
 * Runs a command line inside the test's process, which saves the second that a new one takes to load Node, the parsers
 * and DuckDB. To test the built bundle, signals, standard input or the environment, use `pdl` of cli.ts.
 */
export async function command(args: string[], cwd = ROOT) {
  if (isRunning) throw new Error('two commands would share one working folder and output: await each in turn');
  const result = { status: 0, stdout: '', stderr: '' };
  const before = process.cwd();
  process.chdir(cwd);
  isRunning = true;
  const spies = (['stdout', 'stderr'] as const).map((stream) =>
    vi.spyOn(process[stream], 'write').mockImplementation((text) => ((result[stream] += text), true)),
  );
  try {
    await runProgram(createProgram, [process.execPath, BIN, ...args], (status) => (result.status = status));
    return result;
  } finally {
    for (const spy of spies) spy.mockRestore();
    process.chdir(before);
    isRunning = false;
  }
}
