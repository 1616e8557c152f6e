// What a project says under `meta.pdl`, for which dbt has no words of its own: a grain, a class, and rates.
import { CLASSES, isClassName, listed, quote, type Denotation } from '@pdl/core';
import { findNamed, type Column } from '../declarations/model.js';
import { ImportError } from '../errors.js';
import { asText, listOf, objectOf, unquoted, type Json } from './artifacts.js';
import { yamlPathOf, type Relation } from './project.js';

const NAME = String.raw`("[^"]+"|\x60[^\x60]+\x60|[^\s{}]+)`;
const SET = String.raw`\{([^{}]*)\}`;
const CLASS = new RegExp(
  `^(\\w+)(?: on ${NAME})?(?: until ${NAME})?(?: current ${NAME})?(?: per ${SET})?(?: ${SET} ?${SET})?$`,
);

export function metaError({ node }: Relation, fault: string): ImportError {
  return new ImportError(`${yamlPathOf(node)}: in the \`meta.pdl\` of ${quote(asText(node.name))}, ${fault}`);
}

/** Since dbt 1.10 `meta` stands under `config`. */
function settingsOf(owner: Json, allowed: readonly string[], relation: Relation): Json {
  const written = [owner.meta, objectOf(owner.config).meta].flatMap((meta) => objectOf(meta).pdl ?? []);
  const expected = listed(allowed.map(quote), 'or');
  if (written.some((it) => typeof it !== 'object'))
    throw metaError(relation, `there must be a mapping, with ${expected}`);
  const settings: Json = Object.assign({}, ...written);
  const stray = Object.keys(settings).find((key) => !allowed.includes(key));
  if (stray !== undefined) throw metaError(relation, `there is no setting ${quote(stray)}; write ${expected}`);
  return settings;
}

/** A list, or names between commas. */
const namesIn = (value: unknown): string[] =>
  listOf(value).flatMap((part) => asText(part).split(',').map(unquoted).filter(Boolean));

function classIn(text: string, relation: Relation, column: (name: string) => string): Omit<Denotation, 'grain'> {
  const [, name = '', time, until, current, per, left, right] = CLASS.exec(text.trim().replace(/\s+/g, ' ')) ?? [];
  if (!isClassName(name)) {
    const classes = listed(Object.keys(CLASSES));
    throw metaError(relation, `${quote(text)} is no class, such as \`IsSnapshot on day\`; the classes are ${classes}`);
  }
  const one = (written?: string): string | undefined => written && column(unquoted(written));
  const all = (written?: string): string[] => namesIn(written).map(column);
  return {
    class: name,
    time: one(time),
    until: one(until),
    current: one(current),
    per: per === undefined ? undefined : all(per),
    parts: left === undefined ? undefined : [all(left), all(right)],
  };
}

/** This comes last, so that its grain is the first key. */
export function readMeta(relation: Relation, isCatalogued: boolean): void {
  const { node, table } = relation;
  const { grain, class: behavior, rates } = settingsOf(node, ['grain', 'class', 'rates'], relation);
  // A model's catalog entry may be older than its SQL, which has the last word.
  const isComplete = isCatalogued && node.resource_type !== 'model';
  const column = (name: string): Column => {
    const found = findNamed(table.columns, name);
    if (!found && isComplete) throw metaError(relation, `there is no column ${quote(name)}`);
    return found ?? table.columns[table.columns.push({ name, stored: '', nullable: true }) - 1]!;
  };

  const marked = Object.entries(objectOf(node.columns)).filter(([name, each]) => {
    const { rate = false } = settingsOf(objectOf(each), ['rate'], relation);
    if (typeof rate !== 'boolean') throw metaError(relation, `the \`rate\` of ${quote(name)} must be true or false`);
    return rate;
  });
  relation.rates.push(...[...namesIn(rates), ...marked.map(([name]) => unquoted(name))].map((it) => column(it).name));
  if (grain != null) {
    const [label, columns] = ['the grain in `meta`', namesIn(grain).map(column)];
    for (const each of columns) each.nullable = false;
    relation.keys.unshift({ label, names: namesIn(grain), setting: 'grain' });
    table.keys.unshift({ label, columns, nullsEqual: true, note: 'Not enforced: no test holds the rows to it.' });
    table.behavior = undefined;
  }
  if (behavior == null) return;
  if (grain == null) throw metaError(relation, 'a `class` needs a `grain` beside it');
  table.behavior = classIn(asText(behavior), relation, (name) => column(name).name);
}
