import { isError, type Code } from '@pdl/core';
import { Random } from '../../soundness/generator/random.js';
import type { Checker } from './checker.js';
import { claimsToJudge, judgeClaims } from './claims-oracle.js';
import { generateLoads } from './data.js';
import { allowedChanges, standardsOf } from './exemptions.js';
import type { Fault } from './fault.js';
import { judgeLoads } from './loads-oracle.js';
import { designText, sourcesOf } from './model.js';
import { Runner } from './run.js';

/** A design, less what `designText` puts before it, and the oracle that it is for. */
export interface Sample {
  readonly seed: number;
  readonly oracle: 'loads' | 'claims';
  readonly lines: readonly string[];
}

export interface Trial {
  readonly codes: readonly string[];
  /** It is `undecided` if its runs are rolled back, and `not run` if there is no plan or nothing to ask. */
  readonly outcome: 'faulted' | 'passed' | 'undecided' | 'not run';
  readonly fault?: Fault;
  readonly claimsJudged?: number;
}

/** A refusal is called a false alarm only after a longer search than an accepted design gets. */
const DATA_SETS = { accepted: 3, refused: 12 };

export function tryDesign({ seed, oracle, lines }: Sample, checker: Checker, dataSets?: number): Trial {
  const text = designText(lines);
  const { design, proofs, ...verdict } = checker(text);
  // A proof must hold whatever else the design is warned of.
  const codes =
    oracle === 'claims' && design ? verdict.codes.filter((code) => isError({ code: code as Code })) : verdict.codes;
  const isAccepted = codes.length === 0;
  if (!design || (oracle === 'claims' && !isAccepted)) return { codes, outcome: 'not run' };
  const runner = new Runner(design);
  const standards = standardsOf(design);
  const allows = allowedChanges(design);
  const random = new Random(~seed);
  let isDecided = false;
  for (let left = dataSets ?? DATA_SETS[isAccepted ? 'accepted' : 'refused']; left > 0; left--) {
    const runs = runner.inSteps(generateLoads(random, sourcesOf(text), allows));
    const ofLoads = oracle === 'loads' ? judgeLoads(runner, standards, runs) : undefined;
    const ofClaims = isAccepted ? judgeClaims(runner, proofs, runs) : undefined;
    const fault = ofClaims ?? (ofLoads === 'undecided' ? undefined : ofLoads);
    if (fault) return { codes, outcome: 'faulted', fault };
    isDecided ||= runs.length > 0 && ofLoads !== 'undecided';
  }
  if (!isDecided) return { codes, outcome: 'undecided' };
  return { codes, outcome: 'passed', claimsJudged: isAccepted ? claimsToJudge(runner, proofs).length : 0 };
}

export const isFailure = ({ codes, outcome }: Trial): boolean => codes.length === 0 && outcome === 'faulted';

export const isFalseAlarm = ({ codes, outcome }: Trial): boolean => codes.length > 0 && outcome === 'passed';
