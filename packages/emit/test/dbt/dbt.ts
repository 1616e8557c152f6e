import { spawn } from 'node:child_process';
import path from 'node:path';
import readline from 'node:readline';
import { afterAll } from 'vitest';

type Ask = (sql: string) => Promise<unknown[][]>;

const quoted = (...parts) =>
  parts
    .filter(Boolean)
    .map((part) => `"${part}"`)
    .join('.');

/** What dbt documents for each materialization and strategy. */
function statementsOf({ config, relation }, sql: string, exists: boolean, columns: string[]) {
  const { materialized, incremental_strategy: strategy, unique_key: key, schema = 'main' } = config;
  if (materialized === 'table' || !exists) {
    return [
      `CREATE SCHEMA IF NOT EXISTS ${quoted(schema)}`,
      `CREATE TABLE ${quoted(schema, 'dbt_tmp')} AS (\n${sql}\n)`,
      `DROP TABLE IF EXISTS ${relation}`,
      `ALTER TABLE ${quoted(schema, 'dbt_tmp')} RENAME TO ${quoted(config.alias)}`,
    ];
  }
  const on = key?.map((name) => `s.${name} = d.${name}`).join(' AND ') ?? 'FALSE';
  const insert = `INSERT INTO ${relation} (${columns}) SELECT ${columns} FROM dbt_tmp`;
  const update = key ? `WHEN MATCHED THEN UPDATE SET ${columns.map((name) => `${name} = s.${name}`)}` : '';
  const writes = {
    append: insert,
    'delete+insert': `DELETE FROM ${relation} AS d USING dbt_tmp AS s WHERE ${on}; ${insert}`,
    merge: `MERGE INTO ${relation} AS d USING dbt_tmp AS s ON ${on} ${update}
      WHEN NOT MATCHED THEN INSERT (${columns}) VALUES (${columns.map((name) => `s.${name}`)})`,
  };
  return [`CREATE TEMPORARY TABLE dbt_tmp AS (\n${sql}\n)`, writes[strategy], 'DROP TABLE dbt_tmp'];
}

/** A stand-in for `dbt build`: real Jinja and YAML, and dbt's documented order and strategies. */
export function useDbt(python: string | undefined) {
  const child = python ? spawn(python, ['-X', 'utf8', path.join(import.meta.dirname, 'render.py')]) : undefined;
  const answers = child && readline.createInterface(child.stdout)[Symbol.asyncIterator]();
  afterAll(() => void child?.stdin.end());

  async function render(request, ask?: Ask) {
    child!.stdin.write(`${JSON.stringify(request)}\n`);
    const { query, result, error } = JSON.parse((await answers!.next()).value);
    if (error !== undefined) throw new Error(error);
    if (query === undefined) return result;
    const rows = await ask!(query).catch(() => null);
    return render(rows?.map((row) => row.map(Number)) ?? null, ask);
  }

  async function parse(files, vars = '{}') {
    const under = (pattern) => files.filter((file) => pattern.test(file.path));
    const macros = under(/^macros/)[0].text;
    const properties = {};
    for (const { text } of under(/\.yml$/)) Object.assign(properties, await render({ yaml: text }));
    const relations = {};
    for (const { name, database, schema, tables } of properties.sources ?? [])
      for (const table of tables) relations[`${name}.${table.name}`] = quoted(database, schema, table.identifier);
    const nodes = [];
    for (const { path: file, text } of under(/^(models|tests).*\.sql$/)) {
      const { config, depends } = await render({ text, macros, vars });
      const name = path.basename(file, '.sql');
      const relation = config.materialized && quoted(config.database, config.schema ?? 'main', config.alias);
      if (relation) relations[name] = relation;
      nodes.push({ name, text, config, depends, relation });
    }
    const compile = async (node, exists: boolean, ask?: Ask) => {
      // dbt refuses a `ref` that parsing did not see.
      const seen = Object.fromEntries(node.depends.map((name) => [name, relations[name]]));
      const incremental = node.config.materialized === 'incremental';
      const schema = node.config.schema ?? 'main';
      const stored = (await ask?.(`SELECT table_name FROM duckdb_tables() WHERE schema_name = '${schema}'`)) ?? [];
      const tables = stored.map(([name]) => [name, quoted(schema, name)]);
      const request = {
        text: node.text,
        macros,
        vars,
        relations: seen,
        this: node.relation,
        exists,
        incremental,
        tables,
      };
      return (await render(request, ask)).sql;
    };
    return { properties, nodes, compile };
  }

  /** Gives the failed tests' names. A model waits for each test that reads nothing but what is upstream of it. */
  async function build(files, ask: Ask, vars = '{}') {
    const { nodes, compile } = await parse(files, vars);
    const upstream = (node) =>
      node.depends.flatMap((name) => [name, ...upstream(nodes.find((it) => it.name === name) ?? { depends: [] })]);
    const outcomes = new Map();
    const failed: string[] = [];

    async function execute(node) {
      const above = upstream(node);
      const isBefore = (other) =>
        other.relation
          ? above.includes(other.name)
          : node.relation && other.depends.length > 0 && other.depends.every((name) => above.includes(name));
      for (const other of nodes.filter(isBefore)) if (!(await outcomeOf(other))) return false;
      if (!node.relation) {
        const rows = await ask(`SELECT * FROM (\n${await compile(node, false)}\n) AS dbt_internal_test`);
        if (rows.length === 0 || node.config.severity === 'warn') return true;
        failed.push(node.name);
        return false;
      }
      const columns = (await ask(`DESCRIBE ${node.relation}`).catch(() => [])).map(([name]) => quoted(name));
      const exists = columns.length > 0;
      for (const sql of statementsOf(node, await compile(node, exists, ask), exists, columns)) await ask(sql);
      return true;
    }
    async function outcomeOf(node) {
      if (!outcomes.has(node)) outcomes.set(node, await execute(node));
      return outcomes.get(node);
    }
    for (const node of nodes) await outcomeOf(node);
    return failed;
  }

  return { parse, build };
}
