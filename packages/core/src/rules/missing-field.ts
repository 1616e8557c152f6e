import type { Wording } from '../base/message.js';
import { quote, quotedList, spell, spellSet } from '../base/names.js';
import { excerpt } from '../base/source.js';
import { nearMiss } from '../base/suggest.js';
import { fieldsToGive } from '../plan/applies.js';
import { findField, storedFields, type Field, type Relation } from '../plan/relation.js';
import { headOf, type Operand, type Step } from '../plan/syntax.js';
import { defineRule, type Located } from './rule.js';

type MissingField = Located &
  /** `spare` are the flow's fields that the target does not take. */
  (
    | {
        readonly kind: 'write';
        readonly target: string;
        readonly missing: readonly Field[];
        readonly spare: readonly string[];
      }
    | {
        readonly kind: 'sides';
        readonly step: Step<'collection'>;
        readonly onlyOurs: readonly string[];
        readonly onlyTheirs: readonly string[];
      }
    | { readonly kind: 'declare-like'; readonly other: Operand; readonly missing: readonly string[] }
    /** A claim compares whole rows, and each of these is on one side only. */
    | { readonly kind: 'claim'; readonly missing: readonly string[] }
    /** The mapping of a claim has no field for those of one side. */
    | { readonly kind: 'via'; readonly mapping: string; readonly side: string; readonly missing: readonly string[] }
  );

function inDesign(finding: MissingField): Wording {
  switch (finding.kind) {
    case 'write': {
      const { target, missing, spare } = finding;
      const names = missing.map(({ name }) => name);
      const meant = nearMiss(names[0]!, spare);
      return {
        title: `the flow has no ${quotedList(names, 'or')} for ${quote(target)}`,
        related: missing.map(({ span }) => ({ span, label: 'the target wants this' })),
        help: meant
          ? `it has ${quote(meant)}; did you mean \`rename {${spell(names[0]!)} = ${spell(meant)}}\`?`
          : 'add it with `enrich` or a join, or `rename` a field to it',
      };
    }
    case 'sides': {
      const { step, onlyOurs, onlyTheirs } = finding;
      const gaps = [
        onlyOurs.length > 0 && `${quote(excerpt(step.other.span))} has no ${quotedList(onlyOurs, 'or')}`,
        onlyTheirs.length > 0 && `rows here have no ${quotedList(onlyTheirs, 'or')}`,
      ];
      return {
        title: `${quote(step.name)} needs the same fields on both sides`,
        label: gaps.filter(Boolean).join('; '),
        help: 'add them with `enrich`, or keep the shared ones with `sel-safe`',
      };
    }
    case 'declare-like': {
      const { other, missing } = finding;
      return {
        title: `these rows cannot be read like ${quote(excerpt(other.span))}: they have no ${quotedList(missing, 'or')}`,
        related: [{ span: other.node.relation.grainSpan, label: 'its grain' }],
        help: 'add the field first, with `enrich`, `rename` or a join',
      };
    }
    case 'claim':
      return {
        title: `to compare whole rows, both sides need ${quotedList(finding.missing)}`,
        help: 'keep the shared fields with `sel-safe`, or compare `by grain`',
      };
    case 'via':
      return {
        title: `${quote(finding.mapping)} has nothing that stands for ${spellSet(finding.missing)} of ${quote(finding.side)}`,
        help: 'give it fields of those names, or a reference to that collection',
      };
  }
}

function absentFrom(relation: Relation, fields: readonly Field[]): string[] {
  return fields.flatMap(({ name }) => (findField(relation, name) ? [] : [name]));
}

export const missingField = defineRule({
  code: 'missing-field',
  severity: 'error',
  layer: 'contract',
  summary: 'A collection lacks a field that the other side has.',
  explanation: 'The target, or the other side, has a field that these rows lack.',
  examples: {
    wrong: 'pipeline p = customers |> sel-safe {name} |> upsert customer_copy -- error: missing-field',
    right: 'pipeline p = customers |> sel-safe {name, credit} |> upsert customer_copy',
  },
  checks: {
    write({ step, flow, target }): MissingField | undefined {
      const { relation } = target.node;
      const given = { fields: storedFields(flow.relation) };
      const missing = fieldsToGive(step.name, relation).filter(({ name }) => !findField(given, name));
      if (missing.length === 0) return undefined;
      return {
        kind: 'write',
        span: step.span,
        target: target.name,
        missing,
        spare: absentFrom(relation, given.fields),
      };
    },
    sides({ step, operator, input }): MissingField | undefined {
      if (operator === 'cdc') return undefined;
      const [left, right] = [input.relation, step.other.node.relation];
      const [onlyOurs, onlyTheirs] = [absentFrom(right, left.fields), absentFrom(left, right.fields)];
      return onlyOurs.length + onlyTheirs.length > 0
        ? { kind: 'sides', span: headOf(step), step, onlyOurs, onlyTheirs }
        : undefined;
    },
  },
  inDesign,
});
