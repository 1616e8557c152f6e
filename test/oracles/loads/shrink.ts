import type { Checker } from './checker.js';
import type { Fault } from './fault.js';
import { isFailure, tryDesign, type Sample } from './trial.js';

/** A step that may go. Its argument has brackets two deep at most. */
const STEP = / \|> (?:[^|()\n{}[\]]|\{[^{}]*\}|\((?:[^()]|\((?:[^()]|\([^()]*\))*\))*\))+?(?= \|> )/y;

function* withoutSteps(line: string): Iterable<readonly [line: string, step: string]> {
  for (const { index } of line.matchAll(/ \|> /g)) {
    STEP.lastIndex = index;
    const step = STEP.exec(line)?.[0];
    if (step) yield [line.slice(0, index) + line.slice(index + step.length), step];
  }
}

/** A target's declaration, less the fields that a step computed or took. */
function withoutFieldsOf(step: string, line: string): string {
  const made = [...step.matchAll(/(\w+) = |take \{([^}]*)\}/g)].flatMap(([, name, taken]) => name ?? taken.split(', '));
  return line.startsWith('target ')
    ? line.replace(/(\w+): \w+\??, /g, (all, name) => (made.includes(name) ? '' : all))
    : line;
}

function* smaller(lines: readonly string[]): Iterable<readonly string[]> {
  for (let at = lines.length - 1; at >= 0; at--) yield lines.toSpliced(at, 1);
  for (const [at, line] of lines.entries()) {
    // A write that remembers rows for a capture which may be gone by now.
    for (const [write] of line.matchAll(/, \w+ \|> [\w-]+ seen\d+/g)) yield lines.with(at, line.replace(write, ''));
    for (const [shorter, step] of withoutSteps(line))
      yield lines.with(at, shorter).map((other) => withoutFieldsOf(step, other));
  }
}

/** Drops lines and steps for as long as the design is accepted and has a fault of the same kind. */
export function shrink(sample: Sample, fault: Fault, checker: Checker): { sample: Sample; fault: Fault } {
  for (const lines of smaller(sample.lines)) {
    const trial = tryDesign({ ...sample, lines }, checker, 6);
    if (isFailure(trial) && trial.fault!.kind === fault.kind)
      return shrink({ ...sample, lines }, trial.fault!, checker);
  }
  return { sample, fault };
}
