import { readDbt } from '@pdl/importers';
import { expect, test } from 'vitest';
import { clauses, code, design, prose } from './support.js';

const artifact = (kind: string, nodes: object, adapter_type?: string) => ({
  name: `${kind}.json`,
  text: JSON.stringify({
    metadata: { dbt_schema_version: `https://schemas.getdbt.com/dbt/${kind}/v12.json`, adapter_type },
    nodes,
  }),
});

const COLUMNS = { ID: 'NUMBER(38,0)', N: 'NUMBER(38,0)', STATE: 'TEXT' };

/** Each model is in the catalog, with `stored` for its columns. */
function imported(
  models: Record<string, { stored?: object; [key: string]: unknown }>,
  tests: object[] = [],
  adapter = 'snowflake',
) {
  const each = (make: (name: string) => object) =>
    Object.fromEntries(Object.keys(models).map((name) => [`model.p.${name}`, make(name)]));
  const nodes = each((name) => ({ resource_type: 'model', name, schema: 'dw', alias: name, ...models[name] }));
  const entries = each((name) => ({
    columns: Object.fromEntries(
      Object.entries(models[name].stored ?? COLUMNS).map(([name, type], index) => [name, { name, type, index }]),
    ),
  }));
  return design(readDbt(artifact('manifest', { ...nodes, ...tests }, adapter), artifact('catalog', entries)));
}

const generic = (name: string, kwargs: object, config = {}, rest = {}) => ({
  resource_type: 'test',
  name: `${name}_a`,
  attached_node: 'model.p.a',
  test_metadata: { name, kwargs, namespace: null },
  config: { severity: 'ERROR', where: null, error_if: '!= 0', warn_if: '!= 0', fail_calc: 'count(*)', ...config },
  ...rest,
});
const notNull = (column_name: string, config = {}) => generic('not_null', { column_name }, config);
const unique = (column_name: string, config = {}) => generic('unique', { column_name }, config);
const combination = generic('unique_combination_of_columns', { combination_of_columns: ['id', 'n'] });
const NONE = ['grain {a_row}'];

test.each([
  ['unique and not null', [unique('id'), notNull('"ID"')], ['grain {ID}']],
  ['unique alone', [unique('id')], ['grain {ID}']],
  ['unique in part', [unique('id', { where: 'n > 0' }), notNull('id')], NONE],
  [
    'unique, beside a key that is never NULL',
    [unique('n'), unique('id'), notNull('id')],
    ['grain {ID}', 'key {N} where N is not null'],
  ],
  ['some failures allowed', [unique('id', { error_if: '>10' }), notNull('id')], NONE],
  ['disabled', [unique('id', { enabled: false }), notNull('id')], NONE],
  ['an expression', [unique("id || '-' || n"), notNull('id')], NONE],
  ['a combination', [combination, notNull('id'), notNull('n')], ['grain {ID, N}']],
  ['a combination with NULLs', [combination], ['grain {ID, N}']],
  [
    'accepted values',
    [generic('accepted_values', { column_name: 'state', values: ['new', "it's"] })],
    [...NONE, "check STATE is null or STATE in ('new', 'it''s')"],
  ],
])('tests: %s', (_, tests, expected) => expect(clauses(imported({ a: {} }, tests))).toEqual(expected));

test('a test that proves less is listed, and one that only warns is said to', () => {
  const text = prose(
    imported({ a: {} }, [unique('n', { where: 'id > 0' }), unique('id', { severity: 'warn' }), notNull('id')]),
  );
  expect(text).toContain('the test unique_a: it tests only some rows');
  expect(text).toContain('Not enforced: the test unique only warns');
});

test("a source's relationship is told from its target, whatever the order of the parents", () => {
  const kwargs = {
    column_name: 'n',
    to: "ref('b')",
    field: 'id',
    model: "{{ get_where_subquery(source('raw', 'a')) }}",
  };
  const link = generic(
    'relationships',
    kwargs,
    {},
    { attached_node: null, depends_on: { nodes: ['model.p.b', 'model.p.a'] } },
  );
  const text = imported({ a: { resource_type: 'source', source_name: 'raw', description: 'Two\nlines' }, b: {} }, [
    link,
  ]);
  expect(clauses(text)).toEqual([...NONE, 'references {N} -> b {ID}', 'grain {b_row}']);
  expect(text).toContain('-- Two\n-- lines\nsource a table "dw.a" {');
});

