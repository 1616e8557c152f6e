// Runs Ruff on all Python files, and strict mypy on those that ship. The tools are installed under .cache/ on first use.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const VENV = '.cache/python-tools';
const REQUIREMENTS = '.ci/requirements.txt';
const SHIPPED = ['packages/emit/src'];

const isWindows = process.platform === 'win32';
const python = path.resolve(VENV, isWindows ? 'Scripts/python.exe' : 'bin/python');

const wanted = fs.readFileSync(REQUIREMENTS, 'utf8');
const stamp = `${VENV}/installed.txt`;
if (!fs.existsSync(stamp) || fs.readFileSync(stamp, 'utf8') !== wanted) {
  execFileSync(isWindows ? 'python' : 'python3', ['-m', 'venv', '--clear', VENV], { stdio: 'inherit' });
  execFileSync(python, ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '-r', REQUIREMENTS], {
    stdio: 'inherit',
  });
  fs.writeFileSync(stamp, wanted);
}

for (const command of [
  ['ruff', 'check'],
  ['ruff', 'format', '--check'],
  ['mypy', '--strict', '--cache-dir', '.cache/mypy', ...SHIPPED],
]) {
  if (spawnSync(python, ['-m', ...command], { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}
