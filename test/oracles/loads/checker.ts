// The checker, as a black box that gives a plan, findings and a ledger.
import type { Apply, Design, Write } from '@pdl/core';
import { Workspace, designOf, diagnosticsOf, type Module, type Report } from '@pdl/language';
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import type { Proofs } from './claims-oracle.js';

export interface Verdict {
  /** Of the errors and warnings. With none, the design is accepted. */
  readonly codes: readonly string[];
  /** Absent if an error has cost the design a pipeline. */
  readonly design?: Design;
  readonly proofs: Proofs;
}

export type Checker = (text: string) => Verdict;

const FILE = path.resolve('design.pdl');

/** A workspace parses the standard patterns once, and notes each use of them until it is dropped. */
const DESIGNS_PER_WORKSPACE = 200;

const DELETING = /(?<=\|> )(replace|merge-delete)(?= )/g;

function wholeDesign(module: Module): Design | undefined {
  const design = designOf(module);
  const isWhole =
    design.pipelines.length === module.file.text.match(/^pipeline /gm)?.length &&
    design.pipelines.every(({ writes }) => writes.every(({ flow }) => !flow.relation.tainted));
  return isWhole ? design : undefined;
}

/** A refused apply has no plan. So each apply that deletes is checked as a `load`, and then put back. */
function despiteApplies(text: string, open: (text: string) => Module): Design | undefined {
  const applies = new Map(Array.from(text.matchAll(DELETING), (match) => [match.index, match[0] as Apply]));
  // A claim on an apply is planned with that apply.
  if (applies.size === 0 || /^ +(pre|post) /m.test(text)) return undefined;
  const design = wholeDesign(open(text.replace(DELETING, (apply) => 'load'.padEnd(apply.length))));
  const restored = (write: Write) => ({
    ...write,
    apply: (write.span.file === design!.file && applies.get(write.span.start)) || write.apply,
  });
  return design && { ...design, pipelines: design.pipelines.map((it) => ({ ...it, writes: it.writes.map(restored) })) };
}

export function ownChecker(): Checker {
  let workspace: Workspace;
  let count = 0;
  const open = (text: string) => {
    if (count++ % DESIGNS_PER_WORKSPACE === 0) workspace = new Workspace();
    workspace.setText(FILE, text);
    return workspace.module(FILE);
  };
  const isProved: Proofs['isProved'] = ({ status }) => status === 'proved';
  return (text) => {
    const module = open(text);
    return {
      codes: [...new Set(diagnosticsOf(module).map(({ code }) => code))],
      design: wholeDesign(module) ?? despiteApplies(text, open),
      proofs: { mayBeProved: isProved, isProved },
    };
  };
}

/** The API has no ledger, so this asks the `pdl` command beside it. */
function provedBy(api: string, text: string): Set<string> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-oracle-'));
  try {
    fs.writeFileSync(path.join(folder, 'design.pdl'), text);
    const command = [path.join(path.dirname(api), 'pdl.cjs'), 'evidence', 'design.pdl', '--format', 'json'];
    const { obligations } = JSON.parse(execFileSync(process.execPath, command, { cwd: folder, encoding: 'utf8' })) as {
      obligations: { id: string; status: string }[];
    };
    return new Set(obligations.filter(({ status }) => status === 'proved').map(({ id }) => id));
  } finally {
    fs.rmSync(folder, { recursive: true });
  }
}

/** The findings and proofs of another build's `dist/api.cjs`. The plan and its order are still this build's. */
export function otherChecker(file: string): Checker {
  const api = path.resolve(file);
  const { check } = createRequire(import.meta.url)(api) as { check(text: string): Report };
  const own = ownChecker();
  return (text) => {
    let proved: Set<string> | undefined;
    return {
      codes: [...new Set(check(text).diagnostics.map(({ code }) => code))],
      design: own(text).design,
      proofs: { mayBeProved: () => true, isProved: ({ id }) => (proved ??= provedBy(api, text)).has(id) },
    };
  };
}
