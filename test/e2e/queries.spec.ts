// SQL files in real VS Code. Each test starts where the one before it ended. `plain.sql` has another language id.
import { execFileSync } from 'node:child_process';
import path from 'node:path';
import { afterAll, afterEach, beforeAll, expect, test } from 'vitest';
import { launch } from './driver/launch.js';
import type { Editor, Workbench } from './driver/workbench.js';

let session: Awaited<ReturnType<typeof launch>> | undefined;
let workbench: Workbench, editor: Editor;

/** The language servers that this window has started. */
const servers = () =>
  execFileSync('ps', ['-eww', '-o', 'args'], { encoding: 'utf8' })
    .split('\n')
    .filter((command) => command.includes(path.dirname(session!.folder)) && command.includes('pdl.cjs lsp'));

beforeAll(async () => {
  session = await launch(path.join(import.meta.dirname, 'sql-workspace'));
  workbench = session.workbench;
  editor = workbench.editor(0);
});

afterEach(({ task }) => workbench.keepPicture(task.name));
afterAll(() => session?.close());

test('SQL that names no model starts no server', async () => {
  await workbench.run('Developer: Show Running Extensions');
  await expect.poll(() => workbench.runningExtensions()).toContainEqual(expect.stringContaining('PDL'));
  await workbench.open('plain.sql');
  await editor.type('‸SELECT', '\n');
  expect(servers()).toEqual([]);
});

test('it is checked once it names one, whatever its language id', async () => {
  await workbench.page.keyboard.press('Control+Home');
  await workbench.page.keyboard.type('-- pdl: ./shop.pdl');
  await expect.poll(() => editor.underlined('error')).toEqual(['sum(o.shipping)']);
  expect(servers()).toHaveLength(1);
});

test('the marks go with the first line', async () => {
  await editor.type('-- ‸pdl', 'no ');
  await expect.poll(() => editor.underlined('error')).toEqual([]);
});

test('a query has its fan trap underlined, and a hover on its tables', async () => {
  await workbench.open('revenue.sql');
  await expect.poll(() => editor.underlined('error')).toEqual(['sum(o.shipping)']);
  expect(await editor.hover('‸sum(o.shipping)')).toContain('fan-trap');
  expect(await editor.hover('shop.‸order_lines')).toContain('one row per order_id and line_no');
});

test('a column is completed, and leads to the model', async () => {
  await editor.click('sum(o.‸shipping)');
  expect(await editor.suggestions()).toContain('order_id');
  await editor.click('sum(o.‸shipping)');
  await workbench.page.keyboard.press('F12');
  await expect.poll(() => editor.text()).toContain('shipping: decimal');
  await workbench.open('revenue.sql');
});

test('a restarted server still has the query', async () => {
  await workbench.run('PDL: Restart Language Server');
  await editor.type('sum(o.‸shipping)', 'no_');
  await expect.poll(() => editor.underlined('error')).toEqual(['o.no_shipping']);
});

test('we are no formatter of SQL', async () => {
  await editor.click('‸FROM');
  await workbench.page.keyboard.press('Control+Shift+I');
  await expect.poll(() => workbench.page.locator('body').innerText()).toContain("no formatter for 'sql' files");
});

test('renaming the model rewrites the line that names it', async () => {
  const { page } = workbench;
  await page.keyboard.press('Escape');
  await page.locator('.explorer-folders-view .monaco-list-row', { hasText: 'shop.pdl' }).click();
  await page.keyboard.press('F2');
  await page.locator('.explorer-folders-view input').fill('my café.pdl');
  await page.keyboard.press('Enter');
  // VS Code asks once whether an extension may edit on a move.
  await page.locator('.monaco-dialog-box').getByRole('button', { name: 'OK' }).click();
  await page.locator('.tab.active', { hasText: 'my café.pdl' }).waitFor();
  await page.locator('.tab', { hasText: 'revenue.sql' }).click();
  await expect.poll(() => editor.text()).toContain('-- pdl: ./my café.pdl');
  await expect.poll(() => editor.underlined('error')).toEqual(['o.no_shipping']);
});
