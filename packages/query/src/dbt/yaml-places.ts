// The manifest says which YAML file describes a table or holds a test, and this finds the line.
import { foldName, textOf, type SourceFile, type Span } from '@pdl/core';
import { asText, objectOf, unquoted, type DeclaredKey, type Json } from '@pdl/importers/dbt';
import { isMap, isNode, isScalar, isSeq, parseDocument, visit } from 'yaml';
import type { Document, Node, Pair, YAMLMap } from 'yaml';

const parsed = new WeakMap<SourceFile, Document>();

/** As much as can be read of it. */
export function yamlOf(file: SourceFile): Document {
  if (!parsed.has(file)) parsed.set(file, parseDocument(file.text, { uniqueKeys: false, logLevel: 'silent' }));
  return parsed.get(file)!;
}

const child = (map: unknown, key: string): unknown => (isMap(map) ? map.get(key, true) : undefined);
const valueOf = (node: unknown): string => (isScalar(node) ? asText(node.value) : '');

/** How many items its lists have. */
function listedIn(node: unknown): number {
  let count = 0;
  if (isNode(node)) visit(node, { Seq: (_, { items }) => void (count += items.length) });
  return count;
}

function named(list: unknown, name: unknown): YAMLMap | undefined {
  const entries = isSeq(list) ? list.items.filter(isMap) : [];
  return entries.find((entry) => foldName(unquoted(valueOf(child(entry, 'name')))) === foldName(unquoted(name)));
}

/** One table's entry in a YAML file. */
export class YamlEntry {
  private constructor(
    private readonly file: SourceFile,
    private readonly entry: YAMLMap,
  ) {}

  static of(file: SourceFile, node: Json): YamlEntry | undefined {
    const section = child(yamlOf(file).contents, `${asText(node.resource_type)}s`);
    const list = node.resource_type === 'source' ? child(named(section, node.source_name), 'tables') : section;
    const entry = named(list, node.name);
    return entry && new YamlEntry(file, entry);
  }

  get name(): Span {
    return this.#spanOf(child(this.entry, 'name'))!;
  }

  column(name: string): Span | undefined {
    return this.#spanOf(child(named(child(this.entry, 'columns'), name), 'name'));
  }

  setting(key: string): Span | undefined {
    return this.#spanOf(this.#pairs(this.entry, [key])[0]?.key);
  }

  key({ names, test, setting }: DeclaredKey): Span | undefined {
    const column = names.length === 1 ? named(child(this.entry, 'columns'), names[0]) : undefined;
    if (!test)
      return setting && (this.#spanOf(column && this.#pairs(column, [setting])[0]?.key) ?? this.setting(setting));
    const kind = asText(objectOf(test.test_metadata).name);
    const nameOf = (item: unknown): unknown => (isMap(item) ? (child(item, 'test_name') ?? item.items[0]?.key) : item);
    const testsIn = (owner: Node): unknown[] =>
      this.#pairs(owner, ['tests', 'data_tests'])
        .flatMap(({ value }) => (isSeq(value) ? value.items : []))
        .filter((item) => valueOf(nameOf(item)).split('.').at(-1) === kind);
    const textIn = (item: unknown): string => foldName(textOf(this.#spanOf(item)!));
    // A test of the whole table names its columns. Of those that name these, the one with the fewest names no others.
    const [ofTable] = testsIn(this.entry)
      .filter((item) => names.every((name) => textIn(item).includes(foldName(name))))
      .sort((a, b) => listedIn(a) - listedIn(b));
    return this.#spanOf(nameOf((column && testsIn(column)[0]) ?? ofTable));
  }

  /** At any depth. */
  #pairs(owner: Node, keys: readonly string[]): Pair[] {
    const pairs: Pair[] = [];
    visit(owner, { Pair: (_, pair) => void (keys.includes(valueOf(pair.key)) && pairs.push(pair)) });
    return pairs;
  }

  #spanOf(node: unknown): Span | undefined {
    return isNode(node) && node.range ? { file: this.file, start: node.range[0], end: node.range[1] } : undefined;
  }
}
