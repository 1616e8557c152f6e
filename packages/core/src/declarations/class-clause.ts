import { listed, quote } from '../base/names.js';
import { unique } from '../base/sets.js';
import type { Name, Span } from '../base/source.js';
import { didYouMean } from '../base/suggest.js';
import type { Checker } from '../checker/checker.js';
import { CLASSES, hasTime, inadmissible, isClassName, type ClassName, type Denotation } from '../plan/denotation.js';
import { fieldOf, type Relation } from '../plan/relation.js';
import type { ClassClause } from './syntax.js';

/** How a class is written after its name. */
function classSignature(name: ClassName): string {
  if (name === 'IsNMRelation') return '{a} {b}';
  const extras = { IsMultiVersion: ' [until u] [current c]', IsSnapshot: ' [per {p}]' }[name as string] ?? '';
  return hasTime(name) ? `on t${extras}` : '';
}

/** The denotation of a body whose grain is already in `relation`. */
export function checkClassClause(
  checker: Checker,
  clause: ClassClause & { span: Span },
  relation: Relation,
): Denotation | undefined {
  const { name, time, until, current, per, parts, span } = clause;
  if (!isClassName(name.text)) {
    return checker.fail('unknown-name', {
      span: name.span,
      title: `there is no class ${quote(name.text)}`,
      help: `the classes are ${listed(Object.keys(CLASSES))}`,
      ...didYouMean(name, Object.keys(CLASSES)),
    });
  }
  const behavior = name.text;
  const wellFormed =
    hasTime(behavior) === (time !== undefined) &&
    (behavior === 'IsMultiVersion' || (!until && !current)) &&
    (behavior === 'IsSnapshot' || !per) &&
    parts.length === (behavior === 'IsNMRelation' ? 2 : 0);
  if (!wellFormed) {
    const form = `class ${behavior} ${classSignature(behavior)}`.trim();
    return checker.fail('invalid-class', {
      span,
      title: `this is not how an ${behavior} is declared`,
      help: `write ${quote(form)}`,
    });
  }
  const named = [time, until, current, ...(per ?? []), ...parts.flat()].filter((field) => field !== undefined);
  if (!named.map((field) => checker.field(relation, field, false)).every(Boolean)) return undefined;

  const texts = (names: readonly Name[]): string[] => unique(names.map(({ text }) => text));
  const denotation: Denotation = {
    grain: relation.denotation.grain,
    class: behavior,
    time: time?.text,
    until: until?.text,
    current: current?.text,
    per: per && texts(per),
    parts: parts.length > 0 ? [texts(parts[0]!), texts(parts[1]!)] : undefined,
  };
  const reason = inadmissible(denotation, (field) => fieldOf(relation, field));
  if (reason === undefined) return denotation;
  return checker.fail('invalid-class', {
    span,
    title: `these rows cannot be an ${behavior}: ${reason}`,
    related: [{ span: relation.grainSpan, label: 'the grain' }],
    help: 'change the grain or the class',
  });
}
