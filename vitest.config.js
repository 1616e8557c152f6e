// Sorts every `*.test.ts` file into a project. Each project has an npm command, and .ci/run runs them all.
// A file that no list below names is an everyday test. `npx vitest run FILE` runs a file in whichever project has it.
import fs from 'node:fs';
import path from 'node:path';
import { defaultExclude, defineConfig } from 'vitest/config';

const FOLDERS = [
  'test',
  ...fs.readdirSync(path.join(import.meta.dirname, 'packages')).map((it) => `packages/${it}/test`),
];

/** Random designs, damaged input, seeded faults, each quick fix, and properties that are tried on every design. */
const CAMPAIGNS = [
  'test/soundness/soundness.test.ts',
  'test/oracles/**/*.test.ts',
  'test/fuzz/**/*.test.ts',
  'test/evaluation/**/*.test.ts',
  'packages/emit/test/portable.test.ts',
  'packages/language/test/{fixes,laws,parser,rename-property}.test.ts',
  'packages/*/test/**/built.test.ts',
];

/** The largest designs. */
const LIMITS = ['test/limits/**/*.test.ts'];

/** What needs PostgreSQL or Python, the built scripts and example warehouses on each engine, and the data file readers. */
const ENGINES = [
  '**/*.postgres.test.ts',
  'packages/emit/test/dbt/**/*.test.ts',
  'packages/emit/test/pyspark/**/*.test.ts',
  'packages/emit/test/build.test.ts',
  'packages/runtime/test/files/**/*.test.ts',
  'test/studies.test.ts',
];

const SLOW = [...CAMPAIGNS, ...LIMITS, ...ENGINES];

/** The files that loop over the `ENGINES` of test/support/databases.ts. */
const ON_EACH_ENGINE = FOLDERS.flatMap((folder) => {
  const at = (file) => path.join(import.meta.dirname, folder, file);
  const files = fs.existsSync(at('.')) ? fs.readdirSync(at('.'), { recursive: true }) : [];
  return files
    .filter((file) => file.endsWith('.test.ts') && /\bENGINES\b/.test(fs.readFileSync(at(file), 'utf8')))
    .map((file) => `${folder}/${file.replaceAll(path.sep, '/')}`);
});

/** `npm test` formats each design as it is written. The campaign also scrambles its layout. */
const FORMATTER = 'packages/language/test/format.test.ts';

const project = (name, include, { exclude = [], env, isolate = true } = {}) => ({
  test: {
    name,
    include,
    exclude: [...defaultExclude, '.cache/**', ...exclude],
    // Given extra certificates, Node 20 takes four times as long to start. No test here opens a TLS connection.
    env: { NODE_EXTRA_CA_CERTS: '', ...env },
    isolate,
    testTimeout: 120_000,
    hookTimeout: 120_000,
  },
});

// Without isolation a worker loads the packages once, not once for each file. So a helper module must not register
// hooks as it is imported: it exports a `useSomething()` for each file to call.
const QUICK = { exclude: SLOW, isolate: false };

export default defineConfig({
  test: {
    // The default leaves one core to the main process, which has little to do. On two cores that halves the speed.
    maxWorkers: '100%',
    projects: [
      project('everyday', ['**/*.test.ts'], { ...QUICK, env: { PDL_TEST_ENGINES: 'duckdb', PDL_LAYOUTS: '0' } }),
      project('postgres', ON_EACH_ENGINE, { ...QUICK, env: { PDL_TEST_ENGINES: 'postgres' } }),
      project('engines', ENGINES),
      project('campaigns', [...CAMPAIGNS, FORMATTER]),
      project('limits', LIMITS),
    ],
  },
});
