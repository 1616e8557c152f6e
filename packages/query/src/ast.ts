// The part of the parser's tree that we read. A node is an object with one key, which is its kind.

export type Node = Readonly<Record<string, unknown>>;

export interface Identifier {
  readonly name: string;
  readonly quoted: boolean;
  /** In code points. */
  readonly span?: { readonly start: number; readonly end: number } | null;
}

export interface Wrapper {
  readonly this: Node;
}

export interface Binary {
  readonly left: Node;
  readonly right: Node;
}

export interface Aliased {
  readonly alias?: Identifier | null;
  readonly column_aliases?: readonly Identifier[];
}

export interface TableRef extends Aliased {
  readonly name: Identifier;
  readonly schema?: Identifier | null;
  readonly catalog?: Identifier | null;
  readonly changes?: unknown;
  readonly system_time?: string | null;
}

export interface ColumnRef {
  readonly name: Identifier;
  readonly table?: Identifier | null;
}

export interface Star {
  readonly table?: Identifier | null;
  readonly except?: readonly Identifier[] | null;
  readonly replace?: readonly (Wrapper & { readonly alias: Identifier })[] | null;
  readonly rename?: readonly (readonly [Identifier, Identifier])[] | null;
}

export interface Join extends Wrapper {
  readonly kind: string;
  readonly on?: Node | null;
  readonly match_condition?: Node | null;
  readonly using: readonly Identifier[];
  readonly pivots?: readonly Node[];
}

export interface Ordered extends Wrapper {
  readonly desc?: boolean;
}

export interface Over {
  readonly window_name?: Identifier | null;
  readonly partition_by: readonly Node[];
  readonly order_by: readonly Ordered[];
  readonly frame?: { readonly start: unknown; readonly end?: unknown; readonly exclude?: string | null } | null;
}

export interface With {
  readonly ctes: readonly (Wrapper & { readonly alias: Identifier; readonly columns: readonly Identifier[] })[];
  readonly recursive: boolean;
}

export interface Select {
  readonly expressions: readonly Node[];
  readonly from?: { readonly expressions: readonly Node[] } | null;
  readonly joins: readonly Join[];
  readonly lateral_views: readonly (Wrapper & {
    readonly table_alias?: Identifier | null;
    readonly column_aliases: readonly Identifier[];
    readonly outer: boolean;
  })[];
  readonly connect?: unknown;
  readonly where_clause?: Wrapper | null;
  readonly group_by?: { readonly expressions: readonly Node[]; readonly all?: boolean | null } | null;
  readonly having?: Wrapper | null;
  readonly qualify?: Wrapper | null;
  readonly order_by?: { readonly expressions: readonly Ordered[] } | null;
  readonly limit?: (Wrapper & { readonly percent?: boolean }) | null;
  readonly top?: (Wrapper & { readonly percent: boolean; readonly with_ties: boolean }) | null;
  readonly fetch?: { readonly count?: Node | null; readonly percent: boolean; readonly with_ties: boolean } | null;
  readonly offset?: unknown;
  readonly sample?: unknown;
  readonly distinct: boolean;
  readonly distinct_on?: readonly Node[] | null;
  readonly with?: With | null;
  readonly windows?: readonly { readonly name: Identifier; readonly spec: Over }[] | null;
}

export interface SetOperation extends Binary {
  readonly all: boolean;
  readonly by_name: boolean;
  readonly with?: With | null;
}

export function kindOf(node: Node): string {
  return Object.keys(node)[0]!;
}

/** The node's content, if it is of that kind. */
export function as<T>(node: Node | null | undefined, kind: string): T | undefined {
  return node && kindOf(node) === kind ? ((node[kind] ?? {}) as T) : undefined;
}

export function contentOf<T = Node>(node: Node): T {
  return (node[kindOf(node)] ?? {}) as T;
}

export function unwrap(node: Node): Node {
  const inner = as<Wrapper>(node, 'paren') ?? as<Wrapper>(node, 'annotated');
  return inner ? unwrap(inner.this) : node;
}

export function partsOfName({ catalog, schema, name }: TableRef): Identifier[] {
  return [catalog, schema, name].flatMap((part) => part ?? []);
}

export function isQuery(node: Node): boolean {
  return ['select', 'subquery', 'union', 'intersect', 'except', 'values'].includes(kindOf(unwrap(node)));
}

function isNode(value: object): value is Node {
  const [key, ...others] = Object.keys(value);
  return (
    others.length === 0 && /^(?!this$|expressions$)[a-z]/.test(key ?? '') && typeof (value as Node)[key!] === 'object'
  );
}

/** Calls `visit` on each node directly below a node, and gives the text of all else that it holds. */
export function takeApart(node: Node, visit: (operand: Node) => void): string {
  const content = contentOf(node);
  const rest = JSON.stringify(content, (key, value: unknown) => {
    if (key === 'span' || /comments$|^inferred_type$|^original_name$/.test(key)) return undefined;
    if (value === content || typeof value !== 'object' || value === null || Array.isArray(value) || !isNode(value))
      return value;
    visit(value);
    return '?';
  });
  return kindOf(node) + rest.toLowerCase();
}

export function someBelow(node: Node, test: (part: Node) => boolean): boolean {
  let found = test(node);
  if (!found) takeApart(node, (operand) => (found ||= someBelow(operand, test)));
  return found;
}

/** The function that a node calls, in lower case; for any other node, its kind. */
export function functionName(node: Node): string {
  const kind = kindOf(node);
  return kind === 'function' || kind === 'aggregate_function'
    ? contentOf<{ name: string }>(node).name.toLowerCase()
    : kind;
}
