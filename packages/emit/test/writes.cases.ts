import { pipelineScript } from '@pdl/emit';
import { describe, expect, test } from 'vitest';
import { compile } from '../../../test/support/design.js';
import type { Engine, Tables } from './engines.js';

const copy = (apply: string, from: string, to = from) =>
  `source s { ${from} } target t { ${to} } pipeline p = s |> ${apply} t`;

const ENTITY = 'id: int, v: string?, grain {id}';
const HISTORY = 'id: int, at: int, v: string?, grain {id, at}, class IsMultiVersion on at';
const ENDING = `ends: int?, ${HISTORY} until ends`;
const MARKED = `till: int?, action: bool, ${HISTORY} until till current action`;

// prettier-ignore
const ROWS: Tables = { s: [[1, null], [2, null], [4, 'new']], t: [[1, null], [2, 'old'], [3, 'gone']] };

/** The design, the tables before, the rows inserted, updated and deleted, and the target after. */
// prettier-ignore
const WRITES: [string, string, Tables, number[], string[]][] = [
  ['append', copy('append', `${ENTITY}, class IsSeqOrdered on id`), ROWS, [1, 0, 0], ['1|null', '2|old', '3|gone', '4|new']],
  ['upsert', copy('upsert', ENTITY), ROWS, [1, 1, 0], ['1|null', '2|null', '3|gone', '4|new']],
  ['replace', copy('replace', ENTITY), ROWS, [1, 1, 1], ['1|null', '2|null', '4|new']],
  ['merge-delete', copy('merge-delete', ENTITY), ROWS, [1, 1, 1], ['1|null', '2|null', '4|new']],
  ['upsert of one row', copy('upsert', 'n: int, grain {}'), { s: [[2]], t: [[1]] }, [0, 1, 0], ['2']],
  ['replace of keys alone', copy('replace', 'n: int, grain {n}'), { s: [[2]], t: [[1]] }, [1, 0, 1], ['2']],
  ['upsert that rounds', copy('upsert', 'id: int, x: float, grain {id}', 'id: int, x: decimal(5, 2), grain {id}'),
    { s: [[1, 1.004], [2, 1.005]], t: [[1, 1], [2, 1]] }, [0, 1, 0], ['1|1.00', '2|1.01']],
  ['replace with an external grain', copy('replace', 'external seq: int, v: string?, grain {seq}'),
    { s: [[null], [null], ['a'], ['a'], ['b']], t: [[null], [null], ['a'], ['c']] }, [3, 0, 2], ['a', 'a', 'b', 'null', 'null']],
  ['commit-append', copy('commit-append', HISTORY),
    { s: [[1, 1, null], [1, 2, 'lost'], [1, 3, 'a'], [1, 4, null], [1, 5, null]], t: [[1, 2, 'a']] },
    [2, 0, 0], ['1|1|null', '1|2|a', '1|4|null']],
  ['commit-upsert of several versions', copy('commit-upsert', HISTORY, MARKED),
    { s: [[1, 2, 'a'], [1, 3, null], [1, 4, null], [1, 5, 'a']], t: [[null, true, 1, 1, 'a']] },
    [2, 1, 0], ['3|false|1|1|a', '5|false|1|3|null', 'null|true|1|5|a']],
  ['commit-upsert of a late version that makes a stored one a repeat', copy('commit-upsert', HISTORY, MARKED),
    { s: [[1, 2, 'b']], t: [[3, false, 1, 1, 'a'], [null, true, 1, 3, 'b']] },
    [1, 1, 1], ['2|false|1|1|a', 'null|true|1|2|b']],
  ['commit-upsert of a correction, beside an entity that it leaves alone', copy('commit-upsert', HISTORY, MARKED),
    { s: [[1, 1, null]], t: [[null, true, 1, 1, 'a'], [2, false, 2, 1, 'x'], [9, false, 2, 5, 'x']] },
    [0, 1, 0], ['2|false|2|1|x', '9|false|2|5|x', 'null|true|1|1|null']],
  ['commit-upsert of a version that has ended', copy('commit-upsert', ENDING, MARKED),
    { s: [[5, 1, 1, 'a'], [null, 2, 1, 'b']], t: [[null, true, 1, 1, 'a']] }, [1, 1, 0], ['5|false|1|1|a', 'null|true|2|1|b']],
  ['commit-upsert of repeats, of which the last has ended', copy('commit-upsert', ENDING, MARKED),
    { s: [[3, 1, 2, 'a'], [6, 1, 3, 'a']], t: [[3, false, 1, 1, 'a'], [null, true, 1, 3, 'b']] }, [0, 1, 1], ['6|false|1|1|a']],
  ['commit-upsert of an entity that comes back as it was', copy('commit-upsert', ENDING, MARKED),
    { s: [[8, 1, 7, 'a'], [null, 1, 8, 'b']], t: [[5, false, 1, 1, 'a']] },
    [2, 0, 0], ['5|false|1|1|a', '8|false|1|7|a', 'null|true|1|8|b']],
  ['commit-upsert of an old version that was open when it was read', copy('commit-upsert', ENDING, MARKED),
    { s: [[null, 1, 1, 'a']], t: [[3, false, 1, 1, 'a'], [5, false, 1, 3, 'b']] }, [0, 0, 0], ['3|false|1|1|a', '5|false|1|3|b']],
  ['commit-upsert of ends into a target that has only a flag', copy('commit-upsert', ENDING, `live: bool, ${HISTORY} current live`),
    { s: [[5, 1, 1, 'a'], [null, 2, 1, 'b']], t: [[true, 1, 1, 'a']] }, [1, 1, 0], ['false|1|1|a', 'true|2|1|b']],
  ['commit-upsert of ends that only their name marks', copy('commit-upsert', `till: int?, ${HISTORY}`, MARKED),
    { s: [[5, 1, 1, 'a']], t: [] }, [1, 0, 0], ['5|false|1|1|a']],
  ['commit-upsert of a current version whose end is to come', copy('commit-upsert', MARKED),
    { s: [[9, true, 1, 1, 'a']], t: [] }, [1, 0, 0], ['9|true|1|1|a']],
  ['commit-upsert with metadata and no markers', copy('commit-upsert', `${HISTORY}, metadata by: string`),
    { s: [[1, 2, 'a', 'Bo'], [1, 3, 'b', 'Bo']], t: [[1, 1, 'a', 'Al']] }, [1, 0, 0], ['1|1|a|Al', '1|3|b|Bo']],
];

