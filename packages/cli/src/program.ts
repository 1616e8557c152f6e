import { InvalidArgumentError, Option, type Command } from 'commander';
import type { BuildFlags } from './commands/build.js';
import type { EvidenceOptions } from './commands/evidence.js';
import type { FmtOptions } from './commands/fmt.js';
import type { GraphOptions } from './commands/graph.js';
import type { PreviewFlags } from './commands/preview.js';
import type { SqlOptions } from './commands/sql.js';
import type { RunFlags } from './commands/run.js';
import type { VerifyFlags } from './commands/verify.js';
import { addImports } from './import-options.js';
import { addJobOptions, collect, environments } from './job-options.js';
import { WRITTEN_DIALECTS, addCheck, emptyProgram, example, formats } from './usage.js';

// Written out, so that `--help` need not load the emitters. A test holds them to `BUILDERS`.
const BUILD_TARGETS = [...WRITTEN_DIALECTS, 'pyspark', 'dbt'];

const dialects = (): Option =>
  new Option('--dialect <dialect>', 'whose SQL to write (default: duckdb)').choices(WRITTEN_DIALECTS);

function rowCount(text: string): number {
  if (!/^[1-9]\d{0,4}$/.test(text)) throw new InvalidArgumentError('Give a whole number from 1 to 99999.');
  return Number(text);
}

/** Each command's code is loaded when it runs, so that none pays for another's. `finish` gets the exit status. */
export function createProgram(finish: (status: number) => void): Command {
  const program = emptyProgram();

  addCheck(program, async (paths, options) => {
    finish(await (await import('./commands/check.js')).check(paths, options));
  });

  program
    .command('fmt')
    .description('Lay designs out in the standard way, one step a line.')
    .argument('[path...]', 'files or folders (default: the working folder)')
    .option('--check', 'change nothing, and fail if a file would change')
    .addHelpText('after', example('pdl fmt', 'pdl fmt models/ --check'))
    .action(async (paths: string[], options: FmtOptions) => {
      finish((await import('./commands/fmt.js')).fmt(paths, options));
    });

  program
    .command('sql')
    .description("Print the queries that verify a design's claims about its data.")
    .argument('<file>', 'the design')
    .addOption(dialects())
    .addOption(environments())
    .addHelpText('after', example('pdl sql sales.pdl', 'pdl sql sales.pdl --dialect postgres > checks.sql'))
    .action(async (file: string, options: SqlOptions) => {
      finish(await (await import('./commands/sql.js')).sql(file, options));
    });

  program
    .command('build')
    .description("Write a design's tables, pipelines and checks for your engine.")
    .argument('<file>', 'the design')
    .addOption(new Option('--to <target>', 'what to write').choices(BUILD_TARGETS).makeOptionMandatory())
    .requiredOption('--out <dir>', 'the folder to write in')
    .addOption(
      new Option('--dialect <dialect>', 'with --to dbt: the warehouse (default: duckdb)').choices(WRITTEN_DIALECTS),
    )
    .addOption(environments())
    .addHelpText(
      'after',
      example(
        'pdl build sales.pdl --to postgres --out build/',
        'pdl build sales.pdl --to dbt --dialect postgres --out sales/',
      ),
    )
    .action(async (file: string, flags: BuildFlags) => {
      finish(await (await import('./commands/build.js')).build(file, flags));
    });

  program
    .command('evidence')
    .description('Print all that a design relies on, and how each is settled.')
    .argument('<file>', 'the design')
    .addOption(formats('md', 'json', 'html'))
    .addOption(dialects())
    .addOption(environments())
    .addHelpText(
      'after',
      example('pdl evidence sales.pdl > sales.evidence.md', 'pdl evidence sales.pdl --format html > sales.html'),
    )
    .action(async (file: string, options: EvidenceOptions) => {
      finish(await (await import('./commands/evidence.js')).evidence(file, options));
    });

  program
    .command('prove')
    .description("Write a proof of each target's grain, and have Agda check it if it is installed.")
    .argument('<file>', 'the design')
    .requiredOption('--out <dir>', 'the folder to write in')
    .addHelpText('after', example('pdl prove sales.pdl --out proof/'))
    .action(async (file: string, flags: { out: string }) => {
      finish((await import('./commands/prove.js')).prove(file, flags.out));
    });

  program
    .command('graph')
    .description('Draw a design, also one with errors.')
    .argument('<file>', 'the design')
    .addOption(formats('svg', 'mermaid'))
    .option('--of <name>', 'draw only this collection or pipeline, and what it is computed from')
    .addHelpText(
      'after',
      example('pdl graph sales.pdl > sales.svg', 'pdl graph sales.pdl --of load_sales --format mermaid'),
    )
    .action(async (file: string, options: GraphOptions) => {
      finish((await import('./commands/graph.js')).graph(file, options));
    });

  program
    .command('lsp')
    .description('Start the language server, for any editor.')
    .option('--stdio', 'talk over standard input and output (the default)')
    .option('--node-ipc', "talk over Node's IPC channel")
    .option('--clientProcessId <pid>', 'stop when this process ends')
    .addHelpText('after', example('pdl lsp --stdio'))
    .action(async (options: { nodeIpc?: boolean }) => (await import('./commands/lsp.js')).lsp(options));

  addJobOptions(program.command('verify'))
    .description('Check that the data is as its sources declare. Writes nothing.')
    .addOption(formats('text', 'json', 'junit'))
    .addHelpText(
      'after',
      example(
        'pdl verify sales.pdl --data exports/',
        'pdl verify sales.pdl --db postgres://etl@localhost/dw --format junit',
      ),
    )
    .action(async (file: string, flags: VerifyFlags) => {
      finish(await (await import('./commands/verify.js')).verify(file, flags));
    });

  addJobOptions(program.command('preview'))
    .description('Print the first rows of a source, target, binding or pipeline. Writes nothing.')
    .argument('<name>', 'whose rows')
    .option('--pipeline', 'the name is that of a pipeline, though a collection has it too')
    .option('--limit <rows>', 'how many rows', rowCount, 20)
    .addOption(formats('text', 'json'))
    .addHelpText('after', example('pdl preview sales.pdl current_customers --data exports/'))
    .action(async (file: string, name: string, flags: PreviewFlags) => {
      finish(await (await import('./commands/preview.js')).preview(file, name, flags));
    });

  addJobOptions(program.command('run'))
    .description('Verify, run the pipelines and check their result, in one transaction.')
    .option('--pipeline <name>', 'run only this pipeline; repeat it for several', collect)
    .option('--out <dir>', 'write each target to NAME.csv in this folder')
    .option('--spreadsheet', 'with --out: keep text that looks like a formula as text')
    .addOption(formats('text', 'json'))
    .addHelpText(
      'after',
      example(
        'pdl run sales.pdl --data exports/ --out result/',
        'pdl run sales.pdl --db dw.duckdb --param lo=2024-01-01 --param hi=2024-02-01',
      ),
    )
    .action(async (file: string, flags: RunFlags) => {
      finish(await (await import('./commands/run.js')).run(file, flags));
    });

  addImports(
    program
      .command('import')
      .description('Print source declarations for tables that you already have.')
      .addHelpText(
        'after',
        example('pdl import ddl schema.sql', 'pdl import dbt my_project/', 'pdl import data exports/'),
      ),
    finish,
  );

  return program;
}
