import { Checker, type Host } from '../checker.js';
import { replace, type Edit, type Fix } from '../diagnostics/diagnostic.js';
import { nearMiss } from '../diagnostics/suggest.js';
import { listed, quote, sameSet, spell, spellSet } from '../names.js';
import type { Apply, Collection, PlanNode, Write } from '../plan/plan.js';
import { statelessResult } from '../plan/result.js';
import { CLASSES, formatClass, inadmissible, isSubclass, isTimeless, type Denotation } from '../theory/denotation.js';
import { fieldOf, findField, isKey, isOpen, storedFields, type Relation } from '../theory/relation.js';
import { fits, formatColumnType } from '../types.js';
import { isKeyAfterCheckout, needlessField } from './declares.js';
import { spellDeclare } from './lenses.js';
import { checkPartialWrite } from './partial.js';
import { checkProviders } from './providers.js';
import { checkCommittedStamps } from './stamps.js';
import type { Documented, Site } from './step.js';
import { checkoutBefore } from './versions.js';

export interface ApplyStep extends Site {
  readonly name: Apply | 'load';
}

const isVersioned = (target: Denotation): boolean => target.class === 'IsMultiVersion';
const marksEnds = (target: Denotation): boolean => target.until !== undefined || target.current !== undefined;

const apply = (
  name: Apply,
  summary: string,
  [example, target]: readonly [string, string],
  admits?: Documented['admits'],
): Documented => ({
  name,
  family: 'apply',
  signature: `${name} target`,
  summary,
  rule: "The flow has the target's grain and class, and one row is stored for each grain.",
  example: `pipeline p = ${example} |> ${name} ${target}`,
  admits,
});

const CUSTOMERS = ['customers', 'customer_copy'] as const;
const VERSIONS = 'customers |> enrich {since = now} |> declare-multiversion {customer_id} {since}';

export const APPLIES: Readonly<Record<Apply, Documented>> = {
  append: apply(
    'append',
    'Adds the rows whose grain is not stored. For any class but IsEntity and IsMultiVersion.',
    ['orders |> delta(lo, hi)', 'order_log'],
    (target) => target.class !== 'IsEntity' && !isVersioned(target),
  ),
  upsert: apply(
    'upsert',
    'Adds new rows and overwrites stored ones. For an IsEntity or IsNMRelation.',
    CUSTOMERS,
    isTimeless,
  ),
  replace: apply(
    'replace',
    'The target becomes the flow. A history can only be replaced by a whole history.',
    CUSTOMERS,
  ),
  'merge-delete': apply(
    'merge-delete',
    'Upserts, and deletes the stored rows that the flow lacks. For an IsEntity or IsNMRelation.',
    CUSTOMERS,
    isTimeless,
  ),
  'commit-append': apply(
    'commit-append',
    'Adds each version that is not stored and differs from the one before it. For an IsMultiVersion with no `until` or `current`.',
    [VERSIONS, 'customer_versions'],
    (target) => isVersioned(target) && !marksEnds(target),
  ),
  'commit-upsert': apply(
    'commit-upsert',
    'Merges versions in time order, drops each that repeats the one before it, and sets `until` and `current` anew.',
    [VERSIONS, 'customer_versions'],
    isVersioned,
  ),
};

export const LOAD: Documented = {
  ...apply('upsert', '', CUSTOMERS),
  name: 'load',
  signature: 'load target',
  summary: "The apply that the target's class calls for: `upsert`, `append`, `commit-append` or `commit-upsert`.",
  example: 'pipeline p = customers |> load customer_copy',
};

export function naturalApply(target: Denotation): Apply {
  if (isVersioned(target)) return marksEnds(target) ? 'commit-upsert' : 'commit-append';
  return isTimeless(target) ? 'upsert' : 'append';
}

function chosen({ name }: ApplyStep, target: Relation): Apply {
  return name === 'load' ? naturalApply(target.denotation) : name;
}