export function writeCases({ load, fill, rows, write, dialect }: Engine) {
  describe('writes', () => {
    test.each(WRITES)(
      '%s touches only what differs, and nothing the second time',
      async (_, text, tables, counts, after) => {
        const design = await load(text, tables);
        expect(await write(design)).toEqual(counts);
        expect(await write(design)).toEqual([0, 0, 0]);
        expect(await rows('SELECT * FROM t')).toEqual(after);
      },
    );

    test("lists are compared in grain order and in the target's types", async () => {
      const design = await load(`
        type Line { qty: decimal(4, 1)?, line: string, grain {line} }
        source s { id: int, line: string, file: int, qty: int?, grain {id, line, file}, class IsSnapshot on file per {id} }
        target t { id: int, file: int, lines: list<Line>, grain {id, file}, class IsMultiVersion on file }
        pipeline p = s |> groupby-multiversion {id} {file} {lines = collect(*)} |> commit-upsert t`);
      // prettier-ignore
      await fill(design, { s: [[1, 'a', 1, 5], [1, 'B', 1, null], [1, 'B', 2, null], [1, 'a', 2, 5], [1, 'a', 3, 5]] });
      expect(await write(design)).toEqual([2, 0, 0]);
      expect(await write(design)).toEqual([0, 0, 0]);
      expect(await rows('SELECT file FROM t')).toEqual(['1', '3']);
    });

    test('keys that rounding would merge are refused', async () => {
      const text = copy('upsert', 'k: float, v: int, grain {k}', 'k: decimal(3, 1), v: int, grain {k}');
      // prettier-ignore
      const design = await load(text, { s: [[1.01, 1], [1.02, 2]], t: [[1, 0]] });
      await expect(write(design)).rejects.toThrow('rows with the same {k} after rounding to the types of `t`: 2');
    });

    test('a target with an external grain can only be replaced', async () => {
      for (const apply of ['upsert', 'load'])
        await expect(load(copy(apply, 'external seq: int, v: int, grain {seq}'))).rejects.toThrow('wrong-apply');
    });

    test("a pipeline's script creates its target and fills it", async () => {
      const source = `source pdl_staged1_rows { ${ENTITY} }`;
      await load(source, { pdl_staged1_rows: [[1, 'a']] });
      const { pipelines } = compile(`${source} target t table "Dw.my table" { ${ENTITY} }
        pipeline p = pdl_staged1_rows |> upsert t`);
      // The test is a transaction already.
      await rows(pipelineScript(pipelines[0], { dialect, title: 'p' }).replace(/^(BEGIN|COMMIT);$/gm, ''));
      expect(await rows('SELECT * FROM "Dw"."my table"')).toEqual(['1|a']);
      await expect(rows('INSERT INTO "Dw"."my table" VALUES (NULL, NULL)')).rejects.toThrow(/not.null/i);
    });
  });
}
