// Breaks one rule of the checker at a time, and expects the property test to say so.
import { spawnSync } from 'node:child_process';
import { bundle } from './bundle.js';

const MUTANTS = [
  {
    rule: 'a left join makes the added fields nullable',
    file: 'packages/core/src/analysis/join.ts',
    from: 'nullable: field.nullable || outer',
    to: 'nullable: field.nullable',
    symptom: /should never be NULL/,
  },
  {
    rule: "after a left join, the other side's dependencies hold only among rows that matched alike",
    file: 'packages/core/src/analysis/join.ts',
    from: '({ from: [...from, matches], to })',
    to: '({ from, to })',
    symptom: /should (determine|be a key)/,
  },
  {
    rule: 'a snapshot with `per` has one time in each group, not one in all',
    file: 'packages/core/src/operations/captures.ts',
    from: '{ from: attrsOf(relation, per), to:',
    to: '{ from: [], to:',
    symptom: /should (determine|be a key)/,
  },
  {
    rule: 'a total whose groups overlap cannot be totalled again',
    file: 'packages/core/src/analysis/totals.ts',
    from: 'origins: [[own], ...shared]',
    to: 'origins: [[own]]',
    symptom: /counts one value twice/,
  },
  {
    rule: 'a value that both sides of a union take from one source is repeated',
    file: 'packages/core/src/analysis/union.ts',
    from: 'takenByBoth.get(ours.name)?.identity',
    to: 'undefined',
    symptom: /counts one value twice/,
  },
  {
    rule: 'a proof that a join keeps every row needs a match for each',
    file: 'packages/core/src/claims/inclusion.ts',
    from: "if (mode === 'left') return true;",
    to: "if (mode !== 'anti') return true;",
    symptom: /is proved by .*, but is not true/,
  },
];

for (const [index, mutant] of MUTANTS.entries()) {
  const options = ['--count=3000', '--engines-every=0', '--most-failures=1'];
  const program = await bundle(`mutant-${index}`, mutant);
  const { status, stdout, stderr } = spawnSync(process.execPath, [program, ...options], { encoding: 'utf8' });
  const [finding] = stdout.split('\n');
  const caught = status === 1 && mutant.symptom.test(finding);
  console.log(`${caught ? 'caught' : 'MISSED'}: ${mutant.rule}\n  ${caught ? finding : stdout + stderr}`);
  if (!caught) process.exitCode = 1;
}
