// What `pdl verify` and `pdl run` share: their options, interruption, and how a job that stops is reported.
import { quote, type Design } from '@pdl/core';
import { JobError, type VerifyOptions } from '@pdl/runtime';
import os from 'node:os';
import { loadDesign } from './designs.js';
import { EXIT, Failure } from './failure.js';
import { readOptionsOf } from './file-options.js';
import { renderJobError } from './output/checks.js';
import { withoutPasswords } from './output/passwords.js';
import { progressLine } from './output/progress.js';
import { styleFor } from './output/style.js';
import { dataOf, type ProjectFlags } from './projects.js';

export interface JobFlags extends ProjectFlags {
  readonly data?: string;
  readonly db?: string;
  readonly param?: readonly string[];
  readonly now?: string;
}

const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

function paramsOf(assignments: readonly string[]): Map<string, string> {
  const params = new Map<string, string>();
  for (const assignment of assignments) {
    const [, name, value = ''] = /^([^=]+)=(.*)$/s.exec(assignment) ?? [];
    if (name === undefined) throw new Failure(`--param takes NAME=VALUE, not ${quote(withoutPasswords(assignment))}`);
    if ((params.get(name) ?? value) !== value) throw new Failure(`--param gives ${quote(name)} two values`);
    params.set(name, value);
  }
  return params;
}

/** Returns the exit status. If the design has errors, they go to standard error and `print` gets undefined. */
export async function performJob<Result extends { ok: boolean }>(
  file: string,
  flags: JobFlags,
  job: (design: Design, options: VerifyOptions) => Promise<Result>,
  print: (result: Result | undefined, options: VerifyOptions) => string | undefined,
  load = loadDesign,
): Promise<number> {
  if (file.includes('://')) throw new Failure("the design must be a file; a database's URL goes after --db");
  const options = {
    ...(await dataOf(file, flags)),
    now: flags.now,
    params: paramsOf(flags.param ?? []),
    read: readOptionsOf(flags),
  };
  const design = load(file);
  const progress = progressLine(process.stderr);
  const controller = new AbortController();
  const interrupt = (signal: (typeof SIGNALS)[number]): void => controller.abort(signal);
  // A second signal finds no handler and ends the process, which commits nothing either.
  for (const signal of SIGNALS) process.once(signal, interrupt);
  try {
    const result =
      design &&
      (await job(design, { ...options, signal: controller.signal, onProgress: progress.show }).finally(progress.clear));
    const output = print(result, options);
    if (output !== undefined) process.stdout.write(`${output}\n`);
    return result?.ok ? EXIT.clean : EXIT.findings;
  } catch (error) {
    const signal = SIGNALS.find((it) => it === error);
    if (signal) {
      process.stderr.write('Interrupted. Nothing was written.\n');
      return 128 + os.constants.signals[signal];
    }
    if (!(error instanceof JobError)) throw error;
    process.stderr.write(`${withoutPasswords(renderJobError(error, styleFor(process.stderr)))}\n`);
    return EXIT.failure;
  } finally {
    for (const signal of SIGNALS) process.off(signal, interrupt);
  }
}
