// The artifacts of a made-up dbt project. Each five models are two staging models, a total, a join and a report, and each
// join also reads the one before it, in chains of ten.
const COLUMNS = Array.from({ length: 12 }, (_, index) => `c${index}`);
const PLACE = { database: 'dw', schema: 'main', package_name: 'shop' };

function modelsOf(n) {
  const staged = (key, source) =>
    `with base as (select * from @${source})\nselect ${key}, amount,\n  ${COLUMNS.map((it) => `trim(${it}) as ${it}`).join(',\n  ')}\nfrom base`;
  const before = n % 10 > 0 ? `left join @sales_${n - 1} b on b.order_id = o.order_id` : '';
  return {
    [`stg_orders_${n}`]: staged('order_id', `orders_${n}`),
    [`stg_lines_${n}`]: staged('order_id, line_no', `lines_${n}`),
    [`sold_${n}`]: `select order_id, sum(amount) as sold, count(*) as lines from @stg_lines_${n} group by 1`,
    [`sales_${n}`]: `with o as (select * from @stg_orders_${n}), s as (select * from @sold_${n})
      select o.*, coalesce(s.sold, 0) as sold, row_number() over (partition by o.c0 order by o.order_id) as nth
      from o left join s on s.order_id = o.order_id ${before}`,
    [`report_${n}`]: `select c0, sum(amount) as shipping, sum(sold) as sold from @sales_${n} where nth > 0 group by 1`,
  };
}

/** The files of a project with so many models, by path. */
export function projectOf(count) {
  const [nodes, entries, files] = [{}, {}, { 'dbt_project.yml': 'name: shop\n' }];
  const isSource = (name) => /^(orders|lines)_/.test(name);
  const idOf = (name) => (isSource(name) ? `source.shop.raw.${name}` : `model.shop.${name}`);
  for (let n = 0; n < count / 5; n++) {
    for (const [name, key] of [
      [`orders_${n}`, ['order_id']],
      [`lines_${n}`, ['order_id', 'line_no']],
    ]) {
      nodes[idOf(name)] = { resource_type: 'source', name, source_name: 'raw', ...PLACE };
      const test = { name: 'unique_combination_of_columns', kwargs: { combination_of_columns: key } };
      nodes[`test.shop.${name}`] = { resource_type: 'test', name, attached_node: idOf(name), test_metadata: test };
      const typed = (column, index) => [column, { name: column, index, type: /^c/.test(column) ? 'TEXT' : 'INTEGER' }];
      entries[idOf(name)] = { columns: Object.fromEntries([...key, 'amount', ...COLUMNS].map(typed)) };
    }
    for (const [name, sql] of Object.entries(modelsOf(n))) {
      const path = `models/${name}.sql`;
      files[path] = sql.replace(/@(\w+)/g, (_, it) =>
        isSource(it) ? `{{ source('raw', '${it}') }}` : `{{ ref('${it}') }}`,
      );
      nodes[idOf(name)] = {
        ...{ resource_type: 'model', name, alias: name, original_file_path: path, ...PLACE },
        raw_code: files[path],
        compiled_code: sql.replace(/@(\w+)/g, '"dw"."main"."$1"'),
        depends_on: { nodes: Array.from(sql.matchAll(/@(\w+)/g), ([, it]) => idOf(it)) },
      };
    }
  }
  for (const [kind, content] of Object.entries({ manifest: nodes, catalog: entries })) {
    const schema = `https://schemas.getdbt.com/dbt/${kind}/v12.json`;
    const metadata = { dbt_schema_version: schema, adapter_type: 'duckdb', project_name: 'shop' };
    files[`target/${kind}.json`] = JSON.stringify({ metadata, nodes: content });
  }
  return files;
}
