import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';
import { CURSOR, startEditor } from '../../../test/support/editor.js';

/** In a text, `«old|new»` is what the rename changes. */
const side = (text, which) => text.replace(/«(.*?)\|(.*?)»/g, `$${which}`);

const A = 'source a { k: int, «v|w»: int, grain {k} }\n';
const PATTERNS = 'import "pdl:patterns"\n';

// prettier-ignore
const RENAMES = [
  ['a collection', 'w', 'source «‸v|w» { k: int, grain {k} }\nsource b { v: int, grain {v}, references {v} -> «v|w» }\nx = b |> lookup «v|w»\ns = id >> union «v|w»\n  post p: output subset-of «v|w»'],
  ['a type', 'U', 'type «T|U» { k: int, grain {k} }\nsource T: «‸T|U»\nsource b { k: int, l: list<«T|U»>, grain {k} }'],
  ['a parameter, but not the field that hides it', 'q', 'param «‸p|q»: int\nsource a { k: int, grain {k} }\nx = a |> filter(k > «p|q») |> enrich {p = 1} |> filter(p > 0)\nunused = id >> filter(k > «p|q»)'],
  ['each pattern of a name', 'g', 'source a { k: int, grain {k} }\npattern «f|g»(c: IsEvent) = c\npattern «f|g»(c: IsEntity) = c\nx = «‸f|g»(a)'],
  ["a pattern's parameter, and its label", 'm', 'source a { k: int, grain {k} }\npattern f(c: collection, «‸n|m»: int) = c |> filter(k > «n|m»)\nx = f(a, «n|m»: 1)'],
  ["a pattern's collection", 'd', 'source a { k: int, grain {k} }\npattern f(«c|d»: collection) = «‸c|d» |> pick «c|d».grain\nx = f(a)'],
  ["a claim's variable", 'q', 'source a { k: int, grain {k} }\nassert p: forall «r|q» in a: exists s in a: «‸r|q».k = s.k\nassert o: forall r in a: r.k > 0'],
  ['a field up to a rename', 'w', `${A}x = a |> filter(«‸v|w» > 0) |> rename {u = «v|w»} |> rename {v = u} |> filter(v > 0)`],
  ['a field from a rename on', 'w', 'source a { k: int, v: int, grain {k} }\nx = a |> rename {«u|w» = v} |> set {«u|w» = «‸u|w» + 1}'],
  ['a field under a prefix', 'w', `${A}target t { k: int, «p_v|p_w»: int, grain {k} }\npipeline l = a |> filter(«‸v|w» > 0) |> lookup a prefix p_ |> filter(«p_v|p_w» > 0) |> upsert t`],
  ['a taken field', 'w', `${A}x = a |> sel-grain |> lookup a take {«v|w»} |> filter(«‸v|w» > 0)`],
  ['a field from its prefixed use', 'p_w', `${A}x = a |> lookup a prefix p_ |> filter(«‸p_v|p_w» > 0)`],
  ['a key that a join finds by name', 'w', 'source a { «‸v|w»: int, grain {«v|w»} }\nsource b { j: int, «v|w»: int, grain {j} }\nsource c { v: int, grain {v} }\nx = b |> lookup a'],
  ['a key in `on`', 'w', 'source a { «‸v|w»: int, grain {«v|w»} }\nsource b { j: int, «v|w»: int, grain {j} }\nx = b |> lookup a on {«v|w»}'],
  ['one end of a reference', 'w', 'source a { v: int, grain {v} }\nsource b { j: int, «‸v|w»: int, grain {j}, references {«v|w»} -> a }\nx = b |> lookup a'],
  ['both ends of a reference that pairs by name', 'w', 'source a { k: int, «‸v|w»: int, grain {k, «v|w»} }\nsource b { k: int, «v|w»: int, grain {k}, references {«v|w», k} -> a }'],
  ...['union b', 'diff b', 'cdc(b)', 'natural-join b'].map((step) =>
    [`both sides of ${step}`, 'w', `${A}source b { k: int, «‸v|w»: int, grain {k} }\nx = a |> ${step}`]),
  ['both sides of a claim', 'w', `${A}source b { k: int, «v|w»: int, grain {k} }\nassert e: a equals b\nassert f: forall r in b: r.«‸v|w» > 0`],
  ['a total and its column', 'w', 'source a { k: int, v: int, grain {k} }\ntarget t { k: int, «‸v|w»: int, grain {k} }\npipeline l = a |> groupby-ek {«v|w» = sum(v)} |> upsert t'],
  ['a field through a list', 'w', `${A}x = a |> agg {l = collect(*)} |> explode l |> filter(«‸v|w» > 0)`],
  ['a field in each use of a reusable step', 'w', `${A}source b { k: int, «v|w»: int, grain {k} }\ns = id >> filter(«‸v|w» > 0)\nx = a |> s\ny = b |> s`],
  ["a field in a pattern's argument", 'w', `${A}pattern f(c: collection, some: fields) = c |> sel-safe some\nx = f(a, {«‸v|w»})`],
  ['a field that a standard pattern stamps', 'w', `${PATTERNS}source a { k: int, n: int, grain {k} }\ntarget s { k: int, n: int, grain {k} }\ntarget h { k: int, n: int, «‸v|w»: timestamp, grain {k, «v|w»}, class IsMultiVersion on «v|w» }\ntarget r { k: int, n: int, grain {k} }\ntarget g { k: int, n: int, v: timestamp, grain {k, v}, class IsMultiVersion on v }\npipeline p = staging_to_landing(a, s, h)\npipeline q = staging_to_landing(a, r, g)`],
  ['one of two that clash', 'b', 'source a { k: int, grain {k} }\nsource «‸a|b» { j: int, grain {j} }\nx = a'],
  ['into backticks', 'Order Date', 'source a { «‸v|`Order Date`»: int, grain {«v|`Order Date`»} }'],
  ['out of backticks', '`w`', 'source a { «`‸a b`|w»: int, grain {«`a b`|w»} }'],
  ['to a word that would be a keyword', 'ek', 'source a { k: int, «‸v|`ek`»: int, grain {k} }\nx = a |> sel-safe «v|`ek`»'],
];

