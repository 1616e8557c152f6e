import { OPERATIONS, entityKey, excerpt, formatClass, lineOf, spell } from '@pdl/core';
import type { Entry, Layer, Ledger, PlanNode, Span, Status } from '@pdl/core';
import { SqlError } from '../sql/dialect.js';
import { checkQuery, type ScriptOptions } from '../sql/scripts.js';

interface Placed {
  readonly file: string;
  readonly line: number;
}

export interface StepRow extends Placed {
  readonly owner: string;
  readonly step: string;
  readonly text: string;
  readonly grain: readonly string[];
  readonly entityKey: readonly string[];
  readonly class: string;
  readonly rule: string;
}

/** A field that does not apply to the row is the empty string. */
export interface ObligationRow extends Placed {
  readonly id: string;
  readonly owner: string;
  readonly name: string;
  readonly layer: Layer;
  readonly status: Status;
  readonly claim: string;
  readonly rule: string;
  readonly reason: string;
  readonly sql: string;
  readonly costly: boolean;
}

/** What `pdl evidence --format json` prints. It holds no time and no version, so it changes only with the design. */
export interface Certificate {
  readonly design: string;
  readonly summary: Readonly<Record<Status | 'total', number>> & { readonly settledWithNoData: number };
  readonly steps: readonly StepRow[];
  readonly obligations: readonly ObligationRow[];
}

export const STATUSES: Readonly<Record<Status, string>> = {
  failed: 'refuted by the checker',
  assumed: 'taken on trust',
  proved: 'settled with no data',
  boundary: 'a query on the sources',
  runtime: 'a query that reads a target',
};

/** A step as it is shown: with its input's name, and with its keyword, which an item of an `iter` list lacks. */
function textOfStep({ step, span, operation }: PlanNode): string {
  const text = excerpt(span, 72);
  const from = 'input' in operation ? operation.input.name : undefined;
  return `${from === undefined ? '' : `${spell(from)} |> `}${text.split(/[^\w-]/, 2).includes(step) ? text : `${step} ${text}`}`;
}

export function certificateOf(
  { design, steps, entries }: Ledger,
  options: ScriptOptions & { pathOf(path: string): string },
): Certificate {
  const place = (span: Span): Placed => ({ file: options.pathOf(span.file.path), line: lineOf(span) });
  const stepRow = (
    owner: string,
    { step, span, relation: { denotation } }: PlanNode,
    text: string,
    rule: string,
  ): StepRow => ({
    owner,
    step,
    text,
    grain: denotation.grain,
    entityKey: entityKey(denotation),
    class: formatClass(denotation),
    rule,
    ...place(span),
  });
  const obligationRow = ({
    id,
    owner,
    name = '',
    layer,
    status,
    claim,
    rule = '',
    reason,
    span,
    check,
    costly = false,
  }: Entry): ObligationRow => {
    const row = { id, owner, name, layer, status, claim, rule, reason, ...place(span), sql: '', costly };
    try {
      return check ? { ...row, sql: checkQuery(check, options) } : row;
    } catch (error) {
      if (!(error instanceof SqlError)) throw error;
      return { ...row, status: 'assumed', reason: `It has no query: ${error.message}.` };
    }
  };

  const obligations = entries.map(obligationRow);
  const count = (status: Status): number => obligations.filter((row) => row.status === status).length;
  const [total, proved] = [obligations.length, count('proved')];
  return {
    design: options.pathOf(design.file.path),
    summary: {
      total,
      proved,
      boundary: count('boundary'),
      runtime: count('runtime'),
      assumed: count('assumed'),
      failed: count('failed'),
      settledWithNoData: total === 0 ? 0 : Number((proved / total).toFixed(4)),
    },
    steps: [
      ...design.collections.map(({ role, name, node }) =>
        stepRow(name, node, `${role} ${name}`, 'Declared. Its clauses are verified on the data.'),
      ),
      ...steps.map(({ owner, node }) => stepRow(owner, node, textOfStep(node), OPERATIONS.get(node.step)!.rule)),
      ...design.pipelines.flatMap(({ name, writes }) =>
        writes.map(({ apply, target, span }) =>
          stepRow(name, { ...target.node, step: apply, span }, `${apply} ${target.name}`, OPERATIONS.get(apply)!.rule),
        ),
      ),
    ],
    obligations,
  };
}

export interface Section {
  readonly owner: string;
  readonly steps: readonly StepRow[];
  readonly obligations: readonly ObligationRow[];
}

/** One for each declaration: the flows and claims first, as a reviewer comes for those, then the stored collections. */
export function sectionsOf({ steps, obligations }: Certificate): Section[] {
  const sections = new Map<string, { owner: string; steps: StepRow[]; obligations: ObligationRow[] }>();
  const of = (owner: string): { steps: StepRow[]; obligations: ObligationRow[] } =>
    sections.get(owner) ?? sections.set(owner, { owner, steps: [], obligations: [] }).get(owner)!;
  for (const step of steps) of(step.owner).steps.push(step);
  for (const row of obligations) of(row.owner).obligations.push(row);
  const isStored = ({ steps }: Section): number =>
    Number(steps.length === 1 && ['source', 'target'].includes(steps[0]!.step));
  return [...sections.values()].sort((a, b) => isStored(a) - isStored(b));
}

export function verdictOf({ summary: { total, proved, failed } }: Certificate): string {
  const share = `${proved} of ${total} obligations (${total === 0 ? 0 : Math.floor((100 * proved) / total)}%) are settled with no data.`;
  return failed > 0 ? `This design has errors, and what they affect is missing below. ${share}` : share;
}

export const COSTLY = 'It costs about as much as the flow itself.';
