import { expect, test } from 'vitest';
import { SHOP } from '../../../test/support/design.js';
import { startEditor } from '../../../test/support/editor.js';

const MODEL = `${SHOP}import "pdl:patterns"
type Item { sku: string, grain {sku} }
source odd { \`Order Date\`: date, \`end\`: int, items: list<Item>, grain {\`Order Date\`} }
target log { customer_id: int, bought_at: timestamp, grain {customer_id, bought_at}, class IsEvent on bought_at }
target names { customer_id: int, name: string, grain {customer_id} }
-- Keeps the large ones.
large = filter(amount > 100)
`;
const LATER = '\nlater = regions |> id\n';
const SNIPPETS = { capabilities: { textDocument: { completion: { completionItem: { snippetSupport: true } } } } };

async function start(initialize = SNIPPETS) {
  const editor = await startEditor({ 'sub/deep.pdl': '', 'notes.txt': '' }, initialize);
  const ask = async (method, marked, more = {}) =>
    editor.request(`textDocument/${method}`, { ...(await editor.type(marked)), ...more });
  const complete = (text, more?) => ask('completion', MODEL + text, more);
  const accept = async (text, label) => {
    const item = (await complete(text)).find((it) => it.label === label);
    return item && editor.edited([item.textEdit]).slice(MODEL.length);
  };
  return { editor, ask, complete, accept };
}

const LINES = 'order_id line_no product_id quantity amount';
const ORDERS = 'order_id customer_id promo_id ordered_at shipping';

