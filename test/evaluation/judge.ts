import { isError, type Code, type Collection, type Design, type Obligation } from '@pdl/core';
import { Workspace, designOf, type Module } from '@pdl/language';
import { run } from '@pdl/runtime';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Mutant } from './mutants.js';
import { middleOf } from './mutations/mutation.js';
import { collectionsOf, withTable, type Load, type Study } from './study.js';
import { planOf, type Warehouse } from './unchecked.js';

/** The first thing that tells the author. `run` is a check on a target, which rolls the run back. */
export type Catch = 'error' | 'warning' | 'boundary' | 'run' | 'escaped';

/** What a mutant does when nothing stops it. */
interface Effect {
  changesRows: boolean;
  breaksClause: boolean;
  /** Whether a unique, not-null or relationship test fails there. */
  failsOnTargets: boolean;
  failsOnSources: boolean;
}

export type Verdict = { readonly mutant: Mutant; readonly codes: readonly Code[] } & (
  { readonly status: 'unrunnable' | 'harmless' } | ({ readonly status: 'fault'; readonly caught: Catch } & Effect)
);

const PLAIN_TESTS = ['unique', 'not-null', 'reference'];

function clausesOf({ collections }: Pick<Design, 'collections'>): Obligation[] {
  return collections.flatMap(({ node }) => node.obligations).filter(({ test }) => test.kind !== 'repeat');
}

async function catchWithData(design: Design, loads: readonly Load[], db: string): Promise<Catch> {
  for (const { day, folder } of loads) {
    const { ok, checks } = await run(design, { data: folder, db, params: new Map([['day', day]]) });
    if (ok) continue;
    return checks.some(({ status, check }) => status === 'failed' && check.status === 'boundary') ? 'boundary' : 'run';
  }
  return 'escaped';
}

/** Tells what each mutant of one study does, and what catches it. */
export class Judge {
  private constructor(
    private readonly study: Study,
    private readonly warehouse: Warehouse,
    /** The targets after each load of the study as it is. */
    private readonly right: readonly string[],
  ) {}

  static async of(study: Study, warehouse: Warehouse): Promise<Judge> {
    const { design, loads, name } = study;
    const right: string[] = [];
    await warehouse.reset(design);
    for (const load of loads) {
      await warehouse.load(design, load);
      if (await warehouse.breaksAny(clausesOf(design))) throw new Error(`${name} breaks a clause on ${load.day}`);
      right.push(await warehouse.contents(design));
    }
    return new Judge(study, warehouse, right);
  }

  async verdictOn(mutant: Mutant): Promise<Verdict> {
    const { study } = this;
    const { data, text } = mutant;
    const module = new Workspace(() => text).module(study.module.file.path);
    const found = { mutant, codes: module.diagnostics.map(({ code }) => code) };
    const scratch = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-mutant-'));
    try {
      const loads = study.loads.map((load, index) =>
        data && index === middleOf(study) ? withTable(load, data.source, data.rows, path.join(scratch, 'load')) : load,
      );
      const effect = await this.#effectOf(module, loads);
      if (!effect) return { ...found, status: 'unrunnable' };
      if (!Object.values(effect).includes(true)) return { ...found, status: 'harmless' };
      const { diagnostics } = module;
      const typed = diagnostics.some(isError) ? 'error' : diagnostics.length > 0 ? 'warning' : undefined;
      const caught = typed ?? (await catchWithData(designOf(module), loads, path.join(scratch, 'targets.duckdb')));
      return { ...found, status: 'fault', caught, ...effect };
    } finally {
      fs.rmSync(scratch, { recursive: true });
    }
  }

  /** The plain tests are those of the right design, so they are as good as they can be. */
  async #effectOf(module: Module, loads: readonly Load[]): Promise<Effect | undefined> {
    const { warehouse, study, right } = this;
    const plan = planOf(module);
    if (!plan) return undefined;
    const plainTestsOn = (role: Collection['role']): Obligation[] =>
      clausesOf({ collections: collectionsOf(study.design, role) }).filter(({ test }) =>
        PLAIN_TESTS.includes(test.kind),
      );
    const effect = { changesRows: false, breaksClause: false, failsOnTargets: false, failsOnSources: false };
    await warehouse.reset(plan);
    for (const [index, load] of loads.entries()) {
      try {
        await warehouse.load(plan, load);
      } catch (error) {
        if (module.diagnostics.some(isError)) return undefined;
        throw error;
      }
      effect.changesRows ||= (await warehouse.contents(plan)) !== right[index];
      effect.failsOnTargets ||= await warehouse.breaksAny(plainTestsOn('target'));
      // The right data passes these, and has been seen to.
      if (load !== study.loads[index]) effect.failsOnSources = await warehouse.breaksAny(plainTestsOn('source'));
      // A fault needs no second reason, and this one is the slowest to look for.
      if (!effect.changesRows) effect.breaksClause ||= await warehouse.breaksAny(clausesOf(plan));
    }
    return effect;
  }
}
