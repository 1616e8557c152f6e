import { provenanceOf } from '../analysis/values.js';
import { quote, spellSet } from '../base/names.js';
import { excerpt, type Span } from '../base/source.js';
import { OPERATIONS } from '../operations/steps.js';
import { nodesIn } from '../plan/claim.js';
import { formatClass } from '../plan/denotation.js';
import type { Design } from '../plan/design.js';
import { isPerRow, partsOf, type Expr } from '../plan/expr/expr.js';
import type { Layer } from '../plan/obligation.js';
import type { PlanNode, Write } from '../plan/plan.js';
import type { Relation } from '../plan/relation.js';
import { inputsOf, nodesOf } from '../plan/walk.js';
import { CATALOG, isError, type Diagnostic } from '../rules/diagnostic.js';
import { idMaker, obligationsOf, ownedNodes, type Check } from './checks.js';

export type Status = Check['status'] | 'failed';

/** One thing that a design relies on. */
export interface Entry {
  readonly id: string;
  readonly owner: string;
  /** A claim's own. */
  readonly name?: string;
  readonly layer: Layer;
  readonly status: Status;
  readonly claim: string;
  /** For `proved`: the name of the rule. */
  readonly rule?: string;
  readonly reason: string;
  readonly span: Span;
  /** Where there is a query. */
  readonly check?: Check;
  /** The query computes a flow's joins or groupings, so it costs about as much as the pipeline does. */
  readonly costly?: boolean;
}

export interface Ledger {
  readonly design: Design;
  /** The steps that the author wrote, by the binding, pipeline or claim that they are in. */
  readonly steps: readonly { readonly owner: string; readonly node: PlanNode }[];
  readonly entries: readonly Entry[];
}

/** An entry that has no owner yet. Its id is made of the owner's name and the topic. */
type UnplacedEntry = Omit<Entry, 'id' | 'owner'> & { readonly topic: string };

const proved = (
  topic: string,
  layer: Layer,
  rule: string,
  claim: string,
  reason: string,
  span: Span,
): UnplacedEntry => ({
  topic,
  layer,
  status: 'proved',
  rule,
  claim,
  reason,
  span,
});

function aboutTotal(total: Expr, input: Relation): UnplacedEntry {
  const isOfRate = provenanceOf(total.args[0]!, input).isRate;
  const claim = `${quote(excerpt(total.span, 80))} takes no value twice`;
  if (!isOfRate && !partsOf(total).some(isPerRow)) {
    return proved(
      'total',
      'grain',
      'origins',
      claim,
      "Each origin of the value, with the grouping, determines the input's row.",
      total.span,
    );
  }
  return {
    topic: 'total',
    layer: 'grain',
    status: 'assumed',
    claim,
    reason: isOfRate ? 'The field is declared a `rate`.' : 'The author marked it `per_row`.',
    span: total.span,
  };
}

/** What the checker established at a step. A step that cannot go wrong, such as `rename`, adds nothing. */
function aboutStep({ step, span, operation, relation, obligations }: PlanNode): UnplacedEntry[] {
  const contract = OPERATIONS.get(step)!;
  const text = quote(excerpt(span, 60));
  const entries: UnplacedEntry[] = [];
  if (contract.admits && 'input' in operation) {
    entries.push(
      proved(
        step,
        'class',
        step,
        `${text} suits the class of its input`,
        `It reads an ${operation.input.relation.denotation.class}.`,
        span,
      ),
    );
  }
  const makesRows =
    'input' in operation && (relation.denotation !== operation.input.relation.denotation || 'right' in operation);
  const keepsGrain =
    contract.family === 'capture' || (operation.kind === 'project' && relation.row === operation.input.relation.row);
  if (makesRows && !keepsGrain && !obligations.some(({ test }) => test.kind === 'unique' || test.kind === 'disjoint')) {
    entries.push(
      proved(
        step,
        'grain',
        step,
        `after ${text} there is one row per ${spellSet(relation.denotation.grain)}`,
        contract.rule,
        span,
      ),
    );
  }
  const exprs = 'outputs' in operation ? operation.outputs.flatMap(({ expr }) => partsOf(expr)) : [];
  const isTotal = (part: Expr): boolean =>
    (part.kind === 'window' || (part.kind === 'aggregate' && !part.distinct)) &&
    ['sum', 'avg', 'count'].includes(part.name) &&
    part.args.length > 0;
  const [input] = inputsOf(operation);
  return [...entries, ...exprs.filter(isTotal).map((total) => aboutTotal(total, input!.relation))];
}