test("a contract's constraints are marked where the warehouse does not enforce them", () => {
  const models = {
    a: {
      config: { materialized: 'table', contract: { enforced: true } },
      constraints: [
        { type: 'primary_key', columns: ['id'] },
        { type: 'foreign_key', columns: ['n'], to: "ref('a')", to_columns: ['id'] },
      ],
      columns: {
        n: { constraints: [{ type: 'not_null' }, { type: 'check', expression: 'n > 0' }] },
        id: { constraints: [{ type: 'foreign_key', expression: 'dw.a (n)' }] },
      },
    },
  };
  expect(clauses(imported(models))).toEqual([
    'grain {ID}',
    'references {N} -> a',
    'references {ID} -> a {N}',
    'check N > 0',
  ]);
  expect(imported(models)).toMatch(/Not enforced by Snowflake.*\n *grain/);
  expect(imported(models, [], 'postgres')).not.toContain('Not enforced');
});

test.each([
  ['id', '{id, dbt_valid_from}'],
  [['id', 'n'], '{id, n, dbt_valid_from}'],
  ["concat(id, '-', n)", '{id, n, dbt_valid_from}'],
])('a snapshot by %s is a history', (unique_key, grain) => {
  const stored = { id: 'int', n: 'int', dbt_scd_id: 'text', dbt_valid_from: 'timestamp', ended: 'timestamp' };
  const config = { unique_key, snapshot_meta_column_names: { dbt_valid_to: 'ended', dbt_valid_from: null } };
  const text = imported({ a: { resource_type: 'snapshot', stored, config } });
  expect(clauses(text)).toEqual([`grain ${grain}`, 'class IsMultiVersion on dbt_valid_from until ended']);
  expect(code(text)).toContain('metadata dbt_scd_id: string?');
});

test('without a catalog, what is unknown is a guess or is listed', () => {
  const model = { resource_type: 'model', schema: 'dw' };
  const nodes = {
    a: { ...model, name: 'a', columns: { id: { data_type: 'bigint' }, note: {} } },
    b: { ...model, name: 'b' },
    c: { ...model, name: 'c', config: { materialized: 'ephemeral' } },
  };
  const text = design(readDbt(artifact('manifest', nodes)));
  expect(text).toContain('id: int?\n  -- Guess: no type is given.\n  note: string?');
  expect(prose(text)).toMatch(/c: it is ephemeral.*`dw.b`: no column/);
});

test('another file is refused by name', () => {
  expect(() => readDbt(artifact('catalog', {}))).toThrow("catalog.json is not dbt's manifest.json");
  expect(() => readDbt({ name: 'm.json', text: '{' })).toThrow('m.json is not JSON');
});

test('a damaged artifact is refused with the place, and a value of the wrong shape is quoted as JSON', () => {
  const manifest = artifact('manifest', { 'model.p.a': { resource_type: 'model', name: 'a' } });
  expect(() => readDbt(artifact('manifest', { 'model.p.a': { resource_type: 'model' } }))).toThrow(
    'manifest.json is damaged: `model.p.a` has no name',
  );
  expect(() => readDbt(manifest, artifact('catalog', { 'model.p.a': { columns: { id: null } } }))).toThrow(
    'catalog.json is damaged: a column of `model.p.a` has no name',
  );
  expect(prose(imported({ a: { config: { unique_key: { toString: 1 } } } }))).toContain('{"toString":1}');
});

test('a grain that rests on `unique` alone is said to be a guess', () => {
  const text = prose(imported({ a: {} }, [unique('id'), notNull('id', { where: 'n > 0' })]));
  expect(text).toContain('Guess: no test shows that ID is never NULL');
});

test('`meta` gives a grain and a class', () => {
  const config = { meta: { pdl: { grain: ['id', 'n'], class: 'IsOrdered on n' } } };
  expect(clauses(imported({ a: { config } }))).toEqual(['grain {ID, N}', 'class IsOrdered on N']);
});
