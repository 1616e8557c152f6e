// These are the checks on fields that two collections share. The typer reports the faults inside an expression.
import { losesPrecision } from '../analysis/filters.js';
import type { Wording } from '../base/message.js';
import { quote, spell } from '../base/names.js';
import { excerpt } from '../base/source.js';
import { fieldsToGive } from '../plan/applies.js';
import { fieldOf, findField, type Field } from '../plan/relation.js';
import { headOf } from '../plan/syntax.js';
import { alike, comparable, fits, formatColumnType, formatType } from '../plan/types.js';
import { defineRule, type Located } from './rule.js';
import type { Subjects, Writing } from './subjects.js';

type TypeMismatch = Located &
  (
    | { readonly kind: 'write' | 'sides'; readonly ours: Field; readonly theirs: Field; readonly other: string }
    /** `float-grain`: a union would make a float of `ours`, which is exact and in the grain. */
    | { readonly kind: 'join' | 'float-grain'; readonly ours: Field; readonly theirs: Field }
    /** The target does not let the end of its latest version be NULL. */
    | { readonly kind: 'open-end'; readonly until: Field; readonly target: string }
  );

function inDesign(finding: TypeMismatch): Wording {
  if (finding.kind === 'open-end') {
    const { until, target } = finding;
    return {
      title: `\`commit-upsert\` leaves ${quote(until.name)} NULL on the latest version, which ${quote(target)} does not allow`,
      related: [{ span: until.span, label: 'declared here' }],
      help: 'end its type with `?`',
    };
  }
  const { ours, theirs } = finding;
  const typeOf = (field: Field): string =>
    finding.kind === 'write' ? formatColumnType(field) : formatType(field.type);
  const related = [ours, theirs].map((field) => ({ span: field.span, label: typeOf(field) }));
  const [name, written] = [quote(ours.name), spell(ours.name)];
  switch (finding.kind) {
    case 'write':
      return {
        title: `${name} is ${typeOf(ours)} in the flow, but ${typeOf(theirs)} in ${quote(finding.other)}`,
        related,
        help: fits(ours.type, theirs.type)
          ? `it may be NULL: write \`set {${written} = coalesce(${written}, ...)}\`, or end the target's type with \`?\``
          : "convert it with `cast`, or change the target's type",
      };
    case 'sides':
      return {
        title: `${name} is ${typeOf(ours)} here, but ${typeOf(theirs)} in ${quote(finding.other)}`,
        related,
        help: 'convert one of them with `set` and `cast`',
      };
    case 'join':
      return {
        title: `${name} (${typeOf(ours)}) cannot be matched with ${quote(theirs.name)} (${typeOf(theirs)})`,
        related,
        help: 'join on another pair, or convert one of them with `cast`',
      };
    case 'float-grain':
      return {
        title: `${name} is a float on one side, and several values of the other's ${typeOf(ours)} can equal one float`,
        label: 'rows that differ there could no longer be told apart',
        related,
        help: `convert the float first, with cast(${written} as ${typeOf(ours)})`,
      };
  }
}

function write({ step: { name: apply, span }, flow, target }: Writing): TypeMismatch | undefined {
  const { relation } = target.node;
  for (const theirs of fieldsToGive(apply, relation)) {
    const ours = fieldOf(flow.relation, theirs.name);
    if (!fits(ours.type, theirs.type) || (ours.nullable && !theirs.nullable))
      return { kind: 'write', span, ours, theirs, other: target.name };
  }
  const until = apply === 'commit-upsert' ? findField(relation, relation.denotation.until ?? '') : undefined;
  return until && !until.nullable ? { kind: 'open-end', span, until, target: target.name } : undefined;
}

function sides({ step, operator, input, compared }: Subjects['sides']): TypeMismatch | undefined {
  const span = headOf(step);
  const both = (name: string): [Field, Field] => [
    fieldOf(input.relation, name),
    fieldOf(step.other.node.relation, name),
  ];
  for (const [ours, theirs] of compared.map(both)) {
    if (!alike(ours.type, theirs.type)) return { kind: 'sides', span, ours, theirs, other: excerpt(step.other.span) };
  }
  // A union gives a field the type that the two sides have in common, which must keep the grain's values apart.
  const unites = operator === 'union' || operator === 'sym-diff';
  for (const [a, b] of unites ? input.relation.denotation.grain.map(both) : []) {
    if (losesPrecision(a.type, b.type)) return { kind: 'float-grain', span, ours: a, theirs: b };
    if (losesPrecision(b.type, a.type)) return { kind: 'float-grain', span, ours: b, theirs: a };
  }
  return undefined;
}

function joinFields({ step, primary, pairs }: Subjects['joinFields']): TypeMismatch | undefined {
  for (const { left, right } of pairs) {
    const [ours, theirs] = [fieldOf(primary, left), fieldOf(step.other.node.relation, right)];
    if (!comparable(ours.type, theirs.type)) return { kind: 'join', span: headOf(step), ours, theirs };
  }
  return undefined;
}

export const typeMismatch = defineRule({
  code: 'type-mismatch',
  severity: 'error',
  layer: 'contract',
  summary: 'A value has the wrong type, or may be NULL where it must not.',
  explanation: 'A value has the wrong type, or may be NULL where the target forbids it.',
  examples: {
    wrong: 'x = customers |> filter(name > 3) -- error: type-mismatch',
    right: 'x = customers |> filter(length(name) > 3)',
  },
  checks: { write, sides, joinFields },
  inDesign,
});
