import { CommanderError, type Command } from 'commander';
import { EXIT, Failure } from './failure.js';
import { printable } from './output/style.js';

/** `finish` gets the exit status. */
type ProgramFactory = (finish: (status: number) => void) => Command;

/** Reports the error, and returns the exit status for it. */
function fail(error: unknown): number {
  if (error instanceof CommanderError) return error.exitCode === 0 ? EXIT.clean : EXIT.failure;
  const isExpected = error instanceof Failure || (error instanceof Error && 'syscall' in error);
  const message = error instanceof Error ? error.message : String(error);
  process.stderr.write(`error: ${isExpected ? '' : 'this is a fault in pdl itself: '}${printable(message)}\n`);
  if (process.env.PDL_DEBUG) console.error(error);
  return EXIT.failure;
}

/** Runs one command line, given in the form of `process.argv`. */
export async function runProgram(
  createProgram: ProgramFactory,
  argv: readonly string[],
  finish: (status: number) => void,
): Promise<void> {
  try {
    await createProgram(finish).parseAsync(argv);
  } catch (error) {
    finish(fail(error));
  }
}

/** Runs this process's command line. */
export function start(createProgram: ProgramFactory): void {
  const finish = (status: number): void => void (process.exitCode = status);
  // `pdl check | head` closes the pipe early, which is no failure.
  process.stdout.on('error', (error: NodeJS.ErrnoException) =>
    error.code === 'EPIPE' ? process.exit() : finish(fail(error)),
  );
  // Without the list, commander takes VS Code's Electron for a packaged app, and the script's path for a command.
  void runProgram(createProgram, process.argv, finish);
}
