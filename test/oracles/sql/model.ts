/** Only an `amount` is ever changed, and no condition reads one. Columns of one `domain` can be joined. */
export type Role = 'id' | 'position' | 'tag' | 'time' | 'marker' | 'list' | 'amount';

export type Type = 'int' | 'string' | 'date' | 'timestamp' | 'bool';

export interface Field {
  readonly name: string;
  readonly role: Role;
  readonly type: Type;
  readonly domain: string;
  readonly isNullable: boolean;
}

export interface Table {
  readonly name: string;
  readonly fields: readonly Field[];
  /** It is empty if the table has no key. */
  readonly grain: readonly string[];
  readonly otherKeys: readonly string[];
  /** For a history or a snapshot. An entity has one amount, however many versions or days it is stored on. */
  readonly timeline?: { readonly kind: 'history' | 'snapshot'; readonly entity: string; readonly time: string };
  readonly clauses: readonly string[];
}

/** A name that ends in `?` admits NULL. */
const field =
  (role: Role, type: Type, usualDomain?: string) =>
  (written: string, domain = usualDomain): Field => {
    const name = written.replace('?', '');
    return { name, role, type, domain: domain ?? name, isNullable: name !== written };
  };
const [id, code, tag] = [field('id', 'int'), field('id', 'string'), field('tag', 'string')];
const [date, timestamp] = [field('time', 'date', 'day'), field('time', 'timestamp', 'day')];
const amount = field('amount', 'int');

const table = (name: string, grain: string[], fields: Field[], rest: Partial<Table> = {}): Table => ({
  name,
  grain,
  fields,
  otherKeys: [],
  clauses: [],
  ...rest,
});

/** A shop. Where no reference is declared, the data has orphans. */
export const TABLES: readonly Table[] = [
  table(
    'customers',
    ['customer_id'],
    [
      id('customer_id'),
      code('email'),
      code('card?'),
      id('referrer_id?', 'customer_id'),
      tag('region'),
      amount('credit'),
    ],
    { otherKeys: ['email', 'card'] },
  ),
  table('products', ['product_id'], [id('product_id'), code('sku', 'product_no'), tag('category?'), amount('price')], {
    otherKeys: ['sku'],
  }),
  table(
    'orders',
    ['order_id'],
    [
      id('order_id'),
      id('customer_id?'),
      code('contact', 'email'),
      code('card_used?', 'card'),
      id('product_no'),
      tag('status'),
      timestamp('ordered_at'),
      date('due_on'),
      field('list', 'string')('labels'),
      amount('shipping'),
    ],
  ),
  table(
    'lines',
    ['order_id', 'line_no'],
    [
      id('order_id'),
      field('position', 'int')('line_no'),
      id('product_id'),
      tag('channel?'),
      amount('quantity'),
      amount('amount?'),
    ],
    { clauses: ['references {order_id} -> orders', 'references {product_id} -> products'] },
  ),
  table('payments', ['payment_id'], [id('payment_id'), id('order_id'), tag('method'), date('paid_on'), amount('paid')]),
  table(
    'terms',
    ['customer_id', 'valid_from'],
    [
      id('customer_id'),
      timestamp('valid_from'),
      field('marker', 'timestamp')('valid_to?'),
      field('marker', 'bool')('is_current'),
      tag('segment'),
      amount('allowance'),
    ],
    {
      timeline: { kind: 'history', entity: 'customer_id', time: 'valid_from' },
      clauses: ['class IsMultiVersion on valid_from until valid_to current is_current'],
    },
  ),
  table('stock', ['product_id', 'as_of'], [id('product_id'), date('as_of'), tag('shelf'), amount('on_hand')], {
    timeline: { kind: 'snapshot', entity: 'product_id', time: 'as_of' },
    clauses: ['class IsSnapshot on as_of'],
  }),
  table('rates', ['quoted_on'], [date('quoted_on'), amount('factor')]),
  table('goals', ['region'], [tag('region'), amount('goal')]),
  table('visits', [], [id('customer_id'), date('visited_on'), tag('page'), amount('minutes')]),
];

export const tableNamed = (name: string): Table => TABLES.find((it) => it.name === name)!;

/** Amounts have different names in all tables. */
export const tableWith = (amount: string): Table => TABLES.find((it) => it.fields.some(({ name }) => name === amount))!;

function declaration({ name, fields, grain, otherKeys, clauses }: Table): string {
  const members = [
    ...fields.map((it) => `${it.name}: ${it.type}${it.isNullable ? '?' : ''}`),
    ...(grain.length > 0 ? [`grain {${grain.join(', ')}}`] : [`external ${name}_row: int`, `grain {${name}_row}`]),
    ...otherKeys.map((key) => `key {${key}}`),
    ...clauses,
  ];
  return `source ${name} { ${members.join(', ')} }`;
}

/** The design that the queries are checked against. */
export const MODEL = TABLES.map(declaration).join('\n');
