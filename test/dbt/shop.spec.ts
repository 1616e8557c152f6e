// The project in shop/, as dbt itself builds and compiles it on DuckDB.
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { openDbtProject } from '../../packages/cli/src/dbt-project.js';
import { command } from '../support/command.js';
import { ROOT } from '../support/design.js';

/** dbt 2 takes DuckDB from the system before it would download it, so it is given the one that we run on. */
const DUCKDB = path.join(ROOT, `node_modules/@duckdb/node-bindings-${process.platform}-${process.arch}`);
const ENVIRONMENT = {
  ...{ DO_NOT_TRACK: '1', DBT_SEND_ANONYMOUS_USAGE_STATS: 'false', DBT_DISABLE_VERSION_CHECK: 'true' },
  ...{ LD_LIBRARY_PATH: DUCKDB, DYLD_LIBRARY_PATH: DUCKDB },
};

const FAULTS = [
  'models/marts/order_methods.sql:3 not-a-key',
  'models/marts/shipping_by_customer.sql:18 fan-trap',
  'packages/ledger/models/ledger_days.sql:1 fan-trap',
  'snapshots/history.sql:10 not-a-key',
];

describe.each([
  ['dbt-1', ['docs', 'generate']],
  ['dbt-2', ['compile', '--write-catalog']],
])('%s', (version, withCatalog) => {
  let project: string;
  const dbt = (...args: string[]) =>
    spawnSync(path.join(ROOT, '.cache', version, 'bin/dbt'), args, {
      cwd: project,
      encoding: 'utf8',
      env: { ...process.env, ...ENVIRONMENT },
    });
  const succeeds = (...args: string[]) => {
    const { status, stdout, stderr, error } = dbt(...args);
    expect(status, `${error ?? ''}${stdout}${stderr}`).toBe(0);
  };
  const read = (file: string) => fs.readFileSync(path.join(project, file), 'utf8');
  const write = (file: string, text: string) => fs.writeFileSync(path.join(project, file), text);
  /** Until the end of the test. */
  const change = (file: string, edit: (text: string) => string) => {
    const before = read(file);
    onTestFinished(() => write(file, before));
    expect(edit(before)).not.toBe(before);
    write(file, edit(before));
  };
  const keepArtifacts = () => {
    const manifest = read('target/manifest.json');
    onTestFinished(() => write('target/manifest.json', manifest));
  };
  async function check() {
    const { stdout, stderr } = await command(['check', '--dbt', 'target', '--format', 'json'], project);
    expect(stderr).toBe('');
    const { diagnostics, collections } = JSON.parse(stdout);
    const found = diagnostics.map(({ file, line, code }) => `${file}:${line} ${code}`).sort();
    return { diagnostics, found, grains: Object.fromEntries(collections.map(({ name, grain }) => [name, grain])) };
  }
  let failed: string[];

  beforeAll(() => {
    project = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-dbt-')));
    fs.cpSync(path.join(import.meta.dirname, 'shop'), project, { recursive: true });
    succeeds('deps');
    dbt('build');
    const { results } = JSON.parse(read('target/run_results.json'));
    failed = results.filter(({ status }) => /fail|error/.test(status)).map(({ unique_id }) => unique_id.split('.')[2]);
    succeeds(...withCatalog);
  });
  afterAll(() => fs.rmSync(project, { recursive: true, force: true }));

  test("each fault is on its line of the user's file, and the grains are known", async () => {
    const { found, grains } = await check();
    expect(found).toEqual(FAULTS);
    expect(grains).toMatchObject({ orders: ['order_id'], daily: ['ordered_on'], customer_history: ['customer_id'] });
  });

  test("the key that is refused is the one whose test fails on the rows, and its place is that test's", async () => {
    expect(failed).toEqual(['unique_order_methods_order_id']);
    const { related } = (await check()).diagnostics.find(({ file }) => file.endsWith('order_methods.sql'));
    const line = read('models/schema.yml').split('\n').lastIndexOf('          - unique') + 1;
    expect(related).toMatchObject([{ file: 'models/schema.yml', line }]);
  });

  test('every SARIF location is a file that is not generated', async () => {
    const { stdout } = await command(['check', '--dbt', 'target', '--format', 'sarif'], project);
    const { results } = JSON.parse(stdout).runs[0];
    const files = results
      .flatMap(({ locations, relatedLocations }) => [...locations, ...relatedLocations])
      .map(({ physicalLocation }) => physicalLocation.artifactLocation.uri);
    expect(files.length).toBeGreaterThan(FAULTS.length);
    expect(files.filter((file) => !fs.existsSync(path.join(import.meta.dirname, 'shop', file)))).toEqual([]);
  });

  test('a model or a macro that has changed since it was compiled is said to have', async () => {
    change('models/marts/shipping_by_customer.sql', (text) => `-- Two\n-- lines\n${text}`);
    change('macros/money.sql', (text) => text.replace('100.0', '1000.0'));
    expect((await check()).found.filter((it) => !FAULTS.includes(it))).toEqual([
      'models/marts/shipping_by_customer.sql:1 not-analysed',
      'models/marts/shipping_by_customer.sql:20 fan-trap',
      'models/staging/stg_payments.sql:1 not-analysed',
    ]);
  });

  test('after `dbt parse`, the compiled files are used only where they still fit', async () => {
    keepArtifacts();
    change('models/marts/fees.sql', (text) => text.replace('sum(r.fee)', 'max(r.fee)'));
    succeeds('parse');
    // dbt 1 keeps a snapshot's SQL in the manifest alone.
    const ofModels = (found: string[]) => found.filter((it) => !it.startsWith('snapshots'));
    expect(ofModels((await check()).found)).toEqual(['models/marts/fees.sql:1 not-analysed', ...ofModels(FAULTS)]);
  });

  test('the test that `unknown-grain` asks for can be pasted, and dbt then runs it', async () => {
    keepArtifacts();
    const declared = /^ {8}config:\n.*\n.*\n.*grain.*\n/m;
    change('models/schema.yml', (text) => text.replace(declared, '        # here\n'));
    succeeds('compile');
    const { message } = (await check()).diagnostics.find(({ code }) => code === 'unknown-grain');
    write('models/schema.yml', read('models/schema.yml').replace('# here', /`(data_tests.*)`/.exec(message)![1]));
    succeeds('test', '--select', 'source:reference');
    expect(JSON.parse(read('target/run_results.json')).results).toMatchObject([{ status: 'pass' }]);
    succeeds('compile');
    expect((await check()).found).toEqual(FAULTS);
  });

  test('an edit between Jinja tags gives what dbt would compile', async () => {
    keepArtifacts();
    const file = 'models/marts/orders.sql';
    const open = () => openDbtProject(project, { collections: [] });
    const before = await open();
    before.check();
    change(file, (text) =>
      text.replace('order_id,', 'order_id, method,').replace('by order_id', 'by order_id, method'),
    );
    const atOnce = before.edit('model.shop.orders', read(file));
    succeeds('compile');
    const summary = ({ diagnostics, isStale }) => [isStale, diagnostics.map(({ code, span }) => [code, span.start])];
    expect(summary(atOnce)).toEqual(summary((await open()).model('model.shop.orders')));
    expect(atOnce.diagnostics).toMatchObject([{ code: 'not-a-key' }]);
  });
});
