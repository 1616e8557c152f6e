// One sitting in real VS Code, with the packaged extension. Each test starts where the one before it ended.
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { launch } from './driver/launch.js';
import type { Editor, Workbench } from './driver/workbench.js';

const DESIGNS = path.join(import.meta.dirname, 'workspace');

let session: Awaited<ReturnType<typeof launch>> | undefined;
let workbench: Workbench, design: Editor, beside: Editor;

beforeAll(async () => {
  session = await launch(DESIGNS);
  workbench = session.workbench;
  [design, beside] = [workbench.editor(0), workbench.editor(1)];
  await workbench.open('revenue.pdl');
  await workbench.run('View: Toggle Primary Side Bar Visibility');
});

afterEach(({ task }) => workbench.keepPicture(task.name));
afterAll(() => session?.close());

test('an all-versions read and a fan trap are underlined in red', async () => {
  await expect.poll(() => design.underlined('error')).toEqual(['sum(shipping)', 'full']);
  expect(await design.hover('|> ‸full')).toContain('missing-checkout');
  expect(await design.hover('‸sum(shipping)')).toContain('fan-trap');
});

test("the fan trap's explanation points at the join", async () => {
  expect(await design.viewProblem('sum(‸shipping)')).toContain('each row of `orders` is repeated here');
  if (process.env.PDL_SCREENSHOT) {
    await design.hover('‸groupby-entity {customer_id}');
    await design.screenshot(process.env.PDL_SCREENSHOT);
  }
});

test('steps are coloured as steps', async () => {
  const step = await design.colour('‸lookup orders');
  expect(await design.colour('declare-‸entity')).toBe(step);
  expect(await design.colour('lookup ‸orders')).not.toBe(step);
});

test('hovering a step shows its grain, entity key and class, before and after', async () => {
  const hover = await design.hover('‸groupby-entity {customer_id}');
  expect(hover).toContain('one row per customer_id');
  expect(hover).toMatch(/Grain\s+\{order_id, line_no\}\s+\{customer_id\}/);
  expect(hover).toMatch(/Entity key\s+\{order_id, line_no\}\s+\{customer_id\}/);
  expect(hover).toMatch(/Class\s+IsEntity\s+IsEntity/);
});

test('the quick fix inserts `checkout now`', async () => {
  await design.quickFix('|> f‸ull', 'checkout now');
  await expect.poll(() => design.text()).toContain('customers |> checkout now |> declare-entity ek');
  await expect.poll(() => design.underlined('error')).toEqual(['sum(shipping)']);
});

test("a source's verification SQL opens beside the design", async () => {
  await design.quickFix('source c‸ustomers', 'Generate verification SQL');
  await expect.poll(() => beside.text()).toMatch(/select.*dim_customer/is);
  expect(await beside.tabs()).toEqual([expect.stringContaining('customers')]);
  expect(await design.tabs()).toEqual(['revenue.pdl']);
});

test('generating it again refreshes the same tab from the unsaved design, and no file is written', async () => {
  await design.type('"dw.‸dim_customer"', 'new_');
  await design.quickFix('source c‸ustomers', 'Generate verification SQL');
  await expect.poll(() => beside.text()).toContain('new_dim_customer');
  expect(await beside.tabs()).toHaveLength(1);
  expect(fs.readdirSync(session!.folder)).toEqual(fs.readdirSync(DESIGNS));
});

test('the palette gives the SQL of the whole file', async () => {
  await workbench.run('View: Close Editors in Other Groups');
  await design.type('sum(‸shipping)', 'per_row(');
  await design.type('per_row(shipping‸)', ')');
  await expect.poll(() => design.underlined('error')).toEqual([]);
  await workbench.run('PDL: Generate Verification SQL');
  await expect.poll(() => beside.tabs()).toContainEqual(expect.stringContaining('revenue'));
});

test('a hint gives the grain and class after a step that changes them', async () => {
  await workbench.run('View: Close Editors in Other Groups');
  await expect.poll(() => design.text()).toMatch(/declare-entity ek\s+\{customer_id\} IsEntity/);
});

test('completion offers the fields that reach a step', async () => {
  await design.click('{‸segment}');
  const offered = await design.suggestions();
  expect(offered).toEqual(expect.arrayContaining(['segment', 'goods']));
  expect(offered).not.toContain('amount');
});

test('renaming a field follows it through a join, and leaves another of its name', async () => {
  await design.rename('‸goods = sum(amount)', 'net');
  await expect.poll(() => design.text()).toMatch(/net = sum\(amount\).*goods = sum\(net\)/s);
});

test("renaming a stored field says that the column's name changes too", async () => {
  await design.rename('until ‸valid_to', 'ended_at');
  await expect.poll(() => design.text()).toContain('ended_at: timestamp?');
  await expect.poll(() => workbench.notifications()).toMatch(/column/);
});

test('Enter after a whole name starts the next line of a flow', async () => {
  const { keyboard } = workbench.page;
  await keyboard.press('Control+End');
  await keyboard.type('typed = order', { delay: 50 });
  // On a busy machine, fast typing may open no list. So the last letter waits until the server has answered.
  await design.suggestions();
  await keyboard.press('Escape');
  await keyboard.type('s');
  // In a list that was asked for, Enter always accepts.
  expect(await design.suggestions({ ask: false })).toContain('orders');
  await keyboard.type('\n|> sel-grain', { delay: 50 });
  await keyboard.press('Escape');
  await expect.poll(() => workbench.cursor()).toMatch(/Col 15$/);
});

test('a restarted server sees a change on disk to an import', async () => {
  await workbench.run('PDL: Restart Language Server');
  expect(await design.hover('‸lookup orders')).toContain('IsEntity');
  const shop = path.join(session!.folder, 'shop.pdl');
  fs.writeFileSync(shop, fs.readFileSync(shop, 'utf8').replace('amount:', 'price:'));
  await expect.poll(() => design.underlined('error')).toEqual(['amount']);
});

test('this package has no DuckDB, and says so when a file must be read', async () => {
  await workbench.open('rates.pdl');
  await design.clickLens('Verify');
  await expect.poll(() => workbench.notifications()).toContain('needs DuckDB');
});
