import { expect, test } from 'vitest';
import { command } from '../../../test/support/command.js';

test('a design is drawn as SVG', async () => {
  const { status, stdout } = await command(['graph', 'examples/fan-trap/right.pdl']);
  expect(status).toBe(0);
  expect(stdout).toMatch(/^<svg xmlns=.*>daily_sales<.*<\/svg>\n$/s);
});

test('so is one with errors, with status 1', async () => {
  const { status, stdout, stderr } = await command(['graph', 'examples/fan-trap/wrong.pdl', '--format', 'mermaid']);
  expect(status).toBe(1);
  expect(stdout).toMatch(/^flowchart TD\n.*counted twice/s);
  expect(stderr).toContain('2 errors');
});

test('--of names what there is', async () => {
  const { status, stderr } = await command(['graph', 'examples/fan-trap/right.pdl', '--of', 'basket']);
  expect([status, stderr]).toEqual([2, 'error: the graph has nothing named `basket`; did you mean `baskets`?\n']);
});
