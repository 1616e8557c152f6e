import { Option, type Command } from 'commander';
import type { ImportFlags } from './commands/import.js';
import { addFileOptions } from './file-options.js';
import { collect } from './job-options.js';

const DIALECTS = [
  'postgres',
  'duckdb',
  'mysql',
  'sqlite',
  'snowflake',
  'bigquery',
  'databricks',
  'sqlserver',
  'redshift',
  'oracle',
  'clickhouse',
];

/** Adds a subcommand of `pdl import` for each kind of input. */
export function addImports(parent: Command, finish: (status: number) => void): void {
  const add = (kind: 'ddl' | 'dbt' | 'data', description: string, example: string): Command =>
    parent
      .command(kind)
      .description(description)
      .option('--out <file>', 'write a new design, instead of printing it')
      .addHelpText('after', `\nExample:\n  pdl import ${kind} ${example}`)
      .action(async (places: string | string[], flags: ImportFlags) => {
        finish(await (await import('./commands/import.js')).importSources(kind, [places].flat(), flags));
      });

  addFileOptions(
    add('ddl', 'From CREATE TABLE and ALTER TABLE.', 'schema.sql --out sources.pdl')
      .argument('<path...>', 'SQL scripts, or folders of them')
      .addOption(new Option('--dialect <dialect>', 'whose SQL it is (default: a guess)').choices(DIALECTS)),
    ['--encoding'],
  );
  addFileOptions(
    add('dbt', "From a dbt project's manifest.json and catalog.json.", 'my_project/ --out sources.pdl').argument(
      '<path>',
      'the project, its target folder, or its manifest',
    ),
    ['--encoding'],
  );
  addFileOptions(
    add('data', 'From the rows of files or a database, by guessing.', 'exports/ --out sources.pdl')
      .argument('<path...>', 'data files, folders of them, a DuckDB file or a postgres:// URL')
      .option('--table <name>', 'only this table or view, or schema.*; repeat it for several', collect),
  );
}
