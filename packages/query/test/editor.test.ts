import { expect, test } from 'vitest';
import { completions, definitionAt } from '../src/editor/index.js';

const SQL = `create view v as select 1 as "a""b"; with recursive p(id) as materialized (select o.id, sum((x)) y from (a.b o
  join lateral f(1) t(c) using (id)) where x is distinct from 1) select p.* from p, (select 1) s order by y`;

test('completion and definition answer wherever the text is cut', () => {
  const catalog = { dialect: 'duckdb', tables: [['a', 'b']], resultOf: () => undefined } as const;
  for (let cut = 0; cut <= SQL.length; cut++)
    for (const text of [SQL.slice(0, cut), SQL.slice(cut), SQL.slice(0, cut) + SQL.slice(cut + 7)])
      for (const offset of [Math.min(cut, text.length), text.length]) {
        const file = { path: 'q.sql', text };
        for (const { span } of completions(file, offset, catalog))
          expect([span.start <= offset, offset <= span.end]).toEqual([true, true]);
        expect(definitionAt(file, offset, [], 'duckdb')?.end ?? 0).toBeLessThanOrEqual(text.length);
      }
});
