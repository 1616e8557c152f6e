// The root command, `pdl check`, and the helpers that every command's help text uses.
import { Command, Option } from 'commander';
import manifest from '../../../package.json' with { type: 'json' };
import type { CheckOptions } from './check/run.js';
import { collect, environments } from './job-options.js';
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

// Written out, so that `--help` need not load the emitters. A test holds them to `DIALECTS`.
export const WRITTEN_DIALECTS = ['duckdb', 'postgres', 'spark', 'snowflake', 'bigquery'] as const;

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
    .description('Check designs, SQL or a dbt project, with no data.')
    .argument('[path...]', 'files or folders (default: the working folder)')
    .option('--fix', 'apply each preferred quick fix')
    .option('--strict', 'fail on warnings too')
    .addOption(new Option('--watch', 'check again whenever a file changes').conflicts('fix'))
    .option('--model <design>', 'check SQL against this design: files, folders, or - for standard input')
    .addOption(new Option('--dbt <target>', 'check the compiled models of a dbt project').conflicts(['fix', 'watch']))
    .addOption(
      new Option('--dialect <dialect>', "whose SQL it is (default: duckdb, or dbt's adapter)").choices(SQL_DIALECTS),
    )
    .option('-s, --select <selector...>', 'report only these dbt models, in the syntax of dbt')
    .option('--state <target>', "say which models' grains differ from those in another dbt manifest")
    .option('--enable <code>', 'report the optional findings of this code; repeat it for several', collect)
    .option('--baseline <file>', 'hide the findings in this file (default: the nearest pdl-baseline.json)')
    .option('--no-baseline', 'hide no finding')
    .addOption(new Option('--write-baseline', "record today's findings, so that only new ones fail").conflicts('watch'))
    .option('--force-exclude', 'pass over named files that are excluded or have no model, as in a folder')
    .addOption(environments())
    .addOption(formats('text', 'json', 'sarif', 'github'))
    .addHelpText(
      'after',
      example(
        'pdl check sales.pdl',
        'pdl check models/ --watch',
        'pdl check revenue.sql --model sales.pdl',
        'pdl check --dbt target/ --select tag:finance+',
        'pdl check --write-baseline',
        'pdl check --strict --format sarif > pdl.sarif',
      ),
    )
    .action(run);
  return program;
}
