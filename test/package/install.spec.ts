// Installs the package as its users do, from a copy of the working tree in which nothing is installed or built.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { ROOT } from '../support/design.js';

const { name, version } = JSON.parse(fs.readFileSync(path.join(ROOT, 'package.json'), 'utf8'));
const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-package-'));
const repository = path.join(scratch, 'repository');

/** `npm run` puts our own node_modules on the path, and tells nested npm commands where our root is. */
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(([key]) => !/^npm_(package_|config_local_prefix)/.test(key)),
  ),
  PATH: process.env
    .PATH!.split(path.delimiter)
    .filter((entry) => !entry.startsWith(ROOT))
    .join(path.delimiter),
};

function run(cwd: string, command: string, args: string[], expected = 0) {
  const { status, stdout, stderr, error } = spawnSync(command, args, { cwd, env, encoding: 'utf8' });
  expect(status, `${command} ${args.join(' ')}\n${error ?? stdout + stderr}`).toBe(expected);
  return stdout;
}

function clone(folder: string) {
  run(scratch, 'git', ['clone', '--quiet', repository, folder]);
  return path.join(scratch, folder);
}

beforeAll(() => {
  const files = run(ROOT, 'git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard']).split('\0');
  for (const file of files.filter((file) => file && fs.existsSync(path.join(ROOT, file)))) {
    fs.cpSync(path.join(ROOT, file), path.join(repository, file));
  }
  run(repository, 'git', ['init', '--quiet']);
  run(repository, 'git', ['add', '.']);
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.invalid'];
  run(repository, 'git', [...identity, 'commit', '--quiet', '--message', 'Copy the working tree']);
});

afterAll(() => fs.rmSync(scratch, { recursive: true, force: true }));

function packed() {
  const folder = clone('packed');
  run(folder, 'npm', ['pack']);
  return path.join(folder, `${name}-${version}.tgz`);
}

describe.each([
  ['npm pack', packed],
  ['a git URL', () => `git+${pathToFileURL(repository)}`],
])('installed from %s', (way, specifier) => {
  const project = path.join(scratch, `user of ${way}`);
  const installed = path.join(project, 'node_modules', name);

  beforeAll(() => {
    fs.cpSync(path.join(import.meta.dirname, 'user'), project, { recursive: true });
    fs.writeFileSync(path.join(project, 'package.json'), '{ "private": true }');
    run(project, 'npm', ['install', '--no-audit', '--no-fund', specifier()]);
  });

  test('pdl checks a design', () => {
    const pdl = path.join(project, 'node_modules/.bin/pdl');
    expect(run(project, pdl, ['--version'])).toContain(version);
    expect(run(project, pdl, ['check', 'design.pdl'], 1)).toContain('error[missing-checkout]');
  });

  test('pdl checks a SQL file', () => {
    const pdl = path.join(project, 'node_modules/.bin/pdl');
    expect(run(project, pdl, ['check', 'query.sql'], 1)).toContain('error[missing-checkout]');
  });

  test('the API has types, and runs as an ES module and as CommonJS', () => {
    const tsc = path.join(ROOT, 'node_modules/typescript/bin/tsc');
    const compile = (...args: string[]) =>
      run(project, process.execPath, [tsc, '--strict', '--target', 'es2022', ...args]);
    fs.copyFileSync(path.join(project, 'main.mts'), path.join(project, 'main.cts'));
    compile('--module', 'commonjs', '--moduleResolution', 'node10', '--noEmit', 'main.cts');
    compile('--module', 'node16', 'main.mts', 'main.cts');
    for (const main of ['main.mjs', 'main.cjs']) {
      expect(run(project, process.execPath, [main])).toBe('missing-checkout at 2\nhistory: id, at\n');
    }
  });

  test('the notices ship, and the sources and the extension do not', () => {
    const notices = fs.readFileSync(path.join(installed, 'dist/THIRD-PARTY-NOTICES.txt'), 'utf8');
    expect(notices).toMatch(/^langium [\d.]+ \(MIT\)\n\n.*Copyright/ms);
    expect(notices).toMatch(/^@polyglot-sql\/sdk [\d.]+ \(MIT\)\n\n[^=]*Copyright/m);
    expect(['packages', 'test', 'dist/extension.cjs'].filter((it) => fs.existsSync(path.join(installed, it)))).toEqual(
      [],
    );
  });
});

describe('installed globally', () => {
  function prefixed(folder: string) {
    const prefix = path.join(scratch, folder);
    fs.mkdirSync(path.join(prefix, 'lib'), { recursive: true });
    return { install: ['install', '--global', '--prefix', prefix], pdl: path.join(prefix, 'bin/pdl') };
  }

  test('from a fresh clone, as the README says', () => {
    const { install, pdl } = prefixed('global from a clone');
    run(clone('linked'), 'npm', [...install, '.']);
    expect(run(scratch, pdl, ['--version'])).toContain(version);
  });

  test('from a git URL, which asks for --install-links', () => {
    const { install, pdl } = prefixed('global from a URL');
    const args = [...install, `git+${pathToFileURL(repository)}`];
    expect(spawnSync('npm', args, { cwd: scratch, env, encoding: 'utf8' }).stderr).toContain('add --install-links');
    run(scratch, 'npm', [...args, '--install-links']);
    expect(run(scratch, pdl, ['--version'])).toContain(version);
  });
});

test('`npm run package` makes a .vsix of under 8 MB, most of it the SQL parser, in a fresh clone', () => {
  const folder = clone('extension');
  run(folder, 'npm', ['run', 'package']);
  expect(fs.statSync(path.join(folder, `${name}-${version}.vsix`)).size).toBeLessThan(8 * 2 ** 20);
});
