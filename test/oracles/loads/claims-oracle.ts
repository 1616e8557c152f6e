// A claim that the ledger shows as proved must be true in each run that commits.
import { flowsOfPipeline, nodesBehind, type Check, type Claim, type Pipeline } from '@pdl/core';
import { isTrue } from '../../soundness/interpreter/claims.js';
import { Interpreter, type World } from '../../soundness/interpreter/operations.js';
import { listRows, type Fault, type FaultKind } from './fault.js';
import { interpreterWith, type Run, type Runner } from './run.js';

/** For a `post` at the commit: `input` and `before` are as the pipeline found them, and the targets as the run ends. */
function atCommit(pipeline: Pipeline, stage: Interpreter, end: World): Interpreter {
  return interpreterWith(end, (node) => {
    if (node.step === 'input' || node.step === 'before') return stage.rows(node);
    const write = node.step === 'output' && pipeline.writes.find(({ span }) => span === node.span);
    return write ? end.tables[write.target.name] : undefined;
  });
}

/**
 * An `assert` is about the end of the run. A claim on a flow, as a `pre` is, is about the moment at which a pipeline
 * computes that flow. A `post` on an apply is about the moment after it, and must still hold at the commit.
 */
function breach(check: Check, claim: Claim, run: Run): FaultKind | undefined {
  const end = { ...run.load, tables: { ...run.load.tables, ...run.stored } };
  const isAmong = ({ obligations }: Pick<Pipeline['writes'][number], 'obligations'>) =>
    obligations.some(({ test }) => test === check.test);
  const users = [...run.stages].filter(
    ([pipeline]) => pipeline.writes.some(isAmong) || nodesBehind(flowsOfPipeline(pipeline)).some(isAmong),
  );
  const moments = users.length > 0 ? users.map(([, stage]) => stage) : [new Interpreter(end)];
  if (!moments.every((moment) => isTrue(claim, moment))) return 'proved claim is false';
  const isUndone = ([pipeline, stage]: [Pipeline, Interpreter]) =>
    pipeline.writes.some(isAmong) && !isTrue(claim, atCommit(pipeline, stage, end));
  return users.some(isUndone) ? 'proved post is undone' : undefined;
}

/** `mayBeProved` is cheap, and `isProved`, which is asked only of a false claim, need not be. */
export interface Proofs {
  mayBeProved(check: Check): boolean;
  isProved(check: Check): boolean;
}

export function claimsToJudge(runner: Runner, proofs: Proofs): Check[] {
  return runner.obligations.filter((check) => check.test.kind === 'claim' && proofs.mayBeProved(check));
}

export function judgeClaims(runner: Runner, proofs: Proofs, runs: readonly Run[]): Fault | undefined {
  const checks = claimsToJudge(runner, proofs);
  for (const [index, run] of runs.entries()) {
    for (const check of checks) {
      const kind = check.test.kind === 'claim' && breach(check, check.test.claim, run);
      if (!kind || !proofs.isProved(check)) continue;
      const tables = Object.entries(run.stored).map(([name, rows]) => listRows(name, rows));
      const detail = [`${check.name}, \`${check.claim}\`, at the commit of`, ...tables].join('\n');
      return { kind, detail, runs: runs.slice(0, index + 1) };
    }
  }
  return undefined;
}