const TWO = 'source a { k: int, ‸v: int, grain {k} }\nsource b { k: int, w: int, grain {k} }\n';

// prettier-ignore
const REFUSALS = [
  ['K', TWO, '`v` cannot become `K`: `K` and `k` differ by letter case alone, which engines ignore (design.pdl:1).'],
  ['w', `${TWO}x = a |> lookup b`, '`v` cannot become `w`: there would be two fields called `w` (design.pdl:3).'],
  ['w', `${TWO}x = a |> natural-join b`, '`v` cannot become `w`: this step would match other fields (design.pdl:3).'],
  ['w', `${TWO}x = a |> cdc(b)`, '`v` cannot become `w`: this step would match other fields (design.pdl:3).'],
  ['p', `${TWO}param p: int\nx = a |> filter(k > p)`, '`v` cannot become `p`: this name would come to mean something else (design.pdl:4).'],
  ['b', 'source ‸a { k: int, grain {k} }\nb = a', '`a` cannot become `b`: `b` is declared twice (design.pdl:2).'],
  ['w', 'source a { k: int, v: int, grain {k} }\nx = a |> lookup a prefix p_ |> filter(‸p_v > 0)', "`p_v` is `v` (design.pdl:1) with a join's prefix, so its new name must go on from `p_`."],
  ['w', `${PATTERNS}target t { k: int, grain {k} }\ns = ‸target_load(t)`, '`target_load` is named in the standard patterns, which cannot be edited.'],
  ['w', 'x = nothing |> filter(‸v > 0)', 'It is not known which field `v` is: an error comes before it, or its step is never used.'],
  ['w', '‸source a { k: int, grain {k} }', 'There is nothing here that can be renamed.'],
  [' ', TWO, 'A name has at least one character, and is on one line.'],
];

