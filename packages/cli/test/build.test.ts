import { BUILDERS, DIALECTS } from '@pdl/emit';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import manifest from '../../../package.json' with { type: 'json' };
import { folderWith } from '../../../test/support/cli.js';
import { command } from '../../../test/support/command.js';

const design = (...pipelines: string[]) =>
  [
    'source s { id: int, v: int, grain {id} }',
    ...pipelines.map(
      (name, index) => `target t${index} { id: int, v: int, grain {id} }\npipeline ${name} = s |> replace t${index}`,
    ),
  ].join('\n');
const build = (folder: string) => command(['build', 'd.pdl', '--to', 'duckdb', '--out', 'out'], folder);
const scripts = (folder: string) => fs.readdirSync(path.join(folder, 'out')).filter((name) => name.endsWith('.sql'));

test('the flags and the editor offer every builder and dialect', async () => {
  const choices = async (name: string) =>
    (await command([name, '--help'])).stdout.match(/(?<=choices:[^)]*)(?<!default:\s+)"\w+"/g);
  const quoted = (registry: object) => Object.keys(registry).map((name) => `"${name}"`);
  expect(await choices('build')).toEqual([...quoted(BUILDERS), ...quoted(DIALECTS)]);
  expect(await choices('sql')).toEqual(quoted(DIALECTS));
  expect(manifest.contributes.configuration.properties['pdl.dialect'].enum).toEqual(Object.keys(DIALECTS));
});

test("names stay inside the folder, and a later build removes its own stale files and no one else's", async () => {
  const folder = folderWith({ 'd.pdl': design('`../../up`', 'load'), 'out/mine.sql': 'mine' });
  expect((await build(folder)).status).toBe(0);
  expect(scripts(folder)).toEqual([
    '01_create_targets.sql',
    '02_check_sources.sql',
    '03_run__up.sql',
    '04_run_load.sql',
    '05_check_targets.sql',
    'mine.sql',
  ]);
  fs.writeFileSync(path.join(folder, 'd.pdl'), design('load'));
  expect((await build(folder)).stdout).toContain(`removed ${path.join('out', '03_run__up.sql')}`);
  expect(scripts(folder).slice(2)).toEqual(['03_run_load.sql', '04_check_targets.sql', 'mine.sql']);
});

test('a file that pdl did not generate stops the build before anything is written', async () => {
  const folder = folderWith({ 'd.pdl': design('load'), 'out/03_run_load.sql': 'mine' });
  expect(await build(folder)).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('03_run_load.sql would be lost'),
  });
  expect(fs.readdirSync(path.join(folder, 'out'))).toEqual(['03_run_load.sql']);
});

test('so does an edited file, but not a change of line ends', async () => {
  const folder = folderWith({ 'd.pdl': design('load') });
  const file = path.join(folder, 'out/03_run_load.sql');
  await build(folder);
  fs.writeFileSync(file, fs.readFileSync(file, 'utf8').replaceAll('\n', '\r\n'));
  expect((await build(folder)).status).toBe(0);
  fs.appendFileSync(file, '-- tuned');
  fs.writeFileSync(path.join(folder, 'd.pdl'), design('other'));
  expect((await build(folder)).status).toBe(2);
  expect(fs.readFileSync(file, 'utf8')).toContain('-- tuned');
});

test('neither a link nor a damaged record leads out of the folder', async () => {
  const folder = folderWith({ 'd.pdl': design('load'), 'elsewhere/keep': '', 'out/keep': '' });
  fs.symlinkSync(path.join(folder, 'elsewhere'), path.join(folder, 'out/setup'));
  expect((await build(folder)).status).toBe(2);
  fs.writeFileSync(path.join(folder, 'out/.pdl-build.json'), '{"files": {"../elsewhere/keep": ""}}');
  expect((await build(folder)).stderr).toContain('is damaged');
  expect(fs.readdirSync(path.join(folder, 'elsewhere'))).toEqual(['keep']);
});
