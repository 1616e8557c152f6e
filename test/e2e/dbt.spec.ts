// The project in test/dbt/shop, with real dbt beside real VS Code. Each test starts where the one before it ended.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { installed } from '../../scripts/python-tools.js';
import { ROOT } from '../support/design.js';
import { launch } from './driver/launch.js';
import type { Editor, Workbench } from './driver/workbench.js';

const BY_REGION = `select n.region, sum(o.shipping) as shipping
from {{ ref('stg_orders') }} as o
join {{ ref('names') }} as n on n.customer_id = o.customer_id
group by n.region
`;

let session: Awaited<ReturnType<typeof launch>> | undefined;
let workbench: Workbench, editor: Editor;

const inProject = (file: string) => path.join(session!.folder, file);
const dbt = (...args: string[]) =>
  execFileSync(path.join(ROOT, '.cache/dbt-1/bin/dbt'), args, {
    cwd: session!.folder,
    env: { ...process.env, DO_NOT_TRACK: '1' },
  });

beforeAll(async () => {
  installed('.cache/dbt-1', 'test/dbt/dbt-1.txt');
  const extension = path.join(import.meta.dirname, 'jinja-languages');
  session = await launch(path.join(ROOT, 'test/dbt/shop'), { extension });
  fs.writeFileSync(
    inProject('models/staging/names.sql'),
    "select id as customer_id, region from {{ ref('raw_customers') }}\n",
  );
  fs.writeFileSync(inProject('models/marts/by_region.sql'), BY_REGION);
  workbench = session.workbench;
  editor = workbench.editor(0);
  await workbench.run('View: Toggle Primary Side Bar Visibility');
});

afterEach(({ task }) => workbench.keepPicture(task.name));
afterAll(() => session?.close());

test('a dbt project that is not compiled names the command', async () => {
  await workbench.open('shipping_by_customer.sql');
  await expect.poll(() => workbench.language()).toBe('Jinja SQL');
  await expect.poll(() => workbench.notifications()).toContain('dbt docs generate');
});

test("once dbt has run, a model's fan trap is underlined in its own file", async () => {
  await workbench.run('Notifications: Clear All Notifications');
  dbt('deps');
  dbt('seed');
  dbt('run');
  dbt('docs', 'generate');
  await expect.poll(() => editor.underlined('error')).toEqual(['sum(o.shipping)']);
  expect(await editor.hover('‸sum(o.shipping)')).toContain('fan-trap');
});

test('a CTE and a ref show their grain', async () => {
  expect(await editor.hover('with ‸o as')).toContain('one row per order_id');
  expect(await editor.hover("left join {{ ‸ref('stg_payments')")).toContain('one row per payment_id');
});

test('an edit to plain SQL is checked at once, and one to Jinja is out of date', async () => {
  await editor.type('‸sum(o.shipping)', 'avg(o.shipping) as mean, ');
  await expect.poll(() => editor.underlined('error')).toEqual(['avg(o.shipping)']);
  await editor.type("materialized='table'‸)", ", tags='daily'");
  await expect.poll(() => editor.underlined('error')).toEqual(['sum(o.shipping)']);
  expect(await editor.hover('‸sum(o.shipping)')).toContain('out of date');
});

test('a test that the SQL breaks is underlined in the YAML', async () => {
  await workbench.run('File: Revert File');
  await workbench.open('schema.yml');
  await workbench.page.keyboard.press('Control+End');
  await expect.poll(() => editor.underlined('error')).toEqual(['unique']);
  expect(await editor.hover('- ‸unique')).toContain('order_methods');
});

test('the quick fix writes the test in a new file, which dbt runs', async () => {
  await workbench.open('by_region.sql');
  await expect.poll(() => editor.underlined('warning')).toEqual(["{{ ref('names') }}"]);
  await editor.quickFix("‸ref('names')", 'Add a unique test');
  await expect.poll(() => editor.hover("‸ref('names')")).toContain('out of date');
  await workbench.run('File: Save All Files');
  await expect.poll(() => fs.readFileSync(inProject('models/staging/schema.yml'), 'utf8')).toContain('unique');
  expect(String(dbt('test', '--select', 'names'))).toContain('PASS=1');
  dbt('compile');
  await expect.poll(() => editor.hover("‸ref('names')")).toMatch(/^(?!.*unknown-grain).*one row per customer_id/s);
  expect(await editor.underlined('warning')).toEqual([]);
});

test("a model's columns are completed, and a ref leads to its file", async () => {
  await editor.type('‸sum(o.shipping)', 'max(o.');
  expect(await editor.suggestions()).toEqual(['order_id', 'customer_id', 'ordered_on', 'shipping']);
  await editor.click("‸ref('names')");
  await workbench.page.keyboard.press('F12');
  await expect.poll(() => editor.text()).toContain('raw_customers');
});
