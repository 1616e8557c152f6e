// Claims about a design's targets, and about views of them. Most are of a form that some rule can prove.
import { applyFor } from './applies.js';
import { CUSTOMERS, ORDERS, delta } from './captures.js';
import { asEntity, set, piped, type Draft, type Flow } from './flow.js';

const range = (flow: Flow, variable = '') => `${variable}${flow.measure} > 2`;

function bind(draft: Draft, flow: Flow, claim?: string): Flow {
  const name = draft.name('b');
  draft.lines.push(`${name} = ${flow.text}`, ...(claim ? [`  post ${draft.name('c')}: ${claim}`] : []));
  return { ...flow, text: name };
}

/** A binding that says something of a target: by its steps, or by what it has verified. */
function viewOf(draft: Draft, target: Flow): { view: Flow; fact: string } {
  const { random } = draft;
  const key = random.pick([target.measure, ...target.groups]);
  const isKey = (view: Flow) => ({ view, fact: `{${key}} IsSuperKeyOf ${view.text}` });
  const inRange = (view: Flow) => ({ view, fact: `forall r in ${view.text}: ${range(target, 'r.')}` });
  return random.oneOf(
    () => isKey(bind(draft, piped(target, `declare-entity {${key}} checked`, { grain: [key] }))),
    () => isKey(bind(draft, piped(target, 'id'), `{${key}} IsSuperKeyOf output`)),
    () => inRange(bind(draft, piped(target, 'id'), `forall r in output: ${range(target, 'r.')}`)),
    () => inRange(bind(draft, piped(target, `filter(${range(target)})`))),
  );
}

/** A claim about two collections with the fields and the grain of `like`. */
function relating({ random }: Draft, a: string, b: string, like: Flow): string {
  const [key] = like.grain;
  return random.pick([
    `${a} subset-of ${b} by grain`,
    `${a} subset-of ${b} by grain`,
    `${a} subset-of ${b} by element`,
    `${b} subset-of ${a} by grain`,
    `${a} equals ${b} by ${random.pick(['grain', 'count', 'element'])}`,
    `forall r in ${a}: exists s in ${b}: s.${key} = r.${key}`,
    `forall r in ${b}: ${range(like, 'r.')}`,
    `${set(like.grain)} IsSuperKeyOf ${b}`,
  ]);
}

function claimedPipeline(draft: Draft, flow: Flow, target: Flow, views: readonly { view: Flow; fact: string }[]): Flow {
  const { random } = draft;
  const name = target.text;
  const own = random.chance(0.5) ? piped(flow, `filter(${range(flow)})`) : flow;
  const input = bind(
    draft,
    random.chance(0.3) ? piped(own, `filter(${flow.grain[0]} % 2 = ${random.between(0, 1)})`) : own,
  );
  const used = random.some(views, 0, 1).map(({ view }) => ` |> anti-join-on ${view.text} on {${flow.measure}}`);
  draft.pipeline(`${input.text}${used.join('')} |> ${applyFor(draft, flow)} ${name}`);
  const claims = random.times(0, 2, () =>
    random.oneOf(
      () => `post #: ${relating(draft, 'input', random.pick(['output', name]), flow)}`,
      () => `post #: input subset-of output by grain`,
      () => `post #: before subset-of output by grain`,
      () => `${random.pick(['pre', 'post'])} #: ${random.pick(views).fact}`,
      () => `pre #: ${relating(draft, 'input', random.pick([flow.text.split(' ')[0], name]), flow)}`,
    ),
  );
  draft.lines.push(...claims.map((claim) => `  ${claim.replace('#', draft.name('c'))}`));
  return input;
}

/** One to three pipelines that write one target or copy it on, with claims on them and on the end of the run. */
export function claimsDesign(draft: Draft): void {
  const { random } = draft;
  const flow = random.pick([CUSTOMERS, CUSTOMERS, ORDERS, delta(ORDERS), asEntity(delta(ORDERS))]);
  const target = draft.target(flow);
  const views = random.times(1, 2, () => viewOf(draft, target));
  const inputs = random.times(1, random.chance(0.5) ? 1 : 2, () => claimedPipeline(draft, flow, target, views));
  if (random.chance(0.3)) inputs.push(claimedPipeline(draft, target, draft.target(flow), views));
  const parts = () =>
    ['>', '<='].map((sign) => bind(draft, piped(target, `filter(${flow.measure} ${sign} 2)`)).text).join(', ');
  const asserts = random.times(1, 3, () =>
    random.oneOf(
      () => random.pick(views).fact,
      () => random.pick(views).fact.replace(/\bb\d+/, target.text),
      () => relating(draft, random.pick(inputs).text, random.pick(draft.targets).text, flow),
      () => `${random.pick(views).view.text} ${random.pick(['subset-of # by element', 'equals # by count'])}`,
      () => (random.chance(0.4) ? `# partitions-into [${parts()}]` : random.pick(views).fact),
    ),
  );
  draft.lines.push(...asserts.map((claim) => `assert ${draft.name('c')}: ${claim.replace('#', target.text)}`));
}
