import type { Checker } from '../checker.js';
import { replace, wrap, type Fix } from '../diagnostics/diagnostic.js';
import { listed, quote, spell, spellSet } from '../names.js';
import type { JoinPair } from '../plan/plan.js';
import { endOf, excerpt } from '../source.js';
import { closureOf, fieldOf, findField, isKey, type Relation } from '../theory/relation.js';
import { comparable } from '../types.js';
import { findJoinKey, type KeySearch } from './join-key.js';
import { headOf, type Step } from './step.js';
import { CHECKOUT_NOW, describeHistory } from './versions.js';

type JoinStep = Step<'join'>;

export function otherName(step: JoinStep): string {
  return quote(step.other.node.name ?? excerpt(step.other.span, 32));
}

function spellPairs(pairs: readonly JoinPair[]): string {
  const written = pairs.map(({ left, right }) => (left === right ? spell(left) : `${spell(left)} = ${spell(right)}`));
  return `{${written.join(', ')}}`;
}

/** Whether the fields single out one entity (or snapshot row), so that one row is in force at any time. */
export function findsOneState(history: Relation, key: readonly string[]): boolean {
  const { class: behavior, grain, time, per = [] } = history.denotation;
  const timeline = behavior === 'IsSnapshot' ? per : grain.filter((name) => name !== time);
  const known = closureOf(history, key);
  return isKey(history, [...key, time!]) && timeline.every((name) => known.has(fieldOf(history, name).attr));
}

/** Joins each row to the state at its own time, where the primary has a time and that would check. */
function asofFix(step: JoinStep, primary: Relation, written: readonly JoinPair[] | undefined): Fix[] {
  const history = step.other.node.relation;
  const kind = /^(lookup|augment)(?:-on)?$/.exec(step.name)?.[1];
  const time = findField(primary, primary.denotation.time ?? '');
  if (!kind || !time || step.asof || !['IsMultiVersion', 'IsSnapshot'].includes(history.denotation.class)) return [];
  const search: KeySearch =
    step.on && written ? { kind: 'found', pairs: written } : findJoinKey(primary, history, ['up'], true);
  const finds =
    search.kind === 'found' &&
    findsOneState(
      history,
      search.pairs.map(({ right }) => right),
    );
  if (!finds || !comparable(time.type, fieldOf(history, history.denotation.time!).type)) return [];
  const clause = `asof ${spell(time.name)}`;
  return [
    { title: `Join ${quote(clause)}`, edits: [replace(step.keyword, kind), replace(step.asofPlace, ` ${clause}`)] },
  ];
}

export function refuseOpenOperand(
  checker: Checker,
  step: JoinStep,
  primary: Relation,
  pairs?: readonly JoinPair[],
): void {
  const { other } = step;
  const edits = other.parenthesized
    ? [replace(endOf(other.span), ` |> ${CHECKOUT_NOW}`)]
    : wrap(other.span, '(', ` |> ${CHECKOUT_NOW})`);
  const asof = asofFix(step, primary, pairs);
  checker.fail('missing-checkout', {
    span: headOf(step),
    title: `each row would be matched to every version in ${otherName(step)}`,
    ...describeHistory(other.node.relation),
    help: `read it with \`${CHECKOUT_NOW}\` for the current state${asof.length > 0 ? ", or join `asof` each row's own time" : ''}`,
    fixes: [{ title: `Insert \`${CHECKOUT_NOW}\``, preferred: true, edits }, ...asof],
  });
}

export function refuseKey(checker: Checker, step: JoinStep, search: KeySearch): undefined {
  const span = headOf(step);
  if (search.kind === 'ambiguous') {
    const choices = search.references.map(({ pairs }) => `on ${spellPairs(pairs)}`);
    return checker.fail('no-join-key', {
      span,
      title: `there is more than one way to join ${otherName(step)}`,
      related: search.references.map((reference) => ({ span: reference.span, label: 'one reference' })),
      help: `say which: ${listed(choices.map(quote), 'or')}`,
      fixes: choices.map((choice) => ({
        title: `Join ${quote(choice)}`,
        edits: [replace(step.asofPlace, ` ${choice}`)],
      })),
    });
  }
  return checker.fail('no-join-key', {
    span,
    title: `nothing says how these rows match those of ${otherName(step)}`,
    label:
      search.kind === 'only-id'
        ? `both have ${quote(search.name)}, but that is usually each table's own`
        : step.name === 'natural-join'
          ? 'they share no field name'
          : undefined,
    help: step.name.endsWith('-on')
      ? 'add `on {field = their_field}`'
      : 'declare the `references`, or join `on {field = their_field}`',
  });
}

/** `pairs` is the key that was found, if one was. With `down`, the primary is the side that must be unique. */
export function refuseFanOut(
  checker: Checker,
  step: JoinStep,
  primary: Relation,
  pairs: readonly JoinPair[] | undefined,
  down: boolean,
): undefined {
  const other = step.other.node.relation;
  const unique = down ? primary : other;
  const grain = spellSet(unique.denotation.grain);
  const key = pairs && spellSet(pairs.map((pair) => (down ? pair.left : pair.right)));
  const [ours, theirs] = ['rows here', `rows of ${otherName(step)}`];
  const fixes = asofFix(step, primary, pairs);
  const wider = step.name.replace('-low', '');
  return checker.fail('fan-out', {
    span: headOf(step),
    title: down
      ? `a row of ${otherName(step)} can match several rows here, and would be repeated`
      : `a row here can match several rows of ${otherName(step)}, and would be repeated`,
    label: `${down ? ours : theirs} are per ${grain}; ${key ? `${key} does not single one out` : `${down ? theirs : ours} have no such key`}`,
    related: [{ span: unique.grainSpan, label: 'the grain of the side that must be unique' }],
    help:
      fixes.length > 0
        ? "join `asof` each row's own time, or take one snapshot first"
        : `group or \`pick\` it down to the join key first; if you mean to multiply rows, use ${down ? '' : `\`${wider}-low\` or `}\`${wider}-on\``,
    fixes,
  });
}

export function warnOfChasm(checker: Checker, step: JoinStep, primary: Relation, probe: readonly string[]): void {
  const optional = probe.map((name) => fieldOf(primary, name)).find((field) => field.nullable);
  if (!optional) return;
  checker.report('chasm-trap', {
    span: headOf(step),
    title: `rows with no ${quote(optional.name)} would vanish`,
    label: 'NULL matches nothing, and `lookup` drops a row with no match',
    related: [{ span: optional.span, label: 'this field may be NULL' }],
    help: `keep them with \`augment\`, or put \`filter(${spell(optional.name)} is not null)\` first if you mean to drop them`,
    fixes: [{ title: 'Change `lookup` to `augment`', edits: [replace(step.keyword, 'augment')] }],
  });
}
