import { ImportError, readDbt } from '@pdl/importers';
import { checkDbtProject, type DbtHost } from '@pdl/query/dbt';
import { loadSqlParser } from '@pdl/query';
import { Random } from '../../soundness/generator/random.js';
import { Editor } from '../edits.js';
import { expectImportable, expectPresentable, unlessRefused } from '../properties.js';
import type { Target } from '../target.js';

const COLUMNS = { id: 'integer', day: 'date', state: 'varchar(8)', amount: 'numeric(12, 2)' };
const VALIDITY = { dbt_valid_from: 'timestamp', dbt_valid_to: 'timestamp' };
const EPHEMERAL = 'select id, day, state, amount from "dw"."main"."raw"';

const relation = (kind: string, name: string, rest = {}) => ({
  [`${kind}.shop.${name}`]: {
    ...{ resource_type: kind, name, alias: name, database: 'dw', schema: 'main', package_name: 'shop' },
    ...{ description: 'Some rows.', columns: { id: { data_type: 'int', description: 'Its key.' } }, ...rest },
  },
});

const model = (name: string, compiled_code: string, nodes: string[], rest = {}) =>
  relation('model', name, { compiled_code, depends_on: { nodes }, original_file_path: `${name}.sql`, ...rest });

const test = (name: string, kwargs: object, subject = 'orders') => ({
  [`test.shop.${name}.${subject}`]: {
    ...{ resource_type: 'test', name, attached_node: `model.shop.${subject}`, test_metadata: { name, kwargs } },
    config: { severity: 'ERROR', where: null, error_if: '!= 0', fail_calc: 'count(*)' },
  },
});

const NODES = {
  ...relation('source', 'raw', { source_name: 'app', identifier: 'raw' }),
  ...relation('snapshot', 'history', { config: { unique_key: 'id', snapshot_meta_column_names: {} } }),
  ...model('staged', EPHEMERAL, ['source.shop.raw'], { config: { materialized: 'ephemeral' } }),
  ...model(
    'orders',
    `with __dbt__cte__staged as (${EPHEMERAL}) select * from __dbt__cte__staged`,
    ['model.shop.staged'],
    {
      extra_ctes: [{ id: 'model.shop.staged', sql: ` __dbt__cte__staged as (${EPHEMERAL})` }],
      config: { materialized: 'table', contract: { enforced: true } },
      constraints: [
        { type: 'primary_key', columns: ['id'] },
        { type: 'check', expression: 'amount >= 0' },
        { type: 'foreign_key', columns: ['id'], to: "ref('daily')", to_columns: ['id'] },
      ],
    },
  ),
  ...model(
    'daily',
    'select o.id, o.day, sum(o.amount) as amount from dw.main.orders o join dw.main.history h on h.id = o.id group by 1, 2',
    ['model.shop.orders', 'snapshot.shop.history'],
    { version: 2, config: { materialized: 'incremental', unique_key: ['id', 'day'] } },
  ),
  ...test('unique', { column_name: 'id' }),
  ...test('not_null', { column_name: 'id' }),
  ...test('accepted_values', { column_name: 'state', values: ['new', 'paid'] }),
  ...test('relationships', { column_name: 'id', to: "ref('orders')", field: 'id' }, 'daily'),
  ...test('unique_combination_of_columns', { combination_of_columns: ['id', 'day'] }, 'daily'),
};

const stored = (columns: object) => ({
  metadata: { schema: 'main', database: 'dw' },
  columns: Object.fromEntries(Object.entries(columns).map(([name, type], index) => [name, { name, type, index }])),
});

const ENTRIES = {
  ...Object.fromEntries(
    ['source.shop.raw', 'model.shop.orders', 'model.shop.daily'].map((id) => [id, stored(COLUMNS)]),
  ),
  'snapshot.shop.history': stored({ ...COLUMNS, ...VALIDITY }),
};

const artifact = (kind: string, nodes: object, adapter_type: string) => ({
  metadata: { dbt_schema_version: `https://schemas.getdbt.com/dbt/${kind}/v12.json`, adapter_type },
  nodes,
});

type Slot = [holder: Record<string, unknown>, key: string];

function slotsOf(value: unknown): Slot[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, inner]) => [[value, key] as Slot, ...slotsOf(inner)]);
}

/** The text holds the manifest, then a blank line, then the catalog, so that both shrink. */
export async function dbt(): Promise<Target> {
  const editor = new Editor(
    slotsOf([NODES, ENTRIES]).flatMap(([holder, key]) => (typeof holder[key] === 'string' ? [holder[key]] : [])),
  );
  const host: DbtHost = {
    parser: await loadSqlParser(),
    collections: [],
    pathOf: String,
    read: () => undefined,
  };
  return {
    generate(seed) {
      const random = new Random(seed);
      const adapter = random.pick(['duckdb', 'postgres', 'snowflake', 'bigquery', 'databricks', 'sqlserver']);
      const both = structuredClone([artifact('manifest', NODES, adapter), artifact('catalog', ENTRIES, adapter)]);
      random.times(1, 6, () => {
        const slots = both.flatMap(slotsOf);
        const [[holder, key], [donor, donorKey]] = [random.pick(slots), random.pick(slots)];
        holder[key] = random.oneOf<unknown>(
          () => structuredClone(random.pick([undefined, null, true, 0, -1.5, '', [], {}, [null], [[]], [holder[key]]])),
          () => structuredClone(donor[donorKey]),
          () => (typeof holder[key] === 'string' ? editor.edit(random, holder[key]) : undefined),
        );
      });
      const text = both
        .slice(0, random.chance(0.8) ? 2 : 1)
        .map((json) => JSON.stringify(json))
        .join('\n\n');
      return { text: random.chance(0.2) ? editor.edit(random, text) : text };
    },
    shrinksBy: [/"[^"]*":(?:"(?:[^"\\]|\\.)*"|\{[^{}]*\}|\w+),|[^]/g, /"[^"]*":\{(?:[^{}]|\{[^{}]*\})*\},|[^]/g],
    async run({ text }, tally) {
      const [manifest, catalog] = text.split('\n\n').map((text, index) => ({ name: `${index}.json`, text }));
      const schema = await unlessRefused([ImportError], text, () => readDbt(manifest, catalog));
      if (schema) tally.add('tables imported', expectImportable(schema, text));
      const models = await unlessRefused([ImportError], text, () => checkDbtProject(manifest, catalog, host));
      tally.add('models checked', models?.length ?? 0);
      for (const { diagnostics } of models ?? []) expectPresentable(diagnostics, text);
    },
  };
}
