import { expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';

const sql = (design: string, ...flags: string[]) =>
  command(['sql', 'shop.pdl', ...flags], folderWith({ 'shop.pdl': design }));

test('prints a named query for each clause, and a comment for what is assumed', async () => {
  const { status, stdout } = await sql(`param least: int = 1
source log table "raw.log" {
  external seq: int
  size: int?
  grain {seq}
  check size >= least
}`);
  expect(status).toBe(0);
  expect(stdout).toBe(`-- Verification queries for shop.pdl
-- For DuckDB. Each query returns no rows exactly when its claim holds.
-- Set the parameters first:
--   SET VARIABLE "least" = '<int>'; (optional)

-- name: log.unique
-- no two rows have the same {seq} (shop.pdl:5)
-- Assumed: part of the grain is not stored, so no query can tell.

-- name: log.check
-- \`size >= least\` is true of every row (shop.pdl:6)
SELECT "size"
FROM "raw"."log"
WHERE ("size" >= coalesce(CAST(getvariable('least') AS BIGINT), CAST(1 AS BIGINT))) IS NOT TRUE;
`);
});

test('prints no SQL for a design with an error', async () => {
  expect(await sql('source s { id: int }')).toMatchObject({
    status: 1,
    stdout: '',
    stderr: expect.stringContaining('missing-grain'),
  });
});

test('names the dialects when given another', async () => {
  expect(await sql('', '--dialect', 'oracle')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('duckdb, postgres'),
  });
});

test('refuses fields that PostgreSQL would take for one', async () => {
  const long = 'é'.repeat(32);
  const design = `source s { ${long}a: int, ${long}b: int, grain {} }`;
  expect((await sql(design)).status).toBe(0);
  expect(await sql(design, '--dialect', 'postgres')).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('first 63 bytes'),
  });
});
