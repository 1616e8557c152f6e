import type { Command } from 'commander';
import { createProgram } from './program.js';
import { isSqlFile } from './sql-arguments.js';
import { start } from './start.js';

/**
 * V8 validates and optimises the SQL parser on other threads, and a process cannot end before it has. So a check that
 * is sure to read SQL loads the parser first, and that work overlaps with loading the rest and reading the model.
 */
async function loadParserFirst(_: Command, command: Command): Promise<void> {
  const { model, dbt } = command.opts<{ model?: string; dbt?: unknown }>();
  if (command.name() !== 'check' || !(model ?? dbt ?? command.args.some(isSqlFile))) return;
  const { loadSqlParser } = await import('@pdl/query');
  await Promise.all([loadSqlParser(), import('./commands/check-sql.js')]);
}

start((finish) => createProgram(finish).hook('preAction', loadParserFirst));
