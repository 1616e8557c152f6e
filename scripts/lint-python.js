// Runs Ruff on all Python files, and strict mypy on those that ship.
import { spawnSync } from 'node:child_process';
import path from 'node:path';
import { installed } from './python-tools.js';

const SHIPPED = ['packages/emit/src'];

const python = path.join(installed('.cache/python-tools', '.ci/requirements.txt'), 'python');

for (const command of [
  ['ruff', 'check'],
  ['ruff', 'format', '--check'],
  ['mypy', '--strict', '--cache-dir', '.cache/mypy', ...SHIPPED],
]) {
  if (spawnSync(python, ['-m', ...command], { stdio: 'inherit' }).status !== 0) process.exitCode = 1;
}
