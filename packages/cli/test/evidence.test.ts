import { describe, expect, test } from 'vitest';
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';

const DESIGN = `source orders { id: int, shop: int, fee: int, grain {id}, check fee > 0 }
target fees { shop: int, total: int, grain {shop} }
target large { id: int, net: int, grain {id} }
pipeline by_shop = orders
  |> groupby-entity {shop} {total = sum(fee)}
  |> replace fees
  post positive: forall r in output: r.total >= 1
  post capped: forall r in output: r.total < 1000
pipeline big = orders |> filter(fee > 10) |> enrich {net = fee - shop} |> replace large
  post covered: forall r in output: r.net >= 0
`;

const evidence = (text, ...flags) => command(['evidence', 'design.pdl', ...flags], folderWith({ 'design.pdl': text }));

describe('pdl evidence', () => {
  test('the Markdown certificate', async () => {
    await expect((await evidence(DESIGN)).stdout).toMatchFileSnapshot('__snapshots__/evidence.md');
  });

  test('JSON has the status, rule and query of each claim', async () => {
    const { obligations, summary } = JSON.parse((await evidence(DESIGN, '--format', 'json')).stdout);
    expect(obligations.filter(({ name }) => name)).toMatchObject([
      { name: 'positive', status: 'proved', rule: 'value-range', sql: '', file: 'design.pdl', line: 7 },
      { name: 'capped', status: 'boundary', costly: true, sql: expect.stringContaining('GROUP BY') },
      {
        name: 'covered',
        status: 'boundary',
        costly: false,
        reason: expect.stringContaining('r.fee > 10 implies r.fee - r.shop >= 0'),
      },
    ]);
    expect(obligations.filter(({ status, rule }) => status === 'proved' && !rule)).toEqual([]);
    expect(new Set(obligations.map(({ id }) => id)).size).toBe(summary.total);
  });

  test('the Markdown does not change with the folder, or when lines move', async () => {
    expect((await evidence(`-- A note.\n\n${DESIGN}`)).stdout).toBe((await evidence(DESIGN)).stdout);
  });

  test('a design with errors has a ledger, in which a refuted total is not proved, and an allowed warning is assumed', async () => {
    const wrong = `${DESIGN}x = orders |> theta-join large prefix l_ where (true) |> agg {s = sum(fee)}
      -- pdl-allow: ambiguous-pick
      y = orders |> pick {shop} fee desc`;
    const { status, stdout } = await evidence(wrong, '--format', 'json');
    const rows = JSON.parse(stdout).obligations.filter(({ owner, id }) => 'xy'.includes(owner) && !/join|agg/.test(id));
    expect(status).toBe(1);
    expect(rows.map(({ id, status }) => `${id} ${status}`)).toEqual([
      'x.static.fan-trap failed',
      'y.static.ambiguous-pick assumed',
    ]);
  });

  test("users' names stay text", async () => {
    const name = '`<img src=x onerror=alert(1)>|``[a](b)`';
    const design = `source ${name} { ${name}: int, grain {${name}} }\nassert ${name}: forall r in ${name}: r.${name} > 0`;
    const html = (await evidence(design, '--format', 'html')).stdout;
    expect(html).toContain('&#60;img src=x');
    expect(html).not.toMatch(/<img|<script|https?:/);
    const outsideCode = (await evidence(design)).stdout.replace(/\\.|(`+).*?(?<!`)\1(?!`)/gs, '');
    expect(outsideCode).not.toMatch(/<img|\[a\]\(b\)/);
  });
});