const renameIn = async (editor, text, newName) =>
  editor.request('textDocument/rename', { ...(await editor.type(text)), newName });

test('a rename changes all that must change, and no more', async () => {
  const editor = await startEditor();
  for (const [title, newName, text] of RENAMES) {
    const result = await renameIn(editor, side(text, 1), newName).then(
      ({ changes }) => editor.edited(changes[editor.uriOf('design.pdl')]),
      ({ message }) => message,
    );
    expect.soft(result, title).toBe(side(text, 2).replace(CURSOR, ''));
    await editor.type(side(text, 2));
    await editor.diagnostics('design.pdl', []);
  }
});

test('a rename that would change the meaning is refused with the reason', async () => {
  const editor = await startEditor();
  for (const [newName, text, reason] of REFUSALS)
    expect.soft(await renameIn(editor, text, newName).catch(({ message }) => message)).toBe(reason);
});

const MODEL = 'source a { k: int, «v|w»: int, grain {k} }\ns = id >> filter(«v|w» > 0)';
const LOAD =
  'import "../model.pdl"\ntarget t table "dw.t" { k: int, «v|w»: int, grain {k} }\npipeline p = a |> s |> upsert t';
const FILES = { 'model.pdl': side(MODEL, 1), 'loads/t.pdl': side(LOAD, 1) };
const USER = 'import "./model.pdl"\nx = a |> sel-safe {‸v}';
const COLUMNS =
  'Stored names change too: the column `a.v` becomes `w` and the column `t.v` becomes `w`. The stored data must be renamed to match.';

test('a rename reaches files that are not open, and says what happens to stored names', async () => {
  const editor = await startEditor(FILES);
  const told = () => editor.received.splice(0).map(({ params }) => params.message);
  expect(await editor.request('textDocument/prepareRename', await editor.type(USER))).toEqual({
    range: { start: { line: 1, character: 19 }, end: { line: 1, character: 20 } },
    placeholder: 'v',
  });
  const { changes } = await renameIn(editor, USER, 'w');
  expect(editor.edited(changes[editor.uriOf('model.pdl')], 'model.pdl')).toBe(side(MODEL, 2));
  expect(editor.edited(changes[editor.uriOf('loads/t.pdl')], 'loads/t.pdl')).toBe(side(LOAD, 2));
  expect(told()).toEqual([COLUMNS]);

  await renameIn(editor, 'import "./model.pdl"\nx = ‸a', 'b');
  expect(told()).toEqual([expect.stringContaining('the table `a` becomes `b`')]);
  await renameIn(editor, 'import "./loads/t.pdl"\nx = ‸t', 'u');
  expect(told()).toEqual([]);
  await renameIn(editor, 'import "./model.pdl"\nx = a |> enrich {‸n = 1}\ny = x |> oops |> filter(n > 0)', 'm');
  expect(told()).toEqual(['`n` stays as it is at design.pdl:3: an error comes before it, or its step is never used.']);
});

test('an editor that shows annotations gets one in place of the message', async () => {
  const workspaceEdit = { documentChanges: true, changeAnnotationSupport: {} };
  const editor = await startEditor(FILES, { capabilities: { workspace: { workspaceEdit } } });
  const { documentChanges, changeAnnotations } = await renameIn(editor, USER, 'w');
  expect(changeAnnotations).toEqual({
    stored: { label: 'Renames stored data', description: COLUMNS, needsConfirmation: true },
  });
  const files = documentChanges.map(({ textDocument: { uri, version }, edits }) => [
    path.basename(fileURLToPath(uri)),
    version,
    edits[0].annotationId,
  ]);
  expect(files).toEqual([
    ['design.pdl', 1, 'stored'],
    ['model.pdl', null, 'stored'],
    ['t.pdl', null, 'stored'],
  ]);
  expect(editor.received).toEqual([]);
});
