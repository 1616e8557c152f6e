import { quote } from '../base/names.js';
import { unique } from '../base/sets.js';
import type { Checker } from '../checker/checker.js';
import { signatureOfSets, type ClassStep } from '../plan/class-steps.js';
import { inadmissible, type Denotation } from '../plan/denotation.js';
import { fieldOf, type Relation } from '../plan/relation.js';
import { headOf, type FieldSet, type Site } from '../plan/syntax.js';

/** The denotation that a step's field sets spell. */
export function denote(
  checker: Checker,
  classStep: ClassStep,
  step: Site & { readonly sets: readonly FieldSet[] },
  relation: Relation,
  readable: boolean,
): Denotation | undefined {
  const refuse = (reason: string): undefined =>
    checker.fail('invalid-class', {
      span: headOf(step),
      title: `these rows cannot be an ${classStep.class}: ${reason}`,
      help: `write ${quote(`${step.name} ${signatureOfSets(classStep)}`)}`,
    });
  const sets = step.sets.map((set) => checker.fieldSet(relation, set, readable));
  if (!sets.every((set) => set !== undefined)) return undefined;
  if (sets.length !== classStep.sets.length)
    return refuse(`it takes ${classStep.sets.length === 1 ? 'one field set' : 'two field sets'}`);

  const grain = unique(sets.flat());
  const list = grain.find((name) => fieldOf(relation, name).type.kind === 'list');
  if (list !== undefined) return refuse(`${quote(list)} is a list, which cannot be in a grain`);
  let denotation: Denotation = { grain, class: classStep.class };
  if (classStep.class === 'IsNMRelation') denotation = { ...denotation, parts: [sets[0]!, sets[1]!] };
  else if (classStep.class !== 'IsEntity') {
    if (sets.at(-1)!.length !== 1) return refuse(`its ${classStep.sets.at(-1)} must be one field`);
    denotation = { ...denotation, time: sets.at(-1)![0] };
  }
  const reason = inadmissible(denotation, (name) => fieldOf(relation, name));
  return reason === undefined ? denotation : refuse(reason);
}
