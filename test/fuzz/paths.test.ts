import { once } from 'node:events';
import fs from 'node:fs';
import path from 'node:path';
import { text as textOf } from 'node:stream/consumers';
import { pathToFileURL } from 'node:url';
import { describe, expect, onTestFinished, test } from 'vitest';
import { folderWith, pdl } from '../support/cli.js';
import { Client, spawnPdl } from './client.js';

const [JOINED, APART] = ['caf\u00E9', 'cafe\u0301'];
const source = (field: string, rest = '') => `source s ${rest} { ${field}: int, grain {${field}} }\n`;
const user = (...paths: string[]) => `${paths.map((it) => `import "${it}"\n`).join('')}x = s |> filter(a > 0)\n`;

async function serve(roots: string[], drive?: string) {
  const client = new Client(drive);
  onTestFinished(() => client.stop());
  await client.start(roots);
  const found = () =>
    [...client.published].flatMap(([uri, some]) => some.flatMap(({ code }) => (code ? [`${uri} ${code}`] : [])));
  return {
    client,
    open: (uri: string, text: string) =>
      client.notify('textDocument/didOpen', { textDocument: { uri, text, version: 1, languageId: 'pipeline-design' } }),
    shows: (...expected: string[]) => expect.poll(() => found().sort(), { timeout: 30_000 }).toEqual(expected),
  };
}

