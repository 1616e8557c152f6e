import { OPERATIONS, checkStateless, contains, quote, withClaim, type Site, type Span } from '@pdl/core';
import type { Data, Run, Scope, Stage } from './context.js';
import { scopeFor } from './scopes.js';
import { ANYTHING, describeData, familiesOf, isAffordable, pairStage, sequence } from './stages.js';
import { leavesOf, tuple, tupleOf } from './tuples.js';

// The ways to put stages together. Each is a function on data, so a shape lowers to the same plan as a flow does.

type Action = (input: Data, run: Run, refuse: (title: string, help?: string) => undefined) => Data | undefined;

function combinator(span: Span, families: Stage['families'], written: Scope, action: Action): Stage {
  return {
    span,
    families,
    apply(input, run) {
      if (run.abstract) return ANYTHING;
      const refuse = (title: string, help?: string): undefined =>
        void scopeFor(written, run).report({ code: 'shape-mismatch', span, title, help });
      return isAffordable(run, span) ? action(input, run, refuse) : undefined;
    },
  };
}

/** `p <*> q <*> r` takes `((a, b), c)`, and `(a, b, c)` too. */
export function product(stages: readonly Stage[], span: Span, written: Scope): Stage {
  const side = (parts: readonly Stage[], input: Data, run: Run, refuse: Parameters<Action>[2]): Data | undefined => {
    if (parts.length === 1) return parts[0]!.apply(input, run);
    const members = input.kind === 'tuple' ? input.members : [];
    if (members.length === parts.length)
      return tuple(
        parts.map((stage, index) => stage.apply(members[index]!, run)),
        span,
      );
    if (members.length !== 2)
      return refuse(
        `\`<*>\` takes a tuple of ${parts.length}, and here is ${describeData(input)}`,
        'to give one collection to several branches, use `<&&>`',
      );
    return tuple([side(parts.slice(0, -1), members[0]!, run, refuse), parts.at(-1)!.apply(members[1]!, run)], span);
  };
  return combinator(span, familiesOf(...stages), written, (input, run, refuse) => side(stages, input, run, refuse));
}

export function fork(stages: readonly Stage[], span: Span, written: Scope): Stage {
  return combinator(span, familiesOf(...stages), written, (input, run) =>
    stages.map((stage) => stage.apply(input, run)).reduce((left, right) => tuple([left, right], span)),
  );
}

export function flatten(span: Span, written: Scope): Stage {
  return combinator(span, new Set(['transform']), written, (input) =>
    input.kind === 'tuple' ? tuple(leavesOf(input), span) : input,
  );
}

/** A fault in one member is shown on that member, where the author wrote it. */
export function each(stage: Stage, span: Span, written: Scope): Stage {
  return combinator(span, stage.families, written, (input, run, refuse) => {
    if (input.kind !== 'tuple') return refuse(`\`each\` takes a list or a tuple, and here is ${describeData(input)}`);
    const focusOn = (member: Data): Span | undefined =>
      run.use && member.kind === 'rows' && member.at && contains(run.use, member.at.span) ? member.at.span : run.focus;
    return tuple(
      input.members.map((member) => stage.apply(member, { ...run, focus: focusOn(member) })),
      span,
    );
  });
}

/** `iter KIND` with no list: the step between all the members of a tuple. */
export function fold(site: Site, written: Scope): Stage {
  const step = pairStage(site, written);
  return combinator(site.span, step.families, written, (input, run, refuse) => {
    if (input.kind !== 'tuple' || input.members.length === 0) {
      return refuse(
        `with no list, \`iter ${site.name}\` takes a tuple of collections, and here is ${input.kind === 'tuple' ? 'an empty one' : describeData(input)}`,
      );
    }
    return input.members.reduce<Data | undefined>(
      (left, right, index) => (index === 0 ? right : left && step.apply(tupleOf([left, right], site.span), run)),
      undefined,
    );
  });
}

/** What each apply leaves in a target that was empty. */
export function withoutState(data: Data, span: Span): Data | undefined {
  if (data.kind === 'tuple')
    return tuple(
      data.members.map((member) => withoutState(member, span)),
      span,
    );
  if (data.kind !== 'load') return data;
  const { step, flow, host, claims } = data;
  let node = checkStateless(step, flow, host);
  for (const claim of claims) node &&= claim({ output: node, writes: [] })?.reduce(withClaim, node);
  return node && { kind: 'rows', node };
}

export function stateless(stage: Stage, span: Span, written: Scope): Stage {
  const families = new Set([...stage.families].map((family) => (family === 'apply' ? 'transform' : family)));
  return combinator(span, families, written, (input, run) => {
    const output = stage.apply(input, run);
    return output && withoutState(output, span);
  });
}

/** The right side of `>>>`. */
export function proving(stage: Stage): Stage {
  return { ...stage, apply: (input, run) => stage.apply(input, { ...run, proving: true }) };
}

/** `[capture => transform => apply]`, if each slot holds what it should. */
export function staged(slots: readonly Stage[], span: Span, written: Scope): Stage | undefined {
  const [capture, transform, apply] = slots as [Stage, Stage, Stage];
  const refuse = (slot: Stage, title: string, help: string): undefined =>
    void written.report({ code: 'wrong-stage', span: slot.span, title, help });
  const stray = [...capture.families].find((family) => family !== 'capture' && family !== 'declare');
  if (stray) {
    return refuse(
      capture,
      `the first slot chooses the rows to read, and this holds ${stray === 'apply' ? 'an' : 'a'} ${stray}`,
      'it takes captures, declares or `id`; move the rest to its own slot',
    );
  }
  if (transform.families.has('apply'))
    return refuse(transform, 'the middle slot cannot write', 'to go on from the result of a shape, write `[shape]SL`');
  if (!apply.isBareApply) {
    const applies = [...OPERATIONS.values()].filter(({ family }) => family === 'apply').map(({ name }) => quote(name));
    return refuse(
      apply,
      'the last slot takes one apply, with no target',
      `write one of ${applies.join(', ')}; the pipeline names the target`,
    );
  }
  return sequence(slots, span);
}
