import { proofOf, type GeneratedFile, type ProofFiles } from '@pdl/emit';
import { Workspace, evidenceOf } from '@pdl/language';
import { spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { errorFree, openModule } from '../designs.js';
import { EXIT, Failure } from '../failure.js';
import { writeGenerated } from '../output/generated.js';
import { displayPath } from '../output/paths.js';
import { printable } from '../output/style.js';
import { withinLimits } from '../output/within-limits.js';

const ARGUMENTS = ['--safe', '--no-libraries', 'Certificate.agda'];

function library(): GeneratedFile[] {
  const folder = path.join(__dirname, 'agda/Pdl');
  return fs
    .readdirSync(folder)
    .filter((name) => name.endsWith('.agda'))
    .map((name) => ({ path: `Pdl/${name}`, text: fs.readFileSync(path.join(folder, name), 'utf8') }));
}

function summary({ ledger }: ProofFiles): string[] {
  const headings = { theorem: 'Theorems:', hypothesis: 'Hypotheses:', 'not certified': 'Not certified:' };
  return Object.entries(headings).flatMap(([cover, heading]) => {
    const rows = ledger.filter((row) => row.cover === cover);
    const shown = rows.filter(({ clause }) => cover === 'hypothesis' || !clause);
    const lines = shown.map(({ id, claim, detail }) => `  ${id}: ${claim}${detail ? ` (${detail})` : ''}`);
    if (shown.length < rows.length)
      lines.push(
        `  clauses of sources and targets that no theorem needs: ${rows.length - shown.length}, in ledger.json`,
      );
    return rows.length > 0 ? [heading, ...lines, ''] : [];
  });
}

export function prove(file: string, out: string): number {
  const module = openModule(new Workspace(), file);
  if (!errorFree(module)) return EXIT.findings;
  return withinLimits(module, () => certify(proofOf(evidenceOf(module)), out));
}

function certify(proof: ProofFiles, out: string): number {
  writeGenerated(out, [...library(), ...proof.files]);
  const say = (...lines: string[]): void => void process.stdout.write(`${lines.map(printable).join('\n')}\n`);
  say(...summary(proof), `Wrote ${displayPath(path.resolve(out, 'Certificate.agda'))}.`);
  const count = proof.ledger.filter(({ cover }) => cover === 'theorem').length;
  if (count === 0) {
    say('It has no theorem, so nothing is certified.');
    return EXIT.clean;
  }
  const env = { ...process.env, LC_ALL: 'C.UTF-8' };
  const { error, status, signal, stdout, stderr } = spawnSync('agda', ARGUMENTS, { cwd: out, env, encoding: 'utf8' });
  if (error && 'code' in error && error.code === 'ENOENT') {
    say(`Not checked: agda is not on the PATH. Install it, and in that folder run: agda ${ARGUMENTS.join(' ')}`);
    return EXIT.clean;
  }
  if (error || signal) throw new Failure(`agda did not finish, so nothing is certified: ${error?.message ?? signal}`);
  if (status !== 0) {
    process.stderr.write(stdout + stderr);
    throw new Failure('agda did not accept the certificate, so nothing is certified');
  }
  say(`Agda accepts ${count === 1 ? 'the theorem' : `all ${count} theorems`}.`);
  return EXIT.clean;
}
