import {
  CLASSES,
  FUNCTIONS,
  OPERATIONS,
  entityKey,
  formatClass,
  formatColumnType,
  grainInWords,
  isOpen,
} from '@pdl/core';
import {
  conditionalKeysOf,
  excerpt,
  keysOf,
  namesOf,
  repeatedIdentity,
  spell,
  spellSet,
  textOf,
  unique,
} from '@pdl/core';
import {
  checksOf,
  reasonFor,
  statusOf,
  type Documented,
  type Field,
  type Obligation,
  type Param,
  type Relation,
} from '@pdl/core';
import type { PatternDeclaration } from '../generated/ast.js';
import type { Definition, Subject } from '../lowering/context.js';
import { designOf } from '../workspace/design.js';
import type { Module } from '../workspace/module.js';
import { markdown } from '@pdl/emit';

const { code, codeBlock, lines, paragraphs, plain, table } = markdown;

const MOST_FIELDS = 40;

const GUESS = '*The grain and class are known once the error earlier in this flow is mended.*';

function classOf(relation: Relation): string {
  const parents = relation.references.filter(({ parent, from }) => parent && namesOf(relation, from));
  return [formatClass(relation.denotation), ...parents.map(({ to }) => `HasParent ${spell(to.name)}`)]
    .map(code)
    .join(', ');
}

function otherKeys(relation: Relation): string {
  const conditional = conditionalKeysOf(relation).map((key) => `${spellSet(key.fields)} where ${key.condition}`);
  return [...keysOf(relation).slice(1).map(spellSet), ...conditional].map(code).join(', ');
}

function cautions(relation: Relation): string {
  const [cut] = relation.partialReads;
  return lines(
    isOpen(relation) && '**Open**: every version of each entity is here',
    relation.unbounded && '**Unbounded**: a stream, whose last row never comes',
    cut && `**Partial**: ${code(excerpt(cut.span))} left rows unread`,
  );
}

function describeDenotation(relation: Relation): string {
  if (relation.tainted) return GUESS;
  const { denotation } = relation;
  return lines(
    `**Grain** ${code(spellSet(denotation.grain))}: ${plain(grainInWords(denotation.grain))}`,
    `**Entity key** ${code(spellSet(entityKey(denotation)))}`,
    `**Class** ${classOf(relation)}: ${CLASSES[denotation.class]}`,
    otherKeys(relation) && `**Other keys** ${otherKeys(relation)}`,
    cautions(relation),
  );
}

function spellField(field: Field): string {
  const modifier = field.role ?? (field.isRate ? 'rate' : undefined);
  return `${modifier ? `${modifier} ` : ''}${spell(field.name)}: ${formatColumnType(field)}`;
}

/** Several to a line, so that a wide table's hover stays short. */
function describeFields({ fields }: Relation): string {
  const shown = fields.slice(0, MOST_FIELDS).map((field) => code(spellField(field)));
  const more = fields.length > MOST_FIELDS ? [`and ${fields.length - MOST_FIELDS} more`] : [];
  return `**Fields** ${[...shown, ...more].join(', ') || 'none'}`;
}

export function describeRows(relation: Relation): string {
  return paragraphs(describeDenotation(relation), describeFields(relation));
}

function describeChange(before: Relation, after: Relation): string {
  if (before.tainted || after.tainted) {
    return paragraphs(
      '**Before**',
      describeRows(before),
      !after.tainted && paragraphs('**After**', describeDenotation(after)),
    );
  }
  const row = (label: string, cell: (relation: Relation) => string): string[] => [
    `**${label}**`,
    cell(before),
    cell(after),
  ];
  const keys = row('Other keys', otherKeys);
  return paragraphs(
    `After this step: **${plain(grainInWords(after.denotation.grain))}**.`,
    table([
      ['', 'Before', 'After'],
      row('Grain', ({ denotation }) => code(spellSet(denotation.grain))),
      row('Entity key', ({ denotation }) => code(spellSet(entityKey(denotation)))),
      row('Class', ({ denotation }) => code(denotation.class)),
      ...(keys[1] || keys[2] ? [keys] : []),
    ]),
    cautions(after),
    describeFields(after),
  );
}

export function describeOperation({ signature, summary }: Documented): string {
  return paragraphs(codeBlock(signature), summary);
}

