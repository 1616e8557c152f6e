import fs from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { pdl } from '../../../test/support/cli.js';
import { SHOP } from '../../../test/support/design.js';
import { startEditor } from '../../../test/support/editor.js';

const MODEL = 'source s { a: int, b: int, grain {a} }';
const USER = 'import "./model.pdl"\nx = s |> declare-entity {a}';

describe('diagnostics', () => {
  test('a fan trap has a tight range, and points at the join and the grain', async () => {
    const editor = await startEditor();
    await editor.type(`${SHOP}x = lines\n  |> lookup orders\n  |> agg {s = sum(shipping)}`);
    const [{ range, severity, relatedInformation }] = await editor.diagnostics('design.pdl', ['fan-trap']);
    expect(severity).toBe(1);
    expect(range).toEqual({ start: { line: 3, character: 14 }, end: { line: 3, character: 27 } });
    const places = relatedInformation.map(({ location, message }) => [
      path.basename(location.uri),
      location.range.start.line,
      message,
    ]);
    expect(places).toEqual([
      ['design.pdl', 2, 'each row of `orders` is repeated here'],
      ['shop.pdl', 40, 'the grain of `orders`'],
    ]);
  });

  test('an unsaved import counts at once, and the saved one again when it is closed', async () => {
    const editor = await startEditor({ 'model.pdl': MODEL });
    await editor.type(USER);
    await editor.diagnostics('design.pdl', []);
    await editor.type(MODEL.replace('{a}', '{b}'), 'model.pdl');
    await editor.diagnostics('design.pdl', ['not-a-key']);
    await editor.close('model.pdl');
    await editor.diagnostics('design.pdl', []);
  });

  test('an import that is created, changed or deleted on disk counts', async () => {
    const editor = await startEditor();
    const model = path.join(editor.folder, 'model.pdl');
    const watched = (type) =>
      editor.notify('workspace/didChangeWatchedFiles', { changes: [{ uri: editor.uriOf('model.pdl'), type }] });
    await editor.type(USER);
    await editor.diagnostics('design.pdl', ['unknown-name']);
    fs.writeFileSync(model, MODEL);
    await watched(1);
    await editor.diagnostics('design.pdl', []);
    // With no word from a watcher, the next edit notices.
    fs.writeFileSync(model, MODEL.replace('{a}', '{a, b}'));
    await editor.type(`${USER}\n`);
    await editor.diagnostics('design.pdl', ['not-a-key']);
    fs.rmSync(model);
    await watched(3);
    await editor.diagnostics('design.pdl', ['unknown-name']);
  });

  test('an error in an import is shown there, once', async () => {
    const editor = await startEditor({ 'model.pdl': 'source s { a: int }' });
    await editor.type(USER);
    await editor.diagnostics('model.pdl', ['missing-grain']);
    await editor.diagnostics('design.pdl', []);
  });
});

