import { foldName, formatClass, formatColumnType, spell, spellSet, unique } from '@pdl/core';
import { namesOf, type Constraint, type Schema } from './model.js';
import { freshName, settle, type SettledKey, type Source } from './settle.js';
import { bullets, comments, plainName, stringLiteral } from './text.js';

export interface Declarations {
  /** A design that checks, though it is not laid out. */
  readonly text: string;
  readonly sources: number;
  /** How many of the sources have no known grain. */
  readonly undecided: number;
  readonly skipped: readonly string[];
}

const setOf = ({ columns }: Pick<Constraint, 'columns'>): string => spellSet(unique(namesOf(columns)));

function placeOf({ name, table: { file, path } }: Source): string {
  if (file !== undefined) return ` file ${stringLiteral(file)}`;
  return path.length === 1 && path[0] === name ? '' : ` table ${stringLiteral(path.join('.'))}`;
}

/** Any table's rows are told apart by something that nothing can read, so that grain claims nothing of the data. */
function grainOf({ name, grain, table }: Source): string[] {
  if (grain) return [...comments(grain.note), `grain ${setOf(grain)}`];
  const row = spell(freshName(`${plainName(name)}_row`, new Set(namesOf(table.columns).map(foldName))));
  return [
    ...comments(
      'Decide: what is one row? No key without NULLs is known, so every row counts as distinct, even a duplicate. ' +
        'Put the fields that tell rows apart in the grain, and remove this one.',
    ),
    `external ${row}: int`,
    `grain {${row}}`,
  ];
}

function keyOf(key: SettledKey): string[] {
  const where = key.conditions.length > 0 ? ` where ${key.conditions.join(' and ')}` : '';
  return [...comments(key.note), `key ${setOf(key)}${where}`];
}

function referenceOf(reference: Source['references'][number]): string[] {
  const { source, toColumns, note } = reference;
  const isDefault =
    source.grain?.columns.length === 1 && toColumns.length === 1 && source.grain.columns[0] === toColumns[0];
  const fields = isDefault ? '' : ` ${setOf({ columns: toColumns })}`;
  return [...comments(note), `references ${setOf(reference)} -> ${spell(source.name)}${fields}`];
}

const listOfSkipped = (items: readonly string[]): string[] => (items.length ? ['-- Skipped:', ...bullets(items)] : []);

function declarationOf(source: Source): string[] {
  const { table, fields, keys, behavior, references, checks, skipped } = source;
  const members = [
    ...[...fields.values()].flatMap((field) => [
      ...comments(field.doc, field.note),
      `${field.metadata ? 'metadata ' : ''}${spell(field.name)}: ${formatColumnType(field)}`,
    ]),
    ...grainOf(source),
    ...keys.flatMap(keyOf),
    ...(behavior ? [...comments(behavior.note), `class ${formatClass({ ...behavior, grain: [] })}`] : []),
    ...references.flatMap(referenceOf),
    ...checks.flatMap(({ condition, note }) => [...comments(note), `check ${condition}`]),
    ...listOfSkipped(skipped),
  ];
  return [
    ...comments(table.doc, ...table.notes),
    `source ${spell(source.name)}${placeOf(source)} {`,
    ...members.map((line) => `  ${line}`),
    '}',
  ];
}

export function writeDeclarations(schema: Schema): Declarations {
  const { sources, skipped: dropped } = settle(schema.tables);
  const skipped = [...schema.skipped, ...dropped];
  const blocks = [comments(...schema.notes), ...sources.map(declarationOf), listOfSkipped(skipped)];
  return {
    text: blocks.flatMap((lines) => (lines.length > 0 ? [`${lines.join('\n')}\n`] : [])).join('\n'),
    sources: sources.length,
    undecided: sources.filter(({ grain }) => !grain).length,
    skipped: [...skipped, ...sources.flatMap((source) => source.skipped)],
  };
}