/** The text, the labels that come first (all of them, if no `...` ends them), and some that are there or `!`absent. */
const PLACES = [
  ['x = customers |> ‸', 'full cdc ...', 'lookup large ingestion iter !delta !checkout !snapshot !explode !orders'],
  ['x = customer_history\n  |> ‸', 'checkout ...', 'delta !full !cdc'],
  ['x = orders |> ‸\n  |> sel-ek', 'delta ...', '!full'],
  ['x = orders |> groupby-ek {n = count(*)} >> fu‸', 'full ...', '!delta'],
  ['x = lines |> lookup (balances |> filter(balance > 0) |> ‸', 'delta snapshot ...', '!full'],
  ['x = lines |> lookup (balances |> ‸) |> id', 'delta snapshot ...', '!full'],
  ['x = orders |> nonsense |> ‸', 'full cdc delta ...'],
  ['x = odd |> ‸', '...', 'explode'],
  ['pipeline p: purchases -> log = [‸', 'delta ...', 'id declare-entity !lookup !append !full'],
  ['pipeline p: purchases -> log = [id => ‸ => append]', '...', 'lookup !append !full'],
  ['pipeline p: purchases -> log = [id => id => ‸]', 'append replace load'],
  ['pipeline p: purchases -> log = [id => filter(‸) => append]', 'customer_id bought_at ...'],
  ['pipeline p: purchases -> ‸', 'log names'],
  ['pattern p(c: IsSnapshot) = c |> ‸', 'delta snapshot ...', '!full'],
  ['x = ‸', 'odd ...', 'orders large filter !x'],

  ['x = lines |> filter(‸', `${LINES} lo hi day now ...`, 'coalesce !sum !rank'],
  ['x = lines |> lookup orders |> filter(amount > 1 and sh‸)', `${LINES} customer_id ...`, 'shipping'],
  ['x = lines |> filter(amount ‸)', 'and or is not in between like'],
  ['x = lines |> filter(amount-qu‸)', `${LINES} ...`],
  ['x = lines |> enrich {a = cast(amount as ‸)}', 'int ...', 'decimal !amount'],
  ['x = lines |> enrich {‸}', ''],
  ['x = lines |> set {‸}', LINES],
  ['x = lines |> rename {n = ‸}', LINES],
  ['x = lines |> sel-safe {amount, ‸', 'order_id line_no product_id quantity'],
  ['x = lines |> groupby-entity ‸', `${LINES} ek grain`],
  ['x = lines |> groupby-event {order_id} {‸}', LINES],
  [
    'x = lines |> groupby-entity {order_id} {\n  a = sum(amount)\n  b = ‸\n}',
    'count sum avg min max collect ...',
    '!rank',
  ],
  ['x = lines |> groupby-ek {a = round(sum(‸', `${LINES} ...`, '!sum'],
  ['x = lines |> agg {a = 1, ‸}', ''],
  ['x = lines |> enrich-window {a = ‸}', 'count ...', 'rank lag !collect'],
  ['x = lines |> enrich-window {a = rank() over {‸}}', LINES],
  ['x = lines |> enrich-window {a = rank() over {order_id} order by amount desc, ‸}', LINES],
  ['x = lines |> pick {order_id} ‸', LINES],
  ['x = lines |> pick order_id amount ‸', 'desc asc'],
  ['x = lines |> declare-entity {order_id, line_no} ‸', 'checked'],
  ['x = odd |> explode ‸', 'items'],
  ['x = orders |> delta(‸', 'lo hi day now ...', '!ordered_at'],
  ['x = orders |> window w = tumbling(‸', 'ordered_at'],
  ['x = orders |> window w = tumbling(ordered_at, 2 ‸)', '...', 'hours !hour'],
  ["x = orders |> enrich {m = date_trunc('‸', ordered_at)}", '...', 'month !ordered_at'],
  ['s = filter(‸)\nx = orders |> s', `${ORDERS} ...`],

  ['x = lines |> lookup ‸', 'products orders ...', '!large'],
  ['x = lines |> lookup o‸ |> sel-ek', 'products orders ...'],
  ['all = regions |> agg {n = count(*)}\nx = lines |> lookup ‸', 'products orders all ...'],
  ['x = orders |> lookup-low ‸', 'lines payments ...'],
  ['x = lines |> iter lookup [products, ‸]', 'products orders ...'],
  ['x = regions |> union ‸', '...', 'regions'],
  ['x = lines |> lookup orders ‸', 'on prefix take'],
  ['x = lines |> lookup promos on {line_no = promo_id} take {‸}', 'promo_id promo_code'],
  ['x = lines |> enrich {k = hash(order_id)} ‸', 'checked'],
  ['x = lines |> enrich ‸', ''],
  ['x = orders |> lookup customer_history ‸', 'on asof prefix take'],
  ['x = orders |> lookup customer_history on {customer_id} ‸', 'asof prefix take'],
  ['x = orders |> lookup customer_history asof ‸', `${ORDERS} ...`],
  ['x = lines |> semi-join orders ‸', 'on'],
  ['x = lines |> lookup products on {‸', 'product_id order_id line_no quantity amount'],
  ['x = lines |> lookup orders on {order_id = ‸}', ORDERS],
  ['x = lines |> lookup (orders |> sel-grain) on {order_id = ‸', 'order_id ordered_at'],
  ['x = lines |> theta-join regions prefix r_ where (‸)', `${LINES} r_region_id r_region_name ...`],
  ['pipeline p = customers |> upsert ‸', 'names log'],
  ['pipeline p = purchases |> load ‸', 'log names'],

  ['assert a: ‸', 'forall exists ...', 'orders'],
  ['assert a: forall r in ‸', '...', 'orders !forall'],
  ['assert a: forall r in orders: exists l in lines: l.order_id = r.‸', ORDERS],
  ['assert a: forall r in orders: ‸', 'r ...', 'exists'],
  ['assert a: orders ‸', 'equals subset-of proper-subset-of partitions-into'],
  ['assert a: orders equals lines by ‸', 'element grain entity count'],
  ['assert a: {‸} IsKeyOf lines', LINES],
  ['x = lines |> sel-grain\n  post a: forall r in output: r.‸', 'order_id line_no'],
  ['pipeline p = customers |> upsert names\n  post a: forall r in output: r.‸', 'customer_id name'],
  ['pipeline p = customers |> upsert names\n  pre a: ‸', 'forall exists input before ...'],
  ['pipeline p = customers |> upsert names\n  ‸', 'pre post intra'],
  ['pattern p(c: IsEvent) = c |> pick c.‸', 'grain ek time payload fields'],
  ['pattern p(c: IsEvent, k: fields) = c |> sel-safe {‸}', 'c k'],
  ['pattern p(c: ‸', 'collection list step ...', 'IsEvent int'],
  ['pipeline p = ingestion(orders, log, ‸', 'lo hi day ...', 'lo: hi: !extract:'],
  ['pipeline p = augmentation(base: orders, ‸)', 'into: direct: ...', '!base:'],
  ['x = latest_state(‸', 'log ...', 'history:'],

  ['‸', 'source target pipeline import param type pattern assert ...'],
  ['x = orders\nsou‸', 'source ...', 'post'],
  ['source s ‸', 'table file stream'],
  ['source s: ‸', 'Item'],
  ['param p: ‸', 'int ...', '!list'],
  ['source s {\n  a: ‸\n  grain {a}\n}', 'int ...', 'list'],
  ['source s { a: list<‸', 'Item'],
  ['source s {\n  a: int\n  ‸\n}', 'grain class key ...'],
  ['source s {\n  a: int\n  grain {‸}\n  b: date\n}', 'a b'],
  ['source s {\n  a: int\n  class ‸\n}', 'IsEntity IsEvent ...'],
  ['source s {\n  key: int\n  class IsEvent on ‸\n}', 'key'],
  ['source s {\n  a: int\n  class IsMultiVersion on a ‸\n}', 'until current ...'],
  ['source s {\n  a: int\n  check a > ‸\n}', 'a ...', 'abs !sum'],
  ['source s {\n  a: int\n  references {a} -> ‸\n}', '...', 'orders !large'],
  ['source s {\n  a: int\n  references {a} -> regions {‸}\n}', 'region_id region_name'],
  ['import "‸"', './sub/'],
  ['import "./sub/‸', './sub/deep.pdl'],

  ['x = orders -- and |> ‸', ''],
  ["x = customers |> filter(name = 'a‸')", ''],
  ["x = customers |> filter(name = 'a‸", ''],
];

