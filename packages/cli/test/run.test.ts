import { DuckDBInstance } from '@duckdb/node-api';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { BIN, folderWith, pdl } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';
import { ARGS, DESIGN, withSales } from './sales.js';

const DIRTY = '1,<a & b>,-5\n2,,-1\n3,\u001b[2J,-2\n4,x,1\n4,y,1\n';

describe('output', () => {
  test('a failed check shows its clause, its count and its rows', async () => {
    const { status, stdout, stderr } = await command(['verify', ...ARGS], withSales(DIRTY));
    expect([status, stderr]).toEqual([1, '']);
    expect(stdout).toMatchInlineSnapshot(`
      "error[unique]: \`sales\` has 1 violation
       --> d.pdl:5:3
      5 |   grain {sale}
        |   ^^^^^^^^^^^^ expected: no two rows have the same {sale}
          sale  copies
             4       2

      error[check]: \`sales\` has 3 violations
       --> d.pdl:6:9
      6 |   check amount >= 0
        |         ^^^^^^^^^^^ expected: \`amount >= 0\` is true of every row
          sale  note         amount
             1  <a & b>          -5
             2  NULL             -1
             3  "\\u001b[2J"      -2

      Ran 4 checks: 2 failed.
      "
    `);
  });

  test('as JSON', async () => {
    const { ok, checks } = JSON.parse(
      (await command(['verify', ...ARGS, '--format', 'json'], withSales(DIRTY))).stdout,
    );
    expect([ok, checks.length]).toEqual([false, 4]);
    expect(checks.at(-1)).toMatchObject({
      id: 'sales.check',
      collection: 'sales',
      kind: 'check',
      file: 'd.pdl',
      line: 6,
      violations: 3,
    });
    expect(checks.at(-1).sample[0]).toEqual({ sale: 1, note: '<a & b>', amount: -5 });
  });

  test('as JUnit', async () => {
    const { status, stdout } = await command(['verify', ...ARGS, '--format', 'junit'], withSales(DIRTY));
    expect(status).toBe(1);
    expect(stdout).toContain('<testsuite name="d.pdl" tests="4" failures="2" errors="0" skipped="0">');
    expect(stdout).toContain('<testcase classname="sales" name="sales.not-null.sale" file="d.pdl" line="2"/>');
    expect(stdout).toContain('&#60;a &#38; b&#62;');
    expect(stdout).not.toContain('\u001b');
  });

  test('a run ends with what it changed', async () => {
    const folder = withSales('1,,5\n2,,7\n');
    const { status, stdout, stderr } = await command(['run', ...ARGS, '--out', 'out'], folder);
    expect([status, stderr]).toEqual([0, '']);
    expect(stdout).toMatchInlineSnapshot(`
      "Ran 7 checks: none failed.
      Wrote 1 file to out.

      target  inserted  updated  deleted
      copy           2        0        0
      "
    `);
    expect(
      JSON.parse((await command(['run', ...ARGS, '--out', 'out', '--format', 'json'], folder)).stdout),
    ).toMatchObject({
      ok: true,
      targets: [{ name: 'copy', inserted: 2, updated: 0, deleted: 0 }],
      files: [path.join('out', 'copy.csv')],
    });
  });

  test('an overflow is shown at its pipeline', async () => {
    const folder = withSales('1,,9223372036854775807\n');
    const { status, stdout } = await command(['run', ...ARGS], folder);
    expect(status).toBe(1);
    expect(stdout).toMatch(/^error: the pipeline `load` could not write `copy`: Overflow.*\n --> d\.pdl:9:/);
    expect(JSON.parse((await command(['run', ...ARGS, '--format', 'json'], folder)).stdout)).toMatchObject({
      ok: false,
      error: { line: 9 },
    });
  });

  test('a design with errors is not run', async () => {
    const { status, stdout, stderr } = await command(
      ['run', ...ARGS, '--format', 'json'],
      withSales('', DESIGN.replace('upsert', 'append')),
    );
    expect([status, JSON.parse(stdout).ok]).toEqual([1, false]);
    expect(stderr).toContain('error[wrong-apply]');
  });

  test.each([
    [['--data', 'nowhere'], 'there is no folder nowhere'],
    [['--param', 'lo'], '--param takes NAME=VALUE'],
    [['--param', 'a=1', '--param', 'a=2'], '--param gives `a` two values'],
    [['--now', 'noon'], '--now is `noon`, which is not a valid timestamp'],
    [['--out', 'd.pdl'], 'd.pdl is not a folder'],
    [['--db', 'nowhere/x.duckdb'], 'cannot open'],
    [['--data', 'bad'], 'line 2'],
  ])('%j cannot be done', async (args, message) => {
    const folder = folderWith({
      'd.pdl': DESIGN,
      'in/sales.csv': 'sale,note,amount\n',
      'bad/sales.csv': 'sale,note,amount\n1.4,,1\n',
    });
    expect(await command(['run', ...ARGS, ...args], folder)).toEqual({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(message),
    });
  });
});

test('a locked database is named', async () => {
  const folder = withSales('');
  const holder = await DuckDBInstance.create(path.join(folder, 'dw.duckdb'));
  onTestFinished(() => holder.closeSync());
  const { status, stderr } = pdl(['run', ...ARGS, '--db', 'dw.duckdb'], folder);
  expect(status).toBe(2);
  expect(stderr).toContain(`dw.duckdb is locked by process ${process.pid}`);
});

describe('where neither engine is installed', () => {
  const alone = (...args) => {
    const folder = withSales('');
    fs.cpSync(path.dirname(BIN), folder, { recursive: true });
    const env = { ...process.env, NODE_PATH: '' };
    return spawnSync(process.execPath, ['pdl.cjs', ...args], { cwd: folder, encoding: 'utf8', env });
  };

  test('check works, as it loads none', () => {
    expect(alone('check', 'd.pdl')).toMatchObject({ status: 0, stderr: '' });
  });

  test('run says what is missing', () => {
    const { status, stderr } = alone('run', ...ARGS);
    expect(status).toBe(2);
    expect(stderr).toMatch(/^error: the package @duckdb\/node-api cannot be loaded/);
  });
});

describe('a check that a later write makes false', () => {
  const design = (claim) => `source sales { sale: int, note: string?, amount: int, grain {sale} }
target kept { sale: int, amount: int, grain {sale} }
by_amount = kept |> declare-entity {amount} checked
pipeline fill = sales |> anti-join by_amount on {amount} |> upsert kept
${claim}
`;

  test.each([
    ['assert one_each: {amount} IsKeyOf by_amount', 'one_each'],
    ['  post positive: forall r in by_amount: r.amount > 0', 'by_amount'],
  ])('rolls the run back, and is named: %s', async (claim, name) => {
    const { status, stdout } = await command(['run', ...ARGS], withSales('1,a,5\n2,b,5\n', design(claim)));
    expect(status).toBe(1);
    expect(stdout).toContain(`\`${name}\` has 1 violation`);
    expect(stdout).toContain('Nothing was written');
  });
});