function aboutWrite({ apply, target, span }: Write): UnplacedEntry[] {
  const { denotation } = target.node.relation;
  const name = quote(target.name);
  return [
    proved(
      `${target.name}.grain`,
      'grain',
      apply,
      `the flow into ${name} has its grain`,
      `Both are ${spellSet(denotation.grain)}.`,
      span,
    ),
    proved(
      `${target.name}.class`,
      'class',
      apply,
      `${quote(apply)} and the flow suit the class of ${name}`,
      `It is ${formatClass(denotation)}.`,
      span,
    ),
    proved(
      `${target.name}.fields`,
      'contract',
      apply,
      `the flow has the fields of ${name}`,
      'Each is there, and its type and nullability fit.',
      span,
    ),
  ];
}

function isCostly({ test, collection, subject }: Check): boolean {
  if (collection || test.kind === 'aligned' || (test.kind === 'claim' && test.onSources)) return false;
  const nodes = nodesOf(test.kind === 'claim' ? nodesIn(test.claim) : [subject]);
  return nodes.some(({ operation }) => !['read', 'same', 'filter', 'project'].includes(operation.kind));
}

export function reasonFor({ status, test, proof }: Pick<Check, 'status' | 'test' | 'proof'>): string {
  if (proof) return proof.reason;
  if (status === 'assumed') return 'It involves a field that is not stored, so no query can tell.';
  if (test.kind === 'claim' && test.onSources)
    return `It holds exactly when the source meets ${quote(test.onSources)}.`;
  if (status === 'boundary') return 'A query on the sources, run before anything is written.';
  return 'A query that reads a target. A violation rolls the run back.';
}

function aboutCheck(check: Check): Entry {
  const { id, owner, name, layer, status, claim, span, proof } = check;
  const hasQuery = status === 'boundary' || status === 'runtime';
  return {
    id,
    owner,
    name,
    layer,
    status,
    claim,
    span,
    rule: proof?.rule,
    reason: reasonFor(check),
    ...(hasQuery && { check, costly: isCostly(check) }),
  };
}

/** An error is an obligation that failed. A warning is one that the design takes on trust. */
function aboutDiagnostic(diagnostic: Diagnostic): UnplacedEntry {
  const { code, span, title, claim } = diagnostic;
  return {
    topic: code,
    name: claim,
    layer: CATALOG[code].layer,
    status: isError(diagnostic) ? 'failed' : 'assumed',
    claim: `${quote(excerpt(span, 80))} is free of ${quote(code)}`,
    reason: `${title[0]!.toUpperCase()}${title.slice(1)}.`,
    span,
  };
}

/** `findings` are the design's diagnostics, allowed warnings too, each with the declaration that it is in. */
export function ledgerOf(
  design: Design,
  findings: readonly { readonly owner: string; readonly diagnostic: Diagnostic }[],
): Ledger {
  const steps = Array.from(ownedNodes(design), ([node, owner]) => ({ owner, node })).filter(
    ({ node }) => node.written && !node.relation.tainted,
  );
  const idOf = idMaker();
  const entry = (owner: string, { topic, ...rest }: UnplacedEntry): Entry => ({
    ...rest,
    owner,
    id: idOf(owner, 'static', topic),
  });
  // What a diagnostic refutes, or casts doubt on, is not also proved.
  const refuted = findings.flatMap(({ diagnostic: { finding } }) =>
    finding?.code === 'fan-trap' || finding?.code === 'repeated-value' ? [finding] : [],
  );
  const stands = ({ topic, span }: UnplacedEntry): boolean =>
    topic !== 'total' || !refuted.some((other) => other.span.file === span.file && other.span.start === span.start);
  const entries = [
    ...findings.map(({ owner, diagnostic }) => entry(owner, aboutDiagnostic(diagnostic))),
    ...steps.flatMap(({ owner, node }) =>
      aboutStep(node)
        .filter(stands)
        .map((about) => entry(owner, about)),
    ),
    ...design.pipelines.flatMap(({ name, writes }) => writes.flatMap(aboutWrite).map((about) => entry(name, about))),
    ...obligationsOf(design).map(aboutCheck),
  ];
  return { design, steps, entries };
}
