// The root command, `pdl check`, and the helpers that every command's help text uses.
import { Command, Option } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import type { CheckOptions } from './commands/check.js';
import { withoutPasswords } from './output/passwords.js';

// Written out, so that `--help` need not load the reader of SQL. A test holds them to `QUERY_DIALECTS`.
export const SQL_DIALECTS = [
  'duckdb',
  'postgres',
  'spark',
  'snowflake',
  'bigquery',
  'sqlserver',
  'mysql',
  'sqlite',
  'redshift',
  'trino',
];

export const example = (...lines: string[]): string =>
  `\nExample${lines.length > 1 ? 's' : ''}:\n${lines.map((line) => `  ${line}`).join('\n')}`;

export const formats = (...choices: string[]): Option =>
  new Option('--format <format>', 'how to print the result').choices(choices).default(choices[0]);

export function emptyProgram(): Command {
  return new Command('pdl')
    .description('Design data pipelines that cannot silently double-count.')
    .version(manifest.version)
    .exitOverride()
    .configureOutput({ outputError: (text, write) => write(withoutPasswords(text)) })
    .showHelpAfterError('Add --help to see the options.')
    .addHelpText('after', example('pdl check models/'));
}

export function addCheck(program: Command, run: (paths: string[], options: CheckOptions) => Promise<void>): Command {
  program
    .command('check')
    .description('Check designs, or SQL against a design, with no data.')
    .argument('[path...]', 'files or folders (default: the working folder)')
    .option('--fix', 'apply each preferred quick fix')
    .option('--strict', 'fail on warnings too')
    .addOption(new Option('--watch', 'check again whenever a design changes').conflicts('fix'))
    .option('--model <design>', 'check SQL against this design: files, folders, or - for standard input')
    .addOption(new Option('--dbt <target>', 'check the compiled models of a dbt project').conflicts(['fix', 'watch']))
    .addOption(
      new Option('--dialect <dialect>', "whose SQL it is (default: duckdb, or dbt's adapter)").choices(SQL_DIALECTS),
    )
    .addOption(formats('text', 'json', 'sarif'))
    .addHelpText(
      'after',
      example(
        'pdl check sales.pdl',
        'pdl check models/ --watch',
        'pdl check revenue.sql --model sales.pdl',
        'pdl check --dbt target/',
        'pdl check --strict --format sarif > pdl.sarif',
      ),
    )
    .action(run);
  return program;
}
