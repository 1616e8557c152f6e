import { nodesIn } from '../claims/claim.js';
import type { Code } from '../diagnostics/catalog.js';
import { isError, type Diagnostic } from '../diagnostics/diagnostic.js';
import { isPerRow, partsOf, type Expr } from '../expr/expr.js';
import { quote, spellSet } from '../names.js';
import { OPERATIONS } from '../operations/contracts.js';
import { excerpt, type Span } from '../source.js';
import { formatClass } from '../theory/denotation.js';
import { idMaker, obligationsOf, ownedNodes, type Check } from './checks.js';
import type { Design } from './design.js';
import type { Layer } from './obligation.js';
import type { PlanNode, Write } from './plan.js';
import { nodesOf } from './walk.js';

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

type Finding = Omit<Entry, 'id' | 'owner'> & { readonly topic: string };

const CLASS_FAULTS: readonly Code[] = [
  'invalid-class',
  'wrong-capture',
  'missing-checkout',
  'missed-deletion',
  'class-mismatch',
  'wrong-apply',
  'partial-delete',
  'snapshot-sum',
  'stale-version',
  'partial-aggregate',
  'missed-change',
  'always-changed',
  'unbounded-group',
];
const GRAIN_FAULTS: readonly Code[] = [
  'missing-grain',
  'null-key',
  'fan-out',
  'no-join-key',
  'not-a-key',
  'non-minimal-key',
  'not-aggregated',
  'fan-trap',
  'grain-mismatch',
  'missing-provider',
  'ambiguous-pick',
  'chasm-trap',
  'non-additive',
  'padded-count',
];

const proved = (topic: string, layer: Layer, rule: string, claim: string, reason: string, span: Span): Finding => ({
  topic,
  layer,
  status: 'proved',
  rule,
  claim,
  reason,
  span,
});

function aboutTotal(total: Expr): Finding {
  const claim = `${quote(excerpt(total.span, 80))} takes no value twice`;
  if (!partsOf(total).some(isPerRow)) {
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
    reason: 'The author marked it `per_row`.',
    span: total.span,
  };
}

/** What the checker established at a step. A step that cannot go wrong, such as `rename`, adds nothing. */
function aboutStep({ step, span, operation, relation, obligations }: PlanNode): Finding[] {
  const contract = OPERATIONS.get(step)!;
  const text = quote(excerpt(span, 60));
  const findings: Finding[] = [];
  if (contract.admits && 'input' in operation) {
    findings.push(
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
    findings.push(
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
  return [...findings, ...exprs.filter(isTotal).map(aboutTotal)];
}

function aboutWrite({ apply, target, span }: Write): Finding[] {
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
function aboutDiagnostic(diagnostic: Diagnostic): Finding {
  const { code, span, title, claim } = diagnostic;
  return {
    topic: code,
    name: claim,
    layer: GRAIN_FAULTS.includes(code) ? 'grain' : CLASS_FAULTS.includes(code) ? 'class' : 'contract',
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
  const entry = (owner: string, { topic, ...finding }: Finding): Entry => ({
    ...finding,
    owner,
    id: idOf(owner, 'static', topic),
  });
  // What a diagnostic refutes, or casts doubt on, is not also proved.
  const refuted = findings.flatMap(({ diagnostic }) =>
    diagnostic.code === 'fan-trap' ? [diagnostic, ...(diagnostic.related ?? []).slice(0, 1)] : [],
  );
  const stands = ({ topic, span }: Finding): boolean =>
    topic !== 'total' || !refuted.some((other) => other.span.file === span.file && other.span.start === span.start);
  const entries = [
    ...findings.map(({ owner, diagnostic }) => entry(owner, aboutDiagnostic(diagnostic))),
    ...steps.flatMap(({ owner, node }) =>
      aboutStep(node)
        .filter(stands)
        .map((finding) => entry(owner, finding)),
    ),
    ...design.pipelines.flatMap(({ name, writes }) =>
      writes.flatMap(aboutWrite).map((finding) => entry(name, finding)),
    ),
    ...obligationsOf(design).map(aboutCheck),
  ];
  return { design, steps, entries };
}