function describeField(field: Field, relation: Relation): string {
  const repeated = !relation.tainted && repeatedIdentity(relation, field);
  const targets = relation.references.filter(({ from }) => from.includes(field.attr)).map(({ to }) => code(to.name));
  return paragraphs(
    codeBlock(spellField(field)),
    field.doc && markdown.inline(field.doc),
    lines(
      repeated && `**Repeated** here: it has one value per ${code(spellSet(repeated.grain.map(({ name }) => name)))}`,
      relation.denotation.grain.includes(field.name) && 'Part of the grain.',
      targets.length > 0 && `**Refers to** ${unique(targets).join(', ')}`,
    ),
    '---',
    'The rows that have this field:',
    describeRows(relation),
  );
}

function describeParam(param: Param): string {
  const value = param.default ? ` = ${textOf(param.default.span)}` : '';
  return paragraphs(
    codeBlock(`param ${spell(param.name)}: ${formatColumnType(param)}${value}`),
    param.doc && markdown.inline(param.doc),
  );
}

/** As the ledger has it: a proof that a later write can undo is set aside, which only the whole design shows. */
function asInLedger(obligation: Obligation, module: Module): Obligation {
  if (!obligation.proof) return obligation;
  const { file, start } = obligation.span;
  const isSame = ({ name, span }: Obligation): boolean =>
    name === obligation.name && span.file === file && span.start === start;
  return checksOf(designOf(module)).find(isSame) ?? obligation;
}

function describeClaim(written: Obligation, module: Module): string {
  const obligation = asInLedger(written, module);
  const { name, claim, proof } = obligation;
  const status = statusOf(obligation);
  const reason = reasonFor({ ...obligation, status });
  return paragraphs(
    codeBlock(`${spell(name!)}: ${claim}`),
    `**${status}**${proof ? ` by the rule ${code(proof.rule)}` : ''}. ${markdown.inline(reason)}`,
  );
}

export function signatureOf({ name, parameters }: PatternDeclaration): string {
  return `${spell(name.text)}(${parameters.map((parameter) => parameter.$cstNode!.text).join(', ')})`;
}

export function describeDefinition({ name, doc, result }: Definition, module: Module): string {
  const value = result?.value;
  const heading = (keyword: string): string =>
    paragraphs(codeBlock(`${keyword} ${spell(name.text)}`.trim()), doc && markdown.inline(doc));
  switch (value?.kind) {
    case 'param':
      return describeParam(value.param);
    case 'stored':
      return paragraphs(heading(value.collection.role), describeRows(value.collection.node.relation));
    case 'type':
      return paragraphs(heading('type'), describeRows(value.body.relation));
    case 'rows':
      return paragraphs(heading(''), describeRows(value.node.relation));
    case 'stage':
      return paragraphs(heading(''), 'A reusable step, checked at each use.');
    case 'tuple':
      return paragraphs(heading(''), `A list of ${value.members.length}.`);
    case 'pattern':
      return paragraphs(codeBlock(`pattern ${signatureOf(value.declaration)}`), doc && markdown.inline(doc));
    case 'claim':
      return paragraphs(describeClaim(value.obligation, module), doc && markdown.inline(doc));
    case 'pipeline':
      return paragraphs(
        heading('pipeline'),
        ...value.pipeline.writes.flatMap(({ apply, target }) => [
          `${code(`${apply} ${spell(target.name)}`)}: ${OPERATIONS.get(apply)!.summary}`,
          describeDenotation(target.node.relation),
        ]),
      );
    default:
      return paragraphs(
        heading(''),
        '*This, or something that it uses, has an error. There is more to show once that is mended.*',
      );
  }
}

/** Markdown for whatever a stretch of text stands for. */
export function describe(subject: Subject, module: Module): string | undefined {
  switch (subject.kind) {
    case 'definition':
      return describeDefinition(subject.definition, module);
    case 'field':
      return describeField(subject.field, subject.relation);
    case 'param':
      return describeParam(subject.param);
    case 'parameter':
      return codeBlock(subject.parameter.$cstNode!.text);
    case 'claim':
      return describeClaim(subject.obligation, module);
    case 'rows':
      return describeRows(subject.node.relation);
    case 'function': {
      const contract = FUNCTIONS.get(subject.name);
      return paragraphs(
        codeBlock(contract?.signature ?? 'collect(*)'),
        contract?.doc ?? "The group's rows, as a list.",
      );
    }
    case 'step': {
      const { operation, input, output } = subject;
      const rows =
        input &&
        (output
          ? describeChange(input.relation, output.relation)
          : paragraphs('**Before**', describeRows(input.relation)));
      return paragraphs(operation && describeOperation(operation), rows) || undefined;
    }
  }
}
