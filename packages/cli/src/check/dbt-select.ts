// `--select`, in dbt's syntax: a space is a union, a comma an intersection, and `+` and `@` follow the graph.
import { groupBy, nearMiss, quote, quotedList } from '@pdl/core';
import type { CheckedModel } from '@pdl/query/dbt';
import path from 'node:path';
import picomatch from 'picomatch';
import { Failure } from '../failure.js';

/** A model, or a source or seed that one reads. */
type GraphNode = Pick<CheckedModel, 'id' | 'parents' | 'tags' | 'package' | 'path' | 'fqn'>;

type Method = (node: GraphNode, value: string) => boolean;

const CRITERION = /^(?<all>@)?(?:(?<up>\d*)\+)?(?:(?<method>[\w.]+):)?(?<value>.*?)(?:\+(?<down>\d*))?$/;

const hasWildcard = (text: string): boolean => /[*?[\]]/.test(text);
const isSource = ({ id }: GraphNode): boolean => id.startsWith('source.');

function fits(text: string | undefined, pattern: string): boolean {
  if (!text || !hasWildcard(pattern)) return text === pattern;
  return picomatch.isMatch(text, pattern, { dot: true, bash: true, nobrace: true, noextglob: true, nonegate: true });
}

/** `staging.stripe` is all in that folder, and from the first wildcard on the rest is one pattern. */
function startsAs(fqn: readonly string[], value: string): boolean {
  const [names, wanted] = [fqn.flatMap((name) => name.split('.')), value.split('.')];
  const wild = wanted.findIndex(hasWildcard);
  if (names.length < wanted.length) return false;
  if (!wanted.slice(0, wild < 0 ? undefined : wild).every((name, index) => names[index] === name)) return false;
  return wild < 0 || fits(names.slice(wild).join('.'), wanted.slice(wild).join('.'));
}

/** The id of a model's second version is `model.shop.orders.v2`, which `orders`, `orders.v2` and `orders_v2` all name. */
function namesOf({ id }: GraphNode): string[] {
  const parts = id.split('.').slice(2);
  return [parts[0] ?? '', parts.join('.'), parts.join('_')];
}

const METHODS: Readonly<Record<string, Method>> = {
  fqn: (node, value) =>
    !isSource(node) &&
    (namesOf(node).some((name) => fits(name, value)) ||
      startsAs(node.fqn, value) ||
      startsAs(node.fqn.slice(1), value)),
  tag: ({ tags }, value) => tags.some((tag) => fits(tag, value)),
  package: (node, value) => fits(node.package, value),
  file: (node, value) =>
    [path.posix.basename(node.path), path.posix.parse(node.path).name].some((name) => fits(name, value)),
  path: (node, value) => {
    const pattern = path.posix.normalize(value.replaceAll('\\', '/')).replace(/\/$/, '');
    return (
      node.path !== '' && (pattern === '.' || picomatch.isMatch(node.path, [pattern, `${pattern}/**`], { dot: true }))
    );
  },
  source: (node, value) => {
    const wanted = value.split('.');
    return isSource(node) && wanted.every((name, index) => fits(node.fqn[wanted.length > 2 ? index : index + 1], name));
  },
};

function defaultMethod(value: string): string {
  return /[\\/]/.test(value) ? 'path' : /\.(sql|py|csv)$/i.test(value) ? 'file' : 'fqn';
}

class Graph {
  readonly #nodes: Map<string, GraphNode>;
  readonly #children: Map<string, GraphNode[]>;

  constructor(
    models: readonly GraphNode[],
    private readonly ownPackage?: string,
  ) {
    const read = models
      .flatMap(({ parents }) => parents)
      .map((id) => ({ id, parents: [], tags: [], package: id.split('.')[1]!, path: '', fqn: id.split('.').slice(1) }));
    this.#nodes = new Map([...read, ...models].map((node) => [node.id, node]));
    this.#children = groupBy(models, ({ parents }) => parents);
  }

  /** The ids that one criterion selects, such as `2+tag:nightly`. */
  select(criterion: string): Set<string> {
    const { all, up, down, value = '', method = defaultMethod(value) } = CRITERION.exec(criterion)?.groups ?? {};
    if (!Object.hasOwn(METHODS, method))
      throw new Failure(`--select has no method ${quote(method)}; choose ${quotedList(Object.keys(METHODS), 'or')}`);
    if (value === '' || (all && down !== undefined)) throw new Failure(`--select cannot read ${quote(criterion)}`);
    const wanted = method === 'package' && value === 'this' ? (this.ownPackage ?? value) : value;
    const found = [...this.#nodes.values()].filter((node) => METHODS[method]!(node, wanted)).map(({ id }) => id);
    const parents = (id: string): readonly string[] => this.#nodes.get(id)!.parents;
    const children = (id: string): string[] => (this.#children.get(id) ?? []).map((child) => child.id);
    if (all) return reach(reach(found, children, ''), parents, '');
    return new Set([...reach(found, parents, up), ...reach(found, children, down)]);
  }
}

/** `depth` is the number beside a `+`: empty for any depth, and absent if there is no `+`. */
function reach(start: Iterable<string>, next: (id: string) => readonly string[], depth = '0'): Set<string> {
  const distances = new Map(Array.from(start, (id) => [id, 0]));
  for (const [id, distance] of distances) {
    if (depth !== '' && distance >= Number(depth)) continue;
    for (const other of next(id)) if (!distances.has(other)) distances.set(other, distance + 1);
  }
  return new Set(distances.keys());
}

/** Each part of the union must select a model, so that a misspelt name cannot pass as checked. */
export function selectModels(
  models: readonly CheckedModel[],
  selectors: readonly string[],
  ownPackage?: string,
): CheckedModel[] {
  const graph = new Graph(models, ownPackage);
  const parts = selectors.flatMap((selector) => selector.trim().split(/\s+/));
  const selected = parts.flatMap((part) => {
    const sets = part.split(',').map((criterion) => graph.select(criterion));
    const found = models.filter(({ id }) => sets.every((set) => set.has(id)));
    if (found.length > 0) return found;
    const known = models.flatMap(({ name, tags }) => [name, ...tags.map((tag) => `tag:${tag}`)]);
    const meant = nearMiss(part.replace(/^(@|\d*\+)|\+\d*$/g, ''), known);
    throw new Failure(`--select ${quote(part)} selects no model${meant ? `; did you mean ${quote(meant)}?` : ''}`);
  });
  const kept = new Set(selected);
  return models.filter((model) => kept.has(model));
}