/** A flow on its way into a target. */
interface Load {
  readonly checker: Checker;
  readonly step: Site & { readonly name: Apply };
  readonly flow: Relation;
  readonly target: Relation;
  readonly name: string;
}

function checkSuits({ checker, step, flow, target, name }: Load): void {
  const { denotation } = target;
  const losesHistory = step.name === 'replace' && isVersioned(denotation) && !isOpen(flow);
  if (!losesHistory && (APPLIES[step.name].admits?.(denotation) ?? true)) return;
  const natural = naturalApply(denotation);
  checker.fail('wrong-apply', {
    span: step.span,
    title: losesHistory
      ? `\`replace\` would throw away the history in ${name}`
      : `${quote(step.name)} cannot write to ${name}, which is ${formatClass(denotation)}`,
    label: losesHistory
      ? 'the flow does not hold every version'
      : step.name === 'commit-append' && isVersioned(denotation)
        ? 'it never updates a row, so an old version would stay open'
        : CLASSES[denotation.class],
    related: [{ span: target.grainSpan, label: "the target's grain" }],
    help: `write to it with ${quote(natural)}`,
    fixes: [{ title: `Replace with ${quote(natural)}`, preferred: true, edits: [replace(step.keyword, natural)] }],
  });
}

/** Inserts the declare that gives the flow the target's denotation, if that would check. */
function declareFixes({ step, flow, target }: Load, preferred: boolean): Fix[] {
  const { denotation } = target;
  const { grain } = denotation;
  const text = spellDeclare(denotation);
  if (!text || !grain.every((name) => findField(flow, name))) return [];
  if (inadmissible({ ...denotation, until: undefined, current: undefined }, (name) => fieldOf(flow, name))) return [];
  const declare: Edit = { kind: 'step-before', span: step.span, text };
  if (isKey(flow, grain)) {
    return needlessField(flow, denotation) ? [] : [{ title: `Insert ${quote(text)}`, preferred, edits: [declare] }];
  }
  if (!isKeyAfterCheckout(flow, grain)) return [];
  const checkout = checkoutBefore(step, flow);
  return [{ title: `${checkout.title} and ${quote(text)}`, edits: [...checkout.edits, declare] }];
}

function checkGrain(load: Load): void {
  const { checker, step, flow, target, name } = load;
  const [given, wanted] = [flow.denotation.grain, target.denotation.grain];
  if (sameSet(given, wanted)) return;
  const fixes = declareFixes(load, true);
  checker.fail('grain-mismatch', {
    span: step.span,
    title: `${name} holds one row per ${spellSet(wanted)}, but the flow has one per ${spellSet(given)}`,
    related: [
      { span: flow.grainSpan, label: "the flow's grain" },
      { span: target.grainSpan, label: "the target's grain" },
    ],
    help: fixes[0]?.preferred
      ? `${spellSet(wanted)} is a key here, so declare it`
      : `bring the flow to ${spellSet(wanted)} first, with a grouping, a \`pick\`, a \`checkout\` or a \`rename\``,
    fixes,
  });
}

function checkClass(load: Load): void {
  const { checker, step, flow, target, name } = load;
  const [given, wanted] = [flow.denotation, target.denotation];
  const timeInGrain = ({ grain, time }: Denotation): string | undefined => grain.find((field) => field === time);
  if (isSubclass(given.class, wanted.class) && timeInGrain(given) === timeInGrain(wanted)) return;
  const fixes = declareFixes(load, false);
  checker.fail('class-mismatch', {
    span: step.span,
    title: `${name} is ${formatClass(wanted)}, but the flow is ${formatClass(given)}`,
    related: [{ span: target.grainSpan, label: "the target's grain" }],
    help: fixes.length > 0 ? 'declare the class of the flow first' : "change the target's class to the flow's",
    fixes,
  });
}

