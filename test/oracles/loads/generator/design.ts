// Whole designs, right and wrong alike. The generator does not know which is which.
import { Random } from '../../../soundness/generator/random.js';
import type { Sample } from '../trial.js';
import { applyFor, commit, finish, stamped, write } from './applies.js';
import { ACCOUNTS, CUSTOMERS, ORDERS, PAYMENTS, READINGS, TIERS } from './captures.js';
import { changes, delta, entities, events, start } from './captures.js';
import { claimsDesign } from './claims.js';
import { Draft, asEntity, fieldsOf, set, piped, type Flow } from './flow.js';
import { usePattern } from './patterns.js';
import { filter, totalsBy, withSteps } from './steps.js';

const CLAIMS_EVERY = 5;

function single(draft: Draft): void {
  finish(draft, withSteps(draft, start(draft), 3));
}

/** A dimension, and a flow that may look it up. */
function withDimension(draft: Draft): void {
  write(draft, entities(draft, CUSTOMERS), undefined, draft.name('dim'));
  finish(draft, withSteps(draft, events(draft, ORDERS), 3));
}

/** Rows are landed as they are, and captured again from there. */
function relay(draft: Draft): void {
  const { random } = draft;
  const source = random.pick([ORDERS, ORDERS, PAYMENTS, CUSTOMERS, ACCOUNTS]);
  const capture = source.time ? events : entities;
  const landed = write(draft, capture(draft, source));
  finish(draft, withSteps(draft, random.chance(0.5) ? capture(draft, landed) : landed, 2));
}

/** One pipeline reads all that another has worked out. */
function chain(draft: Draft): void {
  const stored = write(draft, withSteps(draft, start(draft), 2));
  write(draft, withSteps(draft, stored, 2));
}

/** `cdc` against a copy that the changes themselves keep up to date, directly or through a staging table. */
function mirror(draft: Draft): void {
  const { random } = draft;
  const source = random.pick([CUSTOMERS, ACCOUNTS]);
  const copy = draft.target(source).text;
  const changed = piped(source, `cdc(${copy})`);
  const read = random.chance(0.6) ? write(draft, changed, 'replace') : changed;
  const step = random.pick([
    '',
    '',
    '',
    ` |> filter(${source.measure} > 2)`,
    ` |> set {${source.measure} = ${source.measure} + 1}`,
  ]);
  const keep = () =>
    draft.pipeline(`${(random.chance(0.2) ? source : read).text}${step} |> ${applyFor(draft, source)} ${copy}`);
  const use = () =>
    random.chance(0.5)
      ? write(draft, stamped(draft, read, 'event'), 'append')
      : finish(draft, withSteps(draft, read, 1));
  for (const add of step === '' && random.chance(0.6) ? random.some([keep, use], 2, 2) : [keep]) add();
}

/** A log of what each load brought, and the state that is worked out from the log. */
function logged(draft: Draft): void {
  const { random } = draft;
  const isOfTotals = random.chance(0.4);
  const totals = piped(delta(ORDERS), 'groupby-entity {customer_id} {amount = sum(amount)}', {
    ...CUSTOMERS,
    fields: fieldsOf(ORDERS, ['customer_id', 'amount']),
  });
  const rows = isOfTotals ? totals : changes(draft, random.pick([CUSTOMERS, ACCOUNTS]));
  const log = write(draft, stamped(draft, rows, 'event'), 'append');
  const read = random.chance(0.3) ? delta(log) : log;
  const state = isOfTotals
    ? piped(read, 'groupby-entity {customer_id} {amount = sum(amount)}')
    : piped(read, `pick ${set(rows.grain)} ${log.time} desc |> declare-entity ${set(rows.grain)}`);
  write(draft, { ...rows, text: state.text });
}

/** Two writers of one target. Each has its own keys, unless they write totals. */
function shared(draft: Draft): void {
  const { random } = draft;
  const source = random.pick([ORDERS, asEntity(ORDERS), ACCOUNTS, CUSTOMERS]);
  const halved = random.pick([source.grain.at(-1)!, 'customer_id']);
  const totals =
    source !== CUSTOMERS && random.chance(0.4) ? totalsBy(draft, { ...source, text: '' }, ['customer_id']) : undefined;
  const flow = totals ?? { ...source, text: source.text.replace(/^\w+/, '') };
  const target = draft.target(flow).text;
  const [name] = source.text.split(' ');
  for (const half of [0, 1]) {
    const capture = random.chance(0.6)
      ? ''
      : name === 'orders'
        ? ' |> delta(lo, hi)'
        : totals
          ? ''
          : ` |> cdc(${target})`;
    draft.pipeline(
      `${name}${capture} |> filter(${halved} % 2 = ${half})${flow.text} |> ${applyFor(draft, flow)} ${target}`,
    );
  }
}

/** A history that is copied, perhaps with fewer fields, and perhaps read at its end. */
function history(draft: Draft): void {
  const { random } = draft;
  const isWhole = random.chance(0.4);
  const read = isWhole ? (random.chance(0.3) ? filter(draft, TIERS) : TIERS) : delta(TIERS);
  const fields = random.chance(0.5) ? TIERS.fields : fieldsOf(TIERS, [...TIERS.grain, 'quota']);
  const stored = commit(draft, { ...read, fields, groups: 'tier' in fields ? ['tier'] : [] });
  if (random.chance(0.5)) return;
  const state = piped(random.chance(0.4) ? delta(stored) : stored, 'checkout now');
  write(draft, withSteps(draft, asEntity(state, ['customer_id']), 1));
}

/** A key that the target may hold with fewer places than the source. */
function rounded(draft: Draft): void {
  const { random } = draft;
  const read = random.chance(0.8) ? delta(READINGS) : READINGS;
  const flow: Flow = { ...read, fields: { ...read.fields, depth: `decimal(8, ${random.between(1, 4)})` } };
  write(draft, random.chance(0.5) ? asEntity(flow) : flow);
}

const WEIGHTS: readonly (readonly [(draft: Draft) => void, number])[] = [
  [single, 18],
  [usePattern, 7],
  [relay, 4],
  [chain, 3],
  [mirror, 3],
  [shared, 3],
  [withDimension, 2],
  [history, 2],
  [logged, 2],
  [rounded, 1],
];
const LAYOUTS = WEIGHTS.flatMap(([layout, weight]) => Array.from({ length: weight }, () => layout));

export function generateSample(seed: number): Sample {
  const draft = new Draft(new Random(seed));
  const oracle = seed % CLAIMS_EVERY === 0 ? 'claims' : 'loads';
  (oracle === 'claims' ? claimsDesign : draft.random.pick(LAYOUTS))(draft);
  return { seed, oracle, lines: draft.lines };
}
