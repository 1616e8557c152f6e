import { Option, type Command } from 'commander';
import { addFileOptions } from './file-options.js';

export const collect = (value: string, earlier: readonly string[] = []): string[] => [...earlier, value];

export const environments = (): Option => new Option('--env <name>', 'use this environment of pdl.toml');

/** Adds the argument and the flags of a command that runs a design on data. */
export function addJobOptions(command: Command): Command {
  command
    .argument('<file>', 'the design')
    .option('--data <dir>', 'a folder with NAME.csv, .tsv, .parquet, .json or .jsonl for each source')
    .option('--db <db>', 'a DuckDB file or a postgres:// URL (default: memory)')
    .addOption(environments())
    .option('--param <name=value>', "a parameter's value; repeat it for each", collect)
    .option('--now <time>', 'the value of `now`, in ISO 8601 (default: the present time)');
  return addFileOptions(command);
}