function checkFields({ checker, step, flow, target, name }: Load): void {
  const { grain, until, current } = target.denotation;
  const isSetByApply = (field: string): boolean =>
    step.name === 'commit-upsert' && (field === until || field === current);
  const wanted = storedFields(target).filter((field) => !isSetByApply(field.name));
  const given = storedFields(flow);
  const missing = wanted.filter((field) => !findField({ fields: given }, field.name));
  if (missing[0]) {
    const spare = given.map((field) => field.name).filter((field) => !findField(target, field));
    const meant = nearMiss(missing[0].name, spare);
    checker.fail('missing-field', {
      span: step.span,
      title: `the flow has no ${listed(
        missing.map((field) => quote(field.name)),
        'or',
      )} for ${name}`,
      related: missing.map(({ span }) => ({ span, label: 'the target wants this' })),
      help: meant
        ? `it has ${quote(meant)}; did you mean \`rename {${spell(missing[0].name)} = ${spell(meant)}}\`?`
        : 'add it with `enrich` or a join, or `rename` a field to it',
    });
    return;
  }
  const pairs = wanted.map((to) => ({ from: fieldOf(flow, to.name), to }));
  const nullKey = pairs.find(({ from }) => from.nullable && grain.includes(from.name));
  const misfit = nullKey ?? pairs.find(({ from, to }) => !fits(from.type, to.type) || (from.nullable && !to.nullable));
  if (misfit) {
    const { from, to } = misfit;
    const field = spell(to.name);
    checker.fail(nullKey ? 'null-key' : 'type-mismatch', {
      span: step.span,
      title: nullKey
        ? `${quote(to.name)} may be NULL, and it is in the grain of ${name}`
        : `${quote(to.name)} is ${formatColumnType(from)} in the flow, but ${formatColumnType(to)} in ${name}`,
      related: [from, to].map((side) => ({ span: side.span, label: formatColumnType(side) })),
      help: nullKey
        ? `drop those rows with \`filter(${field} is not null)\`, or give them a value before grouping`
        : fits(from.type, to.type)
          ? `it may be NULL: write \`set {${field} = coalesce(${field}, ...)}\`, or end the target's type with \`?\``
          : "convert it with `cast`, or change the target's type",
    });
  } else if (until !== undefined && isSetByApply(until) && !fieldOf(target, until).nullable) {
    checker.fail('type-mismatch', {
      span: step.span,
      title: `\`commit-upsert\` leaves ${quote(until)} NULL on the latest version, which ${name} does not allow`,
      related: [{ span: fieldOf(target, until).span, label: 'declared here' }],
      help: 'end its type with `?`',
    });
  }
}

/** Checks in the language's order, and reports the first fault alone. Returns nothing unless the write is sound. */
export function checkApply(written: ApplyStep, flow: PlanNode, target: Collection, host: Host): Write | undefined {
  const step = { ...written, name: chosen(written, target.node.relation) };
  const checker = new Checker(host, flow.relation.tainted || target.node.relation.tainted);
  const load = { checker, step, flow: flow.relation, target: target.node.relation, name: quote(target.name) };
  for (const check of [checkSuits, checkGrain, checkClass, checkFields]) if (!checker.tainted) check(load);
  const obligations = checker.tainted ? [] : checkPartialWrite(checker, step, flow, target);
  if (checker.tainted) return undefined;
  const write = { apply: step.name, flow, target, span: step.span, obligations };
  const commits = step.name.startsWith('commit-');
  if (commits) checkCommittedStamps(checker, step, write);
  if (commits || step.name === 'upsert') checkProviders(checker, step, write);
  return write;
}

/** What the apply leaves in an empty target of the flow's own type. */
export function checkStateless(written: ApplyStep, flow: PlanNode, host: Host): PlanNode | undefined {
  const { relation } = flow;
  const checker = new Checker(host, relation.tainted);
  const step = { ...written, name: chosen(written, relation) };
  if (step.name !== 'replace')
    checkSuits({ checker, step, flow: relation, target: relation, name: 'the intermediate result' });
  return checker.tainted ? undefined : statelessResult(step.name, flow);
}
