// Python programs that the checks need are installed under .cache/ on first use, and again when their list changes.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const isWindows = process.platform === 'win32';

/** Gives the folder of the virtual environment's programs. */
export function installed(venv, requirements) {
  const programs = path.resolve(venv, isWindows ? 'Scripts' : 'bin');
  const wanted = fs.readFileSync(requirements, 'utf8');
  const stamp = `${venv}/installed.txt`;
  if (!fs.existsSync(stamp) || fs.readFileSync(stamp, 'utf8') !== wanted) {
    execFileSync(isWindows ? 'python' : 'python3', ['-m', 'venv', '--clear', venv], { stdio: 'inherit' });
    const install = ['-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', '-r', requirements];
    execFileSync(path.join(programs, 'python'), install, { stdio: 'inherit' });
    fs.writeFileSync(stamp, wanted);
  }
  return programs;
}
