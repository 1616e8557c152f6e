// Adds to a YAML file by inserting text, so that all its comments and its layout stay. To put `unique` at
//
//   models > orders > columns > id > data_tests
//
// the path is followed as far as the file has it, and the rest is written there, in the style of what is around it.
import { newlineOf, foldName, lineText, positionAt, type SourceFile } from '@pdl/core';
import { unquoted } from '@pdl/importers/dbt';
import { isCollection, isMap, isNode, isPair, isScalar, isSeq, stringify, visit } from 'yaml';
import type { Document, Node, Pair, YAMLMap, YAMLSeq } from 'yaml';
import { yamlOf } from '../dbt/yaml-places.js';
import { insertion, type Insertion } from './allow.js';

/** A key under any of its spellings, of which the first is written; or the item of a list that has this `name`. */
export type Step = readonly string[] | { readonly name: string };

const ONE_LINE = { collectionStyle: 'flow', flowCollectionPadding: false, lineWidth: 0, version: '1.1' } as const;

function pairOf(node: unknown, keys: readonly string[]): Pair | undefined {
  return isMap(node) ? node.items.findLast(({ key }) => isScalar(key) && keys.includes(String(key.value))) : undefined;
}

function childOf(node: unknown, step: Step): unknown {
  if (!('name' in step)) return pairOf(node, step)?.value ?? undefined;
  const isNamed = (item: unknown): boolean =>
    isMap(item) && foldName(unquoted(item.get('name'))) === foldName(step.name);
  return isSeq(node) ? node.items.find(isNamed) : undefined;
}

export function hasPath(file: SourceFile, path: readonly Step[]): boolean {
  return path.reduce(childOf, yamlOf(file).contents) !== undefined;
}

/** The value with the containers that lead to it. */
function nested(path: readonly Step[], value: unknown): unknown {
  return path.reduceRight(
    (inner, step) => ('name' in step ? [{ name: step.name, ...(inner as object) }] : { [step[0]!]: inner }),
    value,
  );
}

/** A collection's own range takes in the comments after it. */
function endOf(node: unknown, text: string): number {
  if (isPair(node)) return Math.max(endOf(node.key, text), endOf(node.value, text));
  if (isCollection(node) && !node.flow) return endOf(node.items.at(-1), text);
  return isNode(node) ? text.slice(0, node.range![1]).trimEnd().length : 0;
}

class Writer {
  /** Whether the file indents a list under its key. */
  #indentsLists = true;

  constructor(
    private readonly file: SourceFile,
    document: Document,
  ) {
    visit(document, {
      Pair: (_, { key, value }) => {
        if (!isSeq(value) || value.flow || !isNode(key)) return undefined;
        this.#indentsLists = this.columnOf(value) > this.columnOf(key);
        return visit.BREAK;
      },
    });
  }

  columnOf(node: Node): number {
    return positionAt(this.file, node.range![0]).column - 1;
  }

  /** `more` is a collection of the same kind. */
  extend(node: YAMLMap | YAMLSeq, more: unknown): Insertion {
    if (!node.flow) return this.below(endOf(node, this.file.text), this.columnOf(node), more);
    const items = stringify(more, ONE_LINE).trim().slice(1, -1);
    const last = node.items.at(-1);
    return last ? insertion(endOf(last, this.file.text), `, ${items}`) : insertion(node.range![0] + 1, items);
  }

  /** For a key with nothing after it. */
  fill(key: Node, value: unknown): Insertion {
    const isLevel = Array.isArray(value) && !this.#indentsLists;
    return this.below(key.range![1], this.columnOf(key) + (isLevel ? 0 : 2), value);
  }

  /** After the line that has the offset, and after the comments that are indented under that. */
  below(offset: number, column: number, value: unknown): Insertion {
    const { file } = this;
    const comments = new RegExp(`^.*(?:(?:\\r\\n?|\\n) {${column + 1},}#.*)*`);
    const at = offset + comments.exec(file.text.slice(offset))![0].length;
    const lines = stringify(value, { indentSeq: this.#indentsLists, lineWidth: 0, version: '1.1' })
      .trimEnd()
      .split('\n');
    const text = lines.map((line) => ' '.repeat(column) + line).join(newlineOf(file));
    const isLineFree = lineText(file, positionAt(file, at).line) === '';
    return insertion(at, isLineFree ? text + newlineOf(file) : newlineOf(file) + text);
  }
}

function insertionFor(
  file: SourceFile,
  document: Document,
  path: readonly Step[],
  value: unknown,
): Insertion | undefined {
  const writer = new Writer(file, document);
  let node: unknown = document.contents;
  if (!node) return writer.below(file.text.length, 0, nested(path, value));
  for (let depth = 0; ; depth++) {
    const [step, more] = [path[depth], nested(path.slice(depth), value)];
    // What has an anchor may be another entry's too, and a new key would hide the one that `<<` brings.
    if (!isCollection(node) || node.anchor || isSeq(node) !== Array.isArray(more)) return undefined;
    const child = step && childOf(node, step);
    if (!step || !child) return pairOf(node, ['<<']) ? undefined : writer.extend(node, more);
    if (isScalar(child) && child.source === '' && child.value === null && !('name' in step))
      return writer.fill(pairOf(node, step)!.key as Node, nested(path.slice(depth + 1), value));
    node = child;
  }
}

/** Adds the items of a list, or the keys of a map, to the one at the path. Nothing if that cannot be done safely. */
export function addToYaml(file: SourceFile, path: readonly Step[], value: object): Insertion | undefined {
  const document = yamlOf(file);
  const edit = document.errors.length === 0 ? insertionFor(file, document, path, value) : undefined;
  if (!edit) return undefined;
  const after = { ...file, text: file.text.slice(0, edit.start) + edit.text + file.text.slice(edit.end) };
  return yamlOf(after).errors.length === 0 && hasPath(after, path) ? edit : undefined;
}