describe('odd names', () => {
  const FOLDER = `..${JOINED} #1 100%25`;
  const files = {
    [`${FOLDER}/${APART} [a].pdl`]: source('a', `file ".\\${JOINED}*\\${APART}?.csv"`),
    [`${FOLDER}/${APART}*/${JOINED}?.csv`]: 'a\n1\n2\n',
    'use it.pdl': user(`${FOLDER}\\${JOINED} [a].pdl`, `./${FOLDER.normalize('NFD')}/${APART} [a].pdl`),
    'q%.sql': `-- pdl: .\\${FOLDER}\\${JOINED} [a].pdl\nSELECT a FROM s`,
  };

  test('an import, a data file, a model and an argument find one file by either form of its accents', () => {
    const folder = folderWith(files);
    const checked = pdl(['check', 'use it.pdl', `${FOLDER}/${JOINED} [a].pdl`, 'q%.sql', '--format', 'json'], folder);
    const { diagnostics, collections } = JSON.parse(checked.stdout);
    expect(diagnostics).toEqual([]);
    expect(collections.map(({ file }) => file).sort()).toEqual([`${FOLDER}/${APART} [a].pdl`, 'q%.sql', 'use it.pdl']);
    expect(pdl(['preview', 'use it.pdl', 'x'], folder).stdout).toMatch(/1\n.*2\n/);
  });

  test('of two files that differ by the form alone, each import gets its own', () => {
    const folder = folderWith({ [`${JOINED}.pdl`]: source('b'), 'u.pdl': user(`${APART}.pdl`) });
    fs.writeFileSync(path.join(folder, `${APART}.pdl`), source('a'));
    expect(pdl(['check', 'u.pdl'], folder).status).toBe(0);
  });

  test('a link that differs by letter case from what it leads to is followed', () => {
    const folder = folderWith({ 'far/lib/m.pdl': source('a'), 'u.pdl': user('Lib/m.pdl') });
    fs.symlinkSync('far/lib', path.join(folder, 'Lib'));
    expect(pdl(['check', 'u.pdl'], folder).status).toBe(0);
  });

  test('a path that no file can have is refused in plain words', () => {
    const folder = folderWith({ 'u.pdl': user('a\0b', 'x'.repeat(300), 'loop') });
    fs.symlinkSync('loop', path.join(folder, 'loop'));
    const { diagnostics } = JSON.parse(pdl(['check', 'u.pdl', '--format', 'json'], folder).stdout);
    expect(diagnostics.map(({ message }) => /`: (.*)/.exec(message)[1])).toEqual([
      'no file can have that name',
      'its name is too long',
      'its symbolic links go round in a circle',
    ]);
  });

  test('the server follows an import that no watcher covers, as it appears and changes', async () => {
    const folder = folderWith({ 'work/u+.pdl': user(`../${JOINED}.pdl`) });
    const uriOf = (name: string) => pathToFileURL(path.join(folder, name)).href;
    const { open, shows } = await serve([uriOf('work')]);
    await shows(`${uriOf('work')}/u%2B.pdl unknown-name`);
    await open(uriOf('work/u+.pdl'), user(`../${JOINED}.pdl`));
    await shows(`${uriOf('work/u+.pdl')} unknown-name`);
    fs.writeFileSync(path.join(folder, `${APART}.pdl`), source('b'));
    await shows(`${uriOf('work/u+.pdl')} unknown-field`);
    await open(uriOf(`${APART}.pdl`), source('a'));
    await shows();
  });

  test('an import that appears unwatched reaches its importer, though another has read it first', async () => {
    const folder = folderWith({ 'work/u.pdl': user('../m.pdl') });
    const uriOf = (name: string) => pathToFileURL(path.join(folder, name)).href;
    const { client, shows } = await serve([uriOf('work')]);
    await shows(`${uriOf('work/u.pdl')} unknown-name`);
    fs.writeFileSync(path.join(folder, 'm.pdl'), source('a'));
    fs.utimesSync(path.join(folder, 'm.pdl'), 0, 0);
    await client.request('pdl/design', { textDocument: { uri: uriOf('m.pdl') } });
    await shows();
  });
});

describe("with Windows's paths, as windows.cjs shows them", () => {
  const files = {
    'My Work/Lib/Model.pdl': source('b'),
    'My Work/Lib/Other.pdl': '',
    'My Work/use é.pdl': user('.\\lib\\MODEL.pdl', 'C:/my work/Lib/Model.pdl'),
  };

  async function run(drive: string, ...args: string[]) {
    const child = spawnPdl(args, path.join(drive, 'My Work'), drive);
    const [stdout, stderr] = await Promise.all([textOf(child.stdout), textOf(child.stderr), once(child, 'close')]);
    return stdout + stderr;
  }

  test('the command line takes any spelling of a path, and checks each file once', async () => {
    const drive = folderWith(files);
    const { diagnostics, collections } = JSON.parse(
      await run(drive, 'check', '..\\my work\\USE é.pdl', 'c:/My Work/lib', '--format', 'json'),
    );
    expect(diagnostics.map(({ file, code }) => `${file} ${code}`)).toEqual(['use é.pdl unknown-field']);
    expect(collections.filter(({ name }) => name === 's').map(({ file }) => file)).toEqual(['Lib\\Model.pdl']);
    const [{ results, originalUriBaseIds }] = JSON.parse(await run(drive, 'check', '--format', 'sarif')).runs;
    expect(results[0].locations[0].physicalLocation.artifactLocation.uri).toBe('use%20%C3%A9.pdl');
    expect(Object.values(originalUriBaseIds)).toEqual([{ uri: 'file:///C:/My%20Work/' }]);
    await run(drive, 'build', 'lib\\model.pdl', '--to', 'duckdb', '--out', 'out\\sql');
    expect(fs.readdirSync(path.join(drive, 'My Work/out/sql')).length).toBeGreaterThan(1);
  });

  test.each(['file:///c%3A', 'file:///C:', 'file://server/share'])('the server under %s', async (start) => {
    const uriOf = (name: string) => `${start}/My%20Work/${encodeURI(name)}`;
    const [model, importer] = [uriOf('Lib/Model.pdl'), uriOf('use é.pdl')];
    const text = start.includes('share')
      ? user('lib\\MODEL.pdl', '\\\\SERVER\\share\\My Work\\Lib\\Model.pdl')
      : files['My Work/use é.pdl'];
    const { client, open, shows } = await serve([uriOf('')], folderWith(files));
    await open(importer, text);
    await shows(`${importer} unknown-field`);
    await open(model, source('a'));
    await shows();

    const at = (line: number, character: number) => ({
      textDocument: { uri: importer },
      position: { line, character },
    });
    const items = await client.request('textDocument/completion', at(0, text.indexOf('MODEL')));
    expect(items.map(({ label }) => label)).toEqual([expect.stringMatching(/lib\\Other\.pdl$/)]);
    const renamed = await client.request('textDocument/rename', { ...at(2, 4), newName: 't' });
    expect(renamed.documentChanges.map(({ textDocument }) => textDocument.uri).sort()).toEqual([model, importer]);
    const moved = await client.request('workspace/willRenameFiles', {
      files: [{ oldUri: model, newUri: uriOf('m.pdl') }],
    });
    expect(moved.documentChanges[0].edits.map(({ newText }) => newText)).toEqual(
      start.includes('share')
        ? ['"m.pdl"', '"\\\\server\\share\\My Work\\m.pdl"']
        : ['".\\m.pdl"', '"c:/My Work/m.pdl"'],
    );
    client.expectNoComplaint();
  });
});
