import { show } from '../../soundness/interpreter/values.js';
import { outcomeOf, type Trial as AnyTrial } from '../summary.js';
import { compile, type Checker } from './checker.js';
import { worldOf } from './data.js';
import { generate, type Generated } from './generator/design.js';
import { tablesRead } from './model.js';
import { findFault, type Fault } from './oracle.js';
import { Totals } from './totals.js';

/** How many sets of data a design gets. A refusal is only called a false alarm after more. */
const DATA_SETS = { accepted: 2, refused: 8, shrunk: 8 };

export interface Trial extends AnyTrial {
  readonly sample: Generated;
  readonly fault?: Fault;
}

export type Failure = Trial & { readonly fault: Fault };

export const isFailure = (trial?: Trial): trial is Failure => trial?.outcome === 'failed';

/** Reading every version as an entity leaves no plan. Where no step picks a version, a plain table has the same rows. */
function withoutHistory(text: string): Totals | undefined {
  const plain = text.replace(/, class IsMultiVersion[\w ]*/g, '');
  return plain === text || /asof|checkout/.test(text) ? undefined : Totals.of(compile(plain).design);
}

/** Puts the seed's design to the checker and to the oracle. The plan always comes from this repository's sources. */
export function trySeed(seed: number, checker?: Checker, omitted: readonly string[] = []): Trial | undefined {
  const sample = generate(seed, omitted);
  if (!sample) return undefined;
  const compiled = compile(sample.text);
  const codes = [...new Set(checker?.(sample.text) ?? compiled.codes)];
  const totals = Totals.of(compiled.design) ?? withoutHistory(sample.text);
  const dataSets = DATA_SETS[codes.length > 0 ? 'refused' : omitted.length > 0 ? 'shrunk' : 'accepted'];
  const fault = totals && findFault(sample, totals, seed, dataSets);
  return { seed, sample, codes, fault, outcome: totals ? outcomeOf(codes, fault !== undefined) : 'notRun' };
}

/** Leaves out steps for as long as the design still fails. */
export function shrink(failure: Failure, checker?: Checker, omitted: readonly string[] = []): Failure {
  for (const id of failure.sample.steps.toReversed()) {
    const smaller = trySeed(failure.seed, checker, [...omitted, id]);
    if (isFailure(smaller)) return shrink(smaller, checker, [...omitted, id]);
  }
  return failure;
}

/** What was counted twice, and the notable steps on the way. */
export function kindOf({ fault, sample }: Failure): string {
  if (fault.changes.some(({ kind }) => kind === 'dependent amount')) return 'dependent amount';
  const what = fault.changes.length > 1 ? 'product' : fault.changes[0].kind;
  return sample.traits.length > 0 ? `${what}: ${sample.traits.join(', ')}` : what;
}

export function describeFailure(failure: Failure): string {
  const { seed, sample, fault } = failure;
  const { tables } = worldOf(sample.model, fault.data);
  const sources = tablesRead(sample.model, sample.text).filter(({ isList }) => !isList);
  const changes = fault.changes.map(({ describe }) => describe()).join(', together with ');
  const total = fault.group ? `the total of (${fault.group})` : 'the total';
  const beyond = fault.changes.length > 1 ? ' beyond what each does alone' : '';
  return [
    `seed ${seed}, ${kindOf(failure)}`,
    sample.text,
    ...sources.map(({ name }) => [`${name}:`, ...tables[name].map(show)].join('\n  ')),
    `Accepted, yet ${changes} moves ${total} by ${fault.moved}${beyond}. Counted once, it is ${fault.allowed} at most.`,
  ].join('\n');
}
