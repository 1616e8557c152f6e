import { OPERATIONS, checksOf, isError } from '@pdl/core';
import { BUILDERS, DIALECTS, SqlError, certificateOf, evidenceHtml, evidenceMarkdown } from '@pdl/emit';
import { graphMermaid, proofOf, verificationScript, type DialectName } from '@pdl/emit';
import { graphSvg } from '@pdl/emit/svg';
import { Workspace, designOf, diagnosticsOf, evidenceOf, fixAll, formatSyntax } from '@pdl/language';
import { graphOfModule, rate, reportOn, textEditsOf, type Module } from '@pdl/language';
import path from 'node:path';
import { sarifLog } from '../../../packages/cli/src/output/sarif.js';
import { applyEdits } from '../../../packages/language/src/fixes/edits.js';
import { fixesOf } from '../../../packages/language/src/fixes/fan-trap/index.js';
import { valueOf } from '../../../packages/language/src/lowering/definitions.js';
import { describe } from '../../../packages/language/src/lsp/describe.js';
import type { Tally } from '../../soundness/coverage.js';
import { Random } from '../../soundness/generator/random.js';
import { ROOT } from '../../support/design.js';
import { EXAMPLES, editedDesign, everyOffset, type Sample } from '../corpus.js';
import { expectApart, expectInside, expectPlainWords, expectPresentable, expectSame } from '../properties.js';
import { unlessRefused } from '../properties.js';
import { Broken, type Target } from '../target.js';

/** `seed` chooses among the slower checks. */
type Design = Sample & { readonly seed: number };

/** Keeps the syntax of imported files from one case to the next. */
const onDisk = new Workspace();

function open(file: string, text: string): [Workspace, Module] {
  const workspace = onDisk.withText(file, text);
  const module = workspace.module(file);
  for (const imported of module.imports) onDisk.module(imported.file.path);
  return [workspace, module];
}

const codesOf = ({ diagnostics }: Module) => diagnostics.map(({ code }) => code);

function tryFixes(workspace: Workspace, module: Module, random: Random, tally: Tally): void {
  const { file, syntax, diagnostics } = module;
  const fixes = random.some(diagnostics, 3, 3).flatMap((diagnostic) => fixesOf(module, diagnostic, workspace));
  for (const fix of random.some(fixes, 2, 2)) {
    tally.add('fixes applied');
    const edits = textEditsOf(fix, syntax);
    for (const edit of edits) expectInside({ ...edit, file }, 'a fix');
    expectApart(edits, 'a fix');
    const fixed = applyEdits(file.text, edits);
    // A step's right name may call for arguments that only the author knows.
    if (edits.some(({ text }) => OPERATIONS.has(text))) continue;
    if (syntax.diagnostics.length === 0 && open(file.path, fixed)[1].syntax.diagnostics.length > 0)
      throw new Broken('a fix breaks the syntax', `${fix.title}\n${fixed}`);
  }
  if (random.chance(0.1)) fixAll(workspace, module);
}

function tryFormat(module: Module, tally: Tally): void {
  const text = formatSyntax(module.syntax);
  if (text === undefined) return;
  tally.add('formatted');
  const [, formatted] = open(module.file.path, text);
  expectSame('a second format changes the text', formatSyntax(formatted.syntax), text);
  expectSame('formatting changes the errors', ...([formatted, module].map(errorsOf) as [unknown, unknown]));
}

const errorsOf = ({ diagnostics }: Module) => diagnostics.filter(isError).map(({ code }) => code);

/** An editor asks about declarations in any order, and saves with any line ends. */
function tryVariants(module: Module): void {
  const { path: file, text } = module.file;
  const [, backwards] = open(file, text);
  for (const definition of backwards.definitions.toReversed()) valueOf(definition);
  const [found, expected] = [backwards, module].map((each) => reportOn([each], String));
  expectSame('the order of evaluation matters', found, expected);
  expectSame('line ends matter', codesOf(open(file, text.replace(/\r\n?|\n/g, '\r\n'))[1]), codesOf(module));
}

async function tryWriters(module: Module, random: Random, tally: Tally): Promise<void> {
  const { text } = module.file;
  const dialect = random.pick(Object.keys(DIALECTS)) as DialectName;
  const ledger = evidenceOf(module);
  const certificate = certificateOf(ledger, { dialect, title: '', params: ledger.design.params, pathOf: String });
  const graph = graphOfModule(module);
  const written = [random.pick([evidenceMarkdown, evidenceHtml])(certificate), graphMermaid(graph)];
  if (random.chance(0.03)) written.push(graphSvg(graph));
  if (!diagnosticsOf(module).some(isError)) {
    tally.add('with no error, and built');
    const design = designOf(module);
    await unlessRefused([SqlError], text, () => {
      written.push(verificationScript(checksOf(design), { dialect, title: '', params: design.params }));
      const files = random.pick(Object.values(BUILDERS))(design, { pathOf: String });
      // Their support code speaks of NaN and of errors, with good reason.
      written.push(...files.filter(({ path }) => path.endsWith('.sql')).map(({ text }) => text));
    });
    if (random.chance(0.2)) written.push(JSON.stringify(proofOf(ledger).ledger));
  }
  for (const output of written) expectPlainWords(output, `${text} NaN`);
}

async function run({ file, text, seed }: Design, tally: Tally): Promise<void> {
  const random = new Random(seed);
  const [workspace, module] = open(path.join(ROOT, file), text);
  if (module.syntax.diagnostics.length === 0) tally.add('with no syntax error');
  for (const { span, code } of module.diagnostics)
    if (span.file !== module.file) throw new Broken(`${code} is reported in another file`);
  expectPresentable(module.diagnostics, text);
  const findings = rate(module.diagnostics, {}, 'design');
  sarifLog({ modules: [module], sql: [], files: [{ file: module.file, module, findings }], notAnalysed: 0 });
  for (const { span } of module.occurrences) expectInside(span, 'an occurrence');
  for (const { subject } of random.some(module.occurrences, 20, 20)) expectPlainWords(describe(subject) ?? '', text);
  tryFixes(workspace, module, random, tally);
  tryFormat(module, tally);
  if (random.chance(0.2)) tryVariants(module);
  await tryWriters(module, random, tally);
}

export const designs = (): Target<Design> => ({ generate: (seed) => ({ ...editedDesign(seed), seed }), run });

export function prefixes(): Target<Design> {
  const { total, at } = everyOffset(EXAMPLES);
  return {
    total,
    generate(seed) {
      const [{ file, text }, length] = at(seed);
      return { file, text: text.slice(0, length), seed };
    },
    run,
  };
}