test('completion offers what can stand at the cursor, at the end of a file and before more', async () => {
  const { complete } = await start();
  for (const [text, first, others = ''] of PLACES) {
    for (const following of ['', LATER]) {
      const labels = (await complete(text + following)).map(({ label }) => label).filter((it) => it !== 'later');
      const wanted = first.split(' ').filter((word) => word && word !== '...');
      const mentioned = others.split(' ').filter(Boolean);
      const found = mentioned.map((word) => word.replace('!', '')).map((it) => (labels.includes(it) ? it : `!${it}`));
      const shown = first.endsWith('...') ? labels.slice(0, wanted.length) : labels;
      expect.soft([shown.join(' '), found.join(' ')], text + following).toEqual([wanted.join(' '), others]);
    }
  }
});

test('an item replaces the whole word, and is spelled as the language wants', async () => {
  const { accept, complete, editor, ask } = await start();
  for (const [text, label, result] of [
    [
      'x = lines |> groupby-en‸',
      'groupby-entity',
      'x = lines |> groupby-entity {${1:key}} {${2:name} = ${3:aggregate}}',
    ],
    ['x = lines |> lookup-‸', 'lookup-on', 'x = lines |> lookup-on $1 on {${2:key}}'],
    ['x = lines |> look‸up-low orders', 'augment', 'x = lines |> augment orders'],
    ['x = orders |> d‸ |> id', 'delta', 'x = orders |> delta(${1:lo}, ${2:hi}) |> id'],
    ['x = lines |> agg {a = s‸um(amount)}', 'avg', 'x = lines |> agg {a = avg(amount)}'],
    ['x = lines |> filter(amount-qu‸)', 'quantity', 'x = lines |> filter(amount-quantity)'],
    ['x = odd |> filter(Or‸)', 'Order Date', 'x = odd |> filter(`Order Date`)'],
    ['x = odd |> filter(`Order ‸`)', 'Order Date', 'x = odd |> filter(`Order Date`)'],
    ['x = odd |> filter(`Order D‸', 'Order Date', 'x = odd |> filter(`Order Date`'],
    ['x = odd |> sel-safe {‸}', 'end', 'x = odd |> sel-safe {`end`}'],
    ['assert a: orders subset-‸', 'subset-of', 'assert a: orders subset-of '],
    ['import ‸', './sub/', 'import "./sub/"'],
  ])
    expect.soft(await accept(text, label)).toBe(result);

  const snippets = (await complete('x = missing |> ‸')).map(({ textEdit }) => textEdit.newText);
  expect(snippets.join('\n')).toMatchSnapshot();
  expect((await ask('completion', 'import "‸"')).map(({ label }) => label)).toEqual([
    './shop.pdl',
    './sub/',
    'pdl:patterns',
  ]);

  const joins = await complete('x = orders |> lookup ‸');
  const detailOf = (name) => joins.find(({ label }) => label === name).detail;
  expect(['customers', 'promos', 'customer_history', 'lines'].map(detailOf)).toMatchInlineSnapshot(`
    [
      "on {customer_id} · {customer_id} IsEntity",
      "on {promo_id}, with chasm-trap · {promo_id} IsEntity",
      "needs asof or a checkout · {customer_id, valid_from} IsMultiVersion",
      "{order_id, line_no} IsEntity",
    ]
  `);
  const large = (await complete('x = lines |> ‸')).find(({ label }) => label === 'large');
  expect((await editor.request('completionItem/resolve', large)).documentation.value).toContain('Keeps the large ones');

  const onSpace = async (text) =>
    (await complete(text, { context: { triggerKind: 2, triggerCharacter: ' ' } })).length > 0;
  expect([
    await onSpace('x = lines |> ‸'),
    await onSpace('x = lines |> lookup ‸'),
    await onSpace('x = lines |> lookup orders ‸'),
  ]).toEqual([true, true, false]);
});

