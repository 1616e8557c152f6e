// Whose SQL each of dbt's adapters writes.
import { ImportError } from '@pdl/importers';
import { objectOf, stringOf, type Json } from '@pdl/importers/dbt';
import { QUERY_DIALECTS, type QueryDialect } from '../dialects.js';

/** Besides the adapter that has the dialect's own name. */
const ADAPTERS: Readonly<Partial<Record<QueryDialect, readonly string[]>>> = {
  postgres: ['alloydb', 'lakebase', 'greenplum', 'timescaledb', 'materialize', 'risingwave', 'yellowbrick', 'cratedb'],
  spark: ['databricks', 'glue', 'fabricspark', 'synapsespark', 'spark_livy', 'hive'],
  sqlserver: ['fabric', 'synapse'],
  mysql: ['mysql5', 'mariadb', 'tidb', 'singlestore', 'starrocks', 'doris'],
  trino: ['athena', 'presto', 'starburst', 'watsonx_presto'],
};

export function dialectOfAdapter(manifest: Json): QueryDialect {
  const adapter = stringOf(objectOf(manifest.metadata).adapter_type) ?? 'unknown';
  const dialect = QUERY_DIALECTS.find((known) => known === adapter || ADAPTERS[known]?.includes(adapter));
  if (dialect) return dialect;
  throw new ImportError(
    `the adapter \`${adapter}\` has no dialect here; give the nearest with --dialect: ${QUERY_DIALECTS.join(', ')}`,
  );
}
