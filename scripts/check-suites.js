// Fails if a test file is run by no command of .ci/run. It asks Vitest which files each command would run.
import fs from 'node:fs';
import path from 'node:path';
import { createVitest, parseCLI } from 'vitest/node';
import config from '../vitest.config.js';

const TEST_FILE = /\.(test|spec)\.[cm]?[jt]sx?$/;
const NOT_SOURCE = /^(\.|node_modules$|dist$)/;

function testFilesIn(folder) {
  return fs.readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const file = path.resolve(folder, entry.name);
    if (entry.isDirectory()) return NOT_SOURCE.test(entry.name) ? [] : testFilesIn(file);
    return TEST_FILE.test(entry.name) ? [file] : [];
  });
}

const { scripts } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
const projectsRun = new Set();
const filesRun = new Set();
for (const [, name] of fs.readFileSync('.ci/run', 'utf8').matchAll(/^step npm (?:run )?(test\S*)$/gm)) {
  const { options } = parseCLI(/vitest run.*/.exec(scripts[name])[0]);
  const vitest = await createVitest('test', { ...options, watch: false });
  for (const { moduleId } of await vitest.globTestSpecifications()) filesRun.add(path.resolve(moduleId));
  for (const { name } of vitest.projects) projectsRun.add(name);
  await vitest.close();
}

const forgotten = [
  ...testFilesIn('.').flatMap((file) => (filesRun.has(file) ? [] : path.relative('.', file))),
  // Two projects can share a file and run different tests of it.
  ...config.test.projects.flatMap(({ test }) => (projectsRun.has(test.name) ? [] : `the project ${test.name}`)),
];
for (const what of forgotten) console.error(`No command of .ci/run runs ${what}.`);
if (forgotten.length > 0) process.exitCode = 1;
else console.log(`.ci/run runs all ${filesRun.size} test files.`);