test('a client without snippets gets plain words', async () => {
  const { complete } = await start({});
  const items = await complete('x = lines |> ‸');
  expect(items.map(({ textEdit }) => textEdit.newText)).toEqual(items.map(({ label }) => label));
  expect(items.find(({ label }) => label === 'lookup').documentation.value).toContain('the one matching row');
});

test('signature help marks the argument at the cursor', async () => {
  const { ask } = await start();
  for (const [text, expected] of [
    ['x = customers |> filter(substring(name, abs(1), ‸', 'substring(s, start, «length?»)'],
    ['x = lines |> enrich {a = COALESCE(1, 2, 3‸)}', 'coalesce(x, «...»)'],
    ["x = customers |> enrich {a = replace(name, 'a‸", 'replace(s, «from», to)'],
    ['x = lines |> enrich {a = cast(1 as ‸', 'cast(x as «type»)'],
    ['x = orders |> delta(lo, ‸', 'delta(lo, «hi»)'],
    ['x = lines |> filter(amount > ‸', 'filter(«condition»)'],
    ['x = lines |> lookup ‸', 'lookup «c» [on {a, b = d}] [asof x] [prefix p] [take {fields}]'],
    ['x = lines |> lookup orders on {‸', 'lookup c «[on {a, b = d}]» [asof x] [prefix p] [take {fields}]'],
    ['x = lines |> lookup orders prefix ‸', 'lookup c [on {a, b = d}] [asof x] «[prefix p]» [take {fields}]'],
    ['x = lines |> pick {order_id} ‸', 'pick {fields} «field desc, ...»'],
    ['x = lines |> groupby-entity {order_id} {a = ‸', 'groupby-entity {key} «{name = aggregate}»'],
    ['pipeline p = ingestion(orders, ‸', 'ingestion(extract: collection, «staging: collection»)'],
    [
      'pipeline p = ingestion(orders, log, ‸',
      'ingestion(extract: IsEvent, staging: collection, «lo: value», hi: value)',
    ],
    [
      'pipeline p = ingestion(customers, log, hi: ‸',
      'ingestion(extract: IsEntity, staging: IsEvent, lo: value, «hi: value»)',
    ],
    ['x = lines |> ‸', undefined],
    ['x = lines |> filter( -- ‸', undefined],
  ]) {
    const help = await ask('signatureHelp', MODEL + text + LATER);
    const { label, parameters } = help?.signatures[help.activeSignature] ?? {};
    const [from, to] = parameters?.[help.activeParameter]?.label ?? [];
    expect.soft(label && `${label.slice(0, from)}«${label.slice(from, to)}»${label.slice(to)}`, text).toBe(expected);
  }
});

test('inlay hints follow the steps that change the grain or the class', async () => {
  const { ask, editor } = await start();
  const text = `${SHOP}keys = sel-ek
target t { customer_id: int, grain {customer_id} }
pipeline p = customers
  |> filter(credit_limit > 0)
  |> lookup-low orders
  |> groupby-entity {customer_id} {n = count(*)}
  |> upsert t
a = purchases |> keys
b = balances |> keys
c = lines |> lookup payments on {order_id} |> agg {n = count(*)}`;
  const shown = async (from, to) => {
    const range = { start: { line: from, character: 0 }, end: { line: to, character: 0 } };
    const hints = await ask('inlayHint', text, { range });
    const edits = hints.map(({ position, label }) => ({
      range: { start: position, end: position },
      newText: ` «${label}»`,
    }));
    return editor
      .edited(edits)
      .split('\n')
      .filter((line) => line.includes('«'));
  };
  const all = [
    '  |> lookup-low orders «{order_id} IsEvent»',
    '  |> groupby-entity {customer_id} {n = count(*)} «{customer_id} IsEntity»',
    'a = purchases |> keys «{customer_id} IsEntity»',
    'b = balances |> keys «{account_id} IsEntity»',
  ];
  expect(await shown(0, 99)).toEqual(all);
  expect(await shown(6, 9)).toEqual(all.slice(1, 3));
});
