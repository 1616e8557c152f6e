import { describe, expect, test } from 'vitest';
import { SHOP, report } from '../../../test/support/design.js';
import { startEditor } from '../../../test/support/editor.js';

const TARGETS = `
target names { customer_id: int, name: string, grain {customer_id} }
target segments { customer_id: int, segment: string, grain {customer_id} }
target log { customer_id: int, bought_at: timestamp, grain {customer_id, bought_at}, class IsEvent on bought_at }
target coded { order_id: int, promo_code: string, grain {order_id} }
source tiers { id: int, since: date, tier: string, grain {id, since}, class IsMultiVersion on since }
`;

const CHECKOUT = 'Insert `checkout now`';

describe('a quick fix leaves a design that checks', () => {
  test.each([
    [
      'Leave out what clashes, with `take {tier}`',
      'x = orders |> enrich {since = 1} |> ‸lookup tiers on {customer_id = id} asof ordered_at',
      'x = orders |> enrich {since = 1} |> lookup tiers on {customer_id = id} asof ordered_at take {tier}',
    ],
    [
      'Verify the hash, with `checked`',
      'x = lines |> enrich {k = hash(order_id)} |> groupby-entity {k} {order_id = ‸order_id}',
      'x = lines |> enrich {k = hash(order_id)} checked |> groupby-entity {k} {order_id = order_id}',
    ],
    [
      CHECKOUT,
      'x = orders |> ‸lookup customer_history -- why',
      'x = orders |> lookup (customer_history |> checkout now) -- why',
    ],
    [
      CHECKOUT,
      "x = orders |> ‸lookup (customer_history |> filter(segment = 'a') -- why\n)",
      "x = orders |> lookup (customer_history |> filter(segment = 'a') |> checkout now -- why\n)",
    ],
    [
      CHECKOUT,
      'x = customer_history >> id'.replace('>> id', '|> id >> ‸sel-ek'),
      'x = customer_history |> id >> checkout now >> sel-ek',
    ],
    [
      CHECKOUT,
      'x = customer_history -- all\r\n  -- one each\r\n  |> ‸sel-ek -- keys',
      'x = customer_history -- all\r\n  |> checkout now\r\n  -- one each\r\n  |> sel-ek -- keys',
    ],
    [CHECKOUT, 'x = customer_history |>\n  ‸sel-ek', 'x = customer_history |>\n  checkout now |>\n  sel-ek'],
    [
      CHECKOUT,
      "x = tiers |> filter(tier = 'a') |> ‸sel-ek",
      "x = tiers |> checkout now |> filter(tier = 'a') |> sel-ek",
    ],
    [
      CHECKOUT,
      's = id >> sel-ek\nx = customer_history |> ‸s',
      's = id >> sel-ek\nx = customer_history |> checkout now |> s',
    ],
    [
      'Replace with `checkout now`',
      'pipeline p = customer_history |> ‸full |> upsert segments',
      'pipeline p = customer_history |> checkout now |> declare-entity {customer_id} |> upsert segments',
    ],
    [
      'Join `asof ordered_at`',
      'x = orders |> ‸augment customer_history prefix c_',
      'x = orders |> augment customer_history asof ordered_at prefix c_',
    ],
    [
      'Join `asof ordered_at`',
      'x = orders |> ‸lookup-on customer_history on {customer_id}',
      'x = orders |> lookup customer_history on {customer_id} asof ordered_at',
    ],
    ['Replace with `full`', 'x = customers |> ‸delta(lo, -- from\n hi) |> id', 'x = customers |> full -- from\n |> id'],
    ['Replace with `asof hi`', 'x = balances |> ‸checkout hi', 'x = balances |> asof hi'],
    ['Replace with `checkout hi`', 'x = customer_history |> ‸snapshot hi', 'x = customer_history |> checkout hi'],
    ['Replace with `asof now`', 'x = orders |> ‸full', 'x = orders |> asof now'],
    ['Replace with `asof now`', 'x = balances |> ‸pick {account_id} as_of desc', 'x = balances |> asof now'],
    ['Remove `asof`', 'x = orders |> ‸lookup customers asof ordered_at', 'x = orders |> lookup customers'],
    ['Replace with `append`', 'pipeline p = purchases |> ‸upsert log', 'pipeline p = purchases |> append log'],
    [
      'Insert `declare-event {customer_id} {bought_at}`',
      'pipeline p = purchases |> declare-entity grain |> ‸append log',
      'pipeline p = purchases |> declare-entity grain |> declare-event {customer_id} {bought_at} |> append log',
    ],
    [
      'Insert `checkout now` and `declare-entity {customer_id}`',
      'pipeline p = customer_history\n  |> ‸upsert segments',
      'pipeline p = customer_history\n  |> checkout now\n  |> declare-entity {customer_id}\n  |> upsert segments',
    ],
    [
      'Insert `declare-entity {customer_id}`',
      'pipeline p: customer_history -> segments = [checkout now => id => ‸upsert]',
      'pipeline p: customer_history -> segments = [checkout now => declare-entity {customer_id} => upsert]',
    ],
    [
      'Insert `declare-entity {customer_id}`',
      'pipeline p: customer_history -> segments = [id => checkout now -- why\n => (‸upsert)]',
      'pipeline p: customer_history -> segments = [id => checkout now >> declare-entity {customer_id} -- why\n => (upsert)]',
    ],
    [
      'Replace with `checkout now`',
      'pipeline p: customer_history -> segments = [‸full => id => upsert]',
      'pipeline p: customer_history -> segments = [checkout now => declare-entity {customer_id} => upsert]',
    ],
    [
      'Insert `checkout now` and `declare-entity {customer_id}`',
      'pipeline p: customer_history -> segments = [id => id => ‸upsert]',
      'pipeline p: customer_history -> segments = [id => checkout now >> declare-entity {customer_id} => upsert]',
    ],
    [
      CHECKOUT,
      'pipeline p: customer_history -> segments = [id => ‸declare-entity ek => upsert]',
      'pipeline p: customer_history -> segments = [id => checkout now >> declare-entity ek => upsert]',
    ],
    [
      CHECKOUT,
      'pipeline p: customer_history -> segments = [‸declare-entity ek => id => upsert]',
      'pipeline p: customer_history -> segments = [checkout now >> declare-entity ek => id => upsert]',
    ],
    [CHECKOUT, 'x = customer_history |> id >>> ‸sel-ek', 'x = customer_history |> id >>> checkout now >>> sel-ek'],
    [
      CHECKOUT,
      's = sel-ek\nx = (tiers, tiers) |> each ‸s',
      's = sel-ek\nx = (tiers, tiers) |> each (checkout now >> s)',
    ],
    ['Change `lookup` to `augment`', 'x = orders |> ‸lookup promos', 'x = orders |> augment promos'],
    [
      'Allow `chasm-trap` here',
      'x = orders\n  |> ‸lookup promos',
      'x = orders\n  -- pdl-allow: chasm-trap\n  |> lookup promos',
    ],
    [
      'Take it once for every row, with `per_row`',
      'x = lines |> lookup products |> agg {s = ‸sum(list_price)}',
      'x = lines |> lookup products |> agg {s = sum(per_row(list_price))}',
    ],
    ['Change to `orders`', 'x = ‸odrers |> id', 'x = orders |> id'],
    ['Change to `shipping`', 'x = orders |> filter(‸shiping > 1)', 'x = orders |> filter(shipping > 1)'],
    [
      'Change to `coalesce`',
      'x = orders |> enrich {p = ‸coalese(promo_id, 0)}',
      'x = orders |> enrich {p = coalesce(promo_id, 0)}',
    ],
    ['Change to `groupby-ek`', 'x = orders |> ‸group-by-ek {n = count(*)}', 'x = orders |> groupby-ek {n = count(*)}'],
    [
      'Change to `Order Book`',
      'source `Order Book` { a: int, grain {a} }\nx = ‸order_book',
      'source `Order Book` { a: int, grain {a} }\nx = `Order Book`',
    ],
    ['Change to `string`', 'source s { a: ‸text, grain {a} }', 'source s { a: string, grain {a} }'],
  ])('%s: %j', async (title, before, after) => {
    const editor = await startEditor();
    const head = before.includes('\r\n') ? (SHOP + TARGETS).replaceAll('\n', '\r\n') : SHOP + TARGETS;
    const actions = await editor.actions(head + before, ['quickfix']);
    expect(actions.map((action) => action.title)).toContain(title);
    const fixed = editor.edited(
      actions.find((action) => action.title === title).edit.changes[editor.uriOf('design.pdl')],
    );
    expect(fixed).toBe(head + after);
    expect(report(fixed).diagnostics).toEqual([]);
  });
});

test('a fix that would turn a warning into an error is not offered', async () => {
  const editor = await startEditor();
  const flow = 'pipeline p = orders |> ‸lookup promos |> declare-entity grain |> upsert coded';
  const actions = await editor.actions(SHOP + TARGETS + flow, ['quickfix']);
  expect(actions.map(({ title }) => title)).toEqual(['Allow `chasm-trap` here']);
});

test('`checkout now` is the preferred fix, with `asof` beside it', async () => {
  const editor = await startEditor();
  const actions = await editor.actions(`${SHOP}x = orders |> lookup customer_‸history`, ['quickfix']);
  expect(actions.map(({ title, isPreferred }) => [title, isPreferred])).toEqual([
    [CHECKOUT, true],
    ['Join `asof ordered_at`', undefined],
  ]);
});

test('a fault inside a pattern is shown on the name of a call that runs over several lines', () => {
  const text = `${SHOP}pattern p(c: collection) = c |> sel-ek\nx = p(\n  customer_history,\n)`;
  expect(report(text).diagnostics).toMatchObject([{ code: 'missing-checkout', line: 3, endLine: 3, endColumn: 6 }]);
});
