// How a flow ends: in a new target, by any apply that its class admits.
import { asEntity, set, piped, type Draft, type Flow } from './flow.js';

export function applyFor({ random }: Draft, flow: Flow): string {
  if (flow.class === 'IsEntity') return random.pick(['upsert', 'upsert', 'upsert', 'load', 'merge-delete', 'replace']);
  return random.pick(['append', 'append', 'append', 'load', 'replace']);
}

export function write(draft: Draft, flow: Flow, apply = applyFor(draft, flow), name = draft.name('t')): Flow {
  const target = draft.target(flow, name);
  draft.pipeline(`${flow.text} |> ${apply} ${name}`);
  return target;
}

export function commit(draft: Draft, history: Flow): Flow {
  const until = draft.random.chance(0.6) ? 'valid_to' : undefined;
  const target = draft.target(history, undefined, until);
  const apply = draft.random.pick(['commit-upsert', 'load', until ? 'commit-upsert' : 'commit-append']);
  draft.pipeline(`${history.text} |> ${apply} ${target.text}`);
  return target;
}

/** The rows of an entity as events or versions, at the start of the run's window. */
export function stamped(draft: Draft, flow: Flow, kind: 'event' | 'multiversion'): Flow {
  const time = draft.name('at');
  return piped(flow, `enrich {${time} = lo} |> declare-${kind} ${set(flow.grain)} {${time}}`, {
    fields: { ...flow.fields, [time]: 'date' },
    grain: [...flow.grain, time],
    class: kind === 'event' ? 'IsEvent' : 'IsMultiVersion',
    time,
  });
}

/** A writer that reads its own target. */
function writeBack(draft: Draft, flow: Flow): Flow {
  const { random } = draft;
  const { measure } = flow;
  const target = draft.target(flow);
  const name = target.text;
  const on = `on ${set(flow.grain)}`;
  const stored = `augment ${name} ${on} prefix old_ take {${measure}}`;
  const body = random.oneOf(
    () => `${flow.text} |> anti-join ${name} ${on} |> ${applyFor(draft, flow)}`,
    () => `${flow.text} |> ${flow.time ? `anti-join ${name} ${on}` : `cdc(${name})`} |> ${applyFor(draft, flow)}`,
    () => {
      const rest = `${name} |> anti-join (${flow.text}) ${on}`;
      const kept = set(Object.keys(flow.fields));
      return `${rest} |> union (${flow.text} |> sel-safe ${kept}) |> ${flow.time ? 'replace' : 'merge-delete'}`;
    },
    () => {
      // Of events, the highest value so far can be kept up this way. A total is added to again by a repeated load.
      const isHighest = new RegExp(`^(orders|payments)( \\|> delta.{8})? \\|> group[^|]*${measure} = max[^|]*$`).test(
        flow.text,
      );
      const value = isHighest ? `greatest(${measure}, old_${measure})` : `${measure} + coalesce(old_${measure}, 0)`;
      return `${flow.text} |> ${stored} |> set {${measure} = ${value}} |> ${applyFor(draft, flow)}`;
    },
  );
  draft.pipeline(`${body} ${name}`);
  return target;
}

/** Writes the flow in some way, and gives the target. */
export function finish(draft: Draft, given: Flow): Flow {
  const { random } = draft;
  const flow = given.class === 'IsEvent' && random.chance(0.35) ? asEntity(given) : given;
  if (flow.grain.length === 0 || random.chance(0.62)) return write(draft, flow);
  if (flow.class === 'IsEvent' && flow.grain.length === 2 && random.chance(0.6)) {
    const step = `declare-multiversion {${flow.grain[0]}} {${flow.time}}`;
    return commit(draft, piped(flow, step, { class: 'IsMultiVersion' }));
  }
  if (flow.class !== 'IsEntity' || random.chance(0.55)) return writeBack(draft, flow);
  return random.chance(0.5)
    ? write(draft, stamped(draft, flow, 'event'), 'append')
    : commit(draft, stamped(draft, flow, 'multiversion'));
}