describe('hover', () => {
  const hover = async (text) => {
    const editor = await startEditor();
    return (await editor.request('textDocument/hover', await editor.type(SHOP + text)))?.contents.value;
  };

  test.each([
    ['a source', 'x = ‸customers |> id'],
    ['a child', 'x = orders |> lookup-low ‸lines'],
    ['a target', '-- Who we know.\ntarget ‸names { id: int, grain {id} }'],
    ['a binding', '‸state = customer_history |> checkout now'],
    ['a step', 'x = purchases |> delta(lo, hi) |> ‸groupby-ek {n = count(*)}'],
    ['a capture', 'x = customer_history |> check‸out now'],
    ['a step in error', 'x = orders |> ‸lookup lines'],
    ['a reusable step', 's = id >> sel-ek\nx = purchases |> ‸s'],
    ['a repeated field', 'x = lines |> lookup orders |> filter(‸shipping > 1)'],
    [
      'a declared field',
      'source s {\n  -- The *owner*.\n  ‸customer_id: int\n  grain {customer_id}\n  references {customer_id} -> customers\n}',
    ],
    ['a new field', 'x = regions |> enrich {‸half = region_id / 2}'],
    ['a function', 'x = regions |> enrich {n = ‸length(region_name)}'],
    ['a parameter', 'x = orders |> asof ‸hi'],
    ['a pipeline', 'target t { region_id: int, grain {region_id} }\npipeline ‸p = regions |> upsert t'],
  ])('on %s', async (_, text) => {
    expect(`${text}\n\n${await hover(text)}`).toMatchSnapshot();
  });

  test('a conditional key shows what is left of its condition', async () => {
    const source = 'source s { id: int, a: int?, b: int, grain {id}, key {a} where a is not null and b > 0 }\n';
    expect(await hover(source.replace(' s ', ' ‸s '))).toContain('`{a} where a is not null and b > 0`');
    expect(await hover(`${source}‸x = s |> filter(b = 1) |> rename {c = a}`)).toContain('`{c} where c is not null`');
    expect(await hover(`${source}‸x = s |> filter(b = 1 and a < 0)`)).toMatch(/Other keys\*\* `\{a\}`/);
  });

  test('works before and after a half-typed line', async () => {
    expect(await hover('x = purchases\n  |> ‸sel-ek\n  |> filter(')).toContain('one row per customer_id');
    expect(await hover('x = orders |> filter(\ny = purchases |> ‸sel-ek')).toContain('one row per customer_id');
  });

  test("users' names stay text", async () => {
    const text = await hover('source ‸s { `[a](b) <i>|`: int, grain {`[a](b) <i>|`} }');
    expect(text).toContain('one row per \\[a\\]\\(b\\) \\<i\\>\\|');
  });

  test('a claim is proved only if no later write can undo it', async () => {
    const design = `target t { region_id: int, grain {region_id} }
      pipeline fill = regions |> upsert t post ‸all_there: input subset-of output by grain\n`;
    const later = 'pipeline thin = regions |> filter(region_id > 1) |> merge-delete t';
    expect(await hover(design)).toContain('**proved**');
    expect(await hover(design + later)).toContain('**runtime**');
  });

  test('so is an assertion', async () => {
    const design = `target t { region_id: int, region_name: string, grain {region_id} }
      by_name = t |> declare-entity {region_name} checked
      assert ‸one_each: {region_name} IsKeyOf by_name\n`;
    const later = 'pipeline p = regions |> anti-join by_name on {region_name} |> upsert t';
    expect(await hover(design)).toContain('**proved**');
    expect(await hover(design + later)).toContain('**runtime**');
  });

  test('there is none on a comment', async () => {
    expect(await hover('x = orders |> enrich { -- a ‸note\n a = 1 }')).toBeUndefined();
  });
});

describe('verification SQL', () => {
  const DESIGN = 'source ‸s { a: int, grain {a} }\ntarget t { a: int, grain {a} }\n';
  const run = (editor, { command }) =>
    editor.request('workspace/executeCommand', { command: command.command, arguments: command.arguments });

  test('is offered on a source and on the file, and is what `pdl sql` prints', async () => {
    const editor = await startEditor(
      { 'design.pdl': DESIGN.replace('‸', '') },
      { initializationOptions: { showsDocuments: true } },
    );
    const [source, file] = await editor.actions(DESIGN);
    expect([source.title, file.title]).toEqual([
      'Generate verification SQL for `s`',
      'Generate verification SQL for this file',
    ]);
    const own = await run(editor, source);
    expect(own).toContain('s.unique.a');
    expect(own).not.toContain('t.unique.a');
    expect(editor.received.at(-1)).toEqual({
      method: 'pdl/showDocument',
      params: { title: 's.verify.sql', language: 'sql', text: own },
    });
    expect(await run(editor, file)).toBe(pdl(['sql', 'design.pdl'], editor.folder).stdout);
  });

  test('opens as a file in any other editor, in spite of an error elsewhere', async () => {
    const editor = await startEditor({}, { capabilities: { window: { showDocument: { support: true } } } });
    const [action] = await editor.actions(`${DESIGN.replace('‸', '').replace('target', 'target‸')}x = nothing`);
    const text = await run(editor, action);
    const file = fileURLToPath(editor.received.at(-1).params.uri);
    expect(text).toContain('t.unique.a');
    expect(fs.readFileSync(file, 'utf8')).toBe(text);
    fs.rmSync(path.dirname(file), { recursive: true });
  });
});
