import type { Random } from '../../soundness/generator/random.js';

/** Only an `amount` is ever changed, and no condition reads one. So a change never alters which rows there are. */
export type Role = 'key' | 'position' | 'tag' | 'size' | 'time' | 'marker' | 'amount' | 'list';

export interface Field {
  readonly name: string;
  readonly type: string;
  readonly role: Role;
  /** The left side of a declared dependency. The rows that agree on it hold one amount between them. */
  readonly per?: readonly string[];
}

export interface Table {
  readonly name: string;
  /** The field that tells a row from its siblings. */
  readonly id?: string;
  readonly grain: readonly string[];
  /** The tables whose `id` it holds, under the same name. */
  readonly parents: readonly string[];
  readonly fields: readonly Field[];
  readonly timeline?: { readonly kind: 'history' | 'snapshot'; readonly time: string };
  /** Its rows are the elements of a list in its parent, which has the table's name. */
  readonly isList?: boolean;
  readonly clauses: readonly string[];
}

/** Parents come before their children. */
export type Model = readonly Table[];

export const tableOf = (model: Model, name: string): Table => model.find((table) => table.name === name)!;

const field =
  (role: Role, type: string) =>
  (name: string): Field => ({ name, type, role });
const [key, tag, size, date] = [
  field('key', 'int'),
  field('tag', 'string'),
  field('size', 'int'),
  field('time', 'date'),
];

/** A shop. Its grains, classes, references, dependencies and types vary. */
export function randomModel(random: Random): Model {
  const maybe = <T>(probability: number, ...items: T[]): T[] => (random.chance(probability) ? items : []);
  const amount = (name: string, ...per: string[]): Field => ({
    ...field('amount', random.pick(['int', 'int', 'decimal(9, 2)', 'int?']))(name),
    ...(per.length > 0 && { per }),
  });
  const table = (name: string, id: string, parents: string[], fields: Field[], rest: Partial<Table> = {}): Table => ({
    name,
    id,
    grain: [id],
    parents,
    fields,
    clauses: [],
    ...rest,
  });
  const link = (id: string, parent: string) =>
    maybe(0.5, `${random.pick(['references', 'parent'])} {${id}} -> ${parent}`);
  const isNumbered = random.chance(0.7);
  const hasEnd = random.chance(0.6);
  const hasFlag = random.chance(0.3);
  const isPerCustomer = random.chance(0.25);
  return [
    { name: 'settings', grain: [], parents: [], fields: [amount('markup')], clauses: [] },
    table('customers', 'customer_id', [], [key('customer_id'), tag('region'), amount('credit'), amount('discount')]),
    table('products', 'product_id', [], [key('product_id'), tag('category'), amount('price')]),
    table(
      'orders',
      'order_id',
      ['customers'],
      [
        key('order_id'),
        key('customer_id'),
        tag('status'),
        size('priority'),
        field('time', 'timestamp')('ordered_at'),
        amount('shipping'),
        amount('exchange'),
        ...maybe(0.15, amount('bonus', 'customer_id')),
        ...maybe(0.5, field('list', 'list<Parcels>')('parcels')),
      ],
      { clauses: [...maybe(0.6, 'class IsEvent on ordered_at'), ...link('customer_id', 'customers')] },
    ),
    table(
      'lines',
      isNumbered ? 'line_no' : 'line_id',
      ['orders', 'products'],
      [
        key('order_id'),
        isNumbered ? field('position', 'int')('line_no') : key('line_id'),
        key('product_id'),
        tag('channel'),
        size('boxes'),
        amount('amount'),
        amount('quantity'),
        ...maybe(0.15, amount('freight', 'order_id')),
        ...maybe(0.1, amount('tariff', ...random.pick([['product_id'], ['channel'], ['order_id', 'product_id']]))),
      ],
      {
        grain: isNumbered ? ['order_id', 'line_no'] : ['line_id'],
        clauses: [...link('order_id', 'orders'), ...link('product_id', 'products')],
      },
    ),
    table('payments', 'payment_id', ['orders'], [key('payment_id'), key('order_id'), tag('method'), amount('paid')], {
      clauses: link('order_id', 'orders'),
    }),
    table('parcels', 'parcel_id', ['orders'], [key('parcel_id'), tag('carrier'), amount('weight')], { isList: true }),
    table(
      'terms',
      'customer_id',
      ['customers'],
      [
        key('customer_id'),
        date('valid_from'),
        ...(hasEnd ? [field('marker', 'date?')('valid_to')] : []),
        ...(hasFlag ? [field('marker', 'bool')('is_current')] : []),
        tag('segment'),
        amount('allowance'),
      ],
      {
        grain: ['customer_id', 'valid_from'],
        timeline: { kind: 'history', time: 'valid_from' },
        clauses: [
          `class IsMultiVersion on valid_from${hasEnd ? ' until valid_to' : ''}${hasFlag ? ' current is_current' : ''}`,
        ],
      },
    ),
    table(
      'balances',
      'account_id',
      ['customers'],
      [
        key('account_id'),
        date('as_of'),
        key('customer_id'),
        tag('branch'),
        amount('balance'),
        ...maybe(0.15, amount('overdraft', 'customer_id', 'as_of')),
      ],
      {
        grain: ['account_id', 'as_of', ...(isPerCustomer ? ['customer_id'] : [])],
        timeline: { kind: 'snapshot', time: 'as_of' },
        clauses: [`class IsSnapshot on as_of${isPerCustomer ? ' per {customer_id}' : ''}`],
      },
    ),
  ];
}

/** The model less the fields that the flows do without. A short text is checked sooner, and is easier to read. */
export function trimmed(model: Model, flows: string): Model {
  return model.map((table) => {
    const named = table.fields.filter(({ name }) => flows.includes(name));
    const needed = [flows, ...table.grain, ...table.clauses, ...named.flatMap(({ per = [] }) => per)].join(' ');
    return { ...table, fields: table.fields.filter(({ name, role }) => role === 'key' || needed.includes(name)) };
  });
}

export const tablesRead = (model: Model, flows: string): Table[] =>
  model.filter(({ name }) => new RegExp(`(\\b|\\d_)${name}\\b`).test(flows));

/** The declarations of the tables that the flows read. */
export function declarationsOf(model: Model, flows: string): string[] {
  const read = tablesRead(model, flows);
  const isDeclarable = (clause: string) => !clause.includes('->') || read.some(({ name }) => clause.endsWith(name));
  return read.map(({ name, isList, fields, grain, clauses }) => {
    const members = [
      ...fields.map((it) => `${it.name}: ${it.type}`),
      `grain {${grain.join(', ')}}`,
      ...fields.flatMap((it) => (it.per ? [`dependency {${it.per.join(', ')}} -> {${it.name}}`] : [])),
      ...clauses.filter(isDeclarable),
    ];
    return `${isList ? `type ${name[0].toUpperCase()}${name.slice(1)}` : `source ${name}`} { ${members.join(', ')} }`;
  });
}
