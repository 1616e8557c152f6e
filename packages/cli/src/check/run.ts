// What the parts of one run of `pdl check` share.
import { CATALOG, nearMiss, quote, type Code } from '@pdl/core';
import type { Module, Reader, Settings, Workspace } from '@pdl/language';
import { openModule } from '../designs.js';
import { Failure } from '../failure.js';
import { Projects, failureAt, type ProjectFlags } from '../projects.js';

export interface CheckOptions extends ProjectFlags {
  readonly fix?: boolean;
  readonly strict?: boolean;
  readonly watch?: boolean;
  readonly model?: string;
  readonly dbt?: string;
  readonly dialect?: string;
  readonly select?: readonly string[];
  readonly state?: string;
  readonly enable?: readonly string[];
  readonly baseline?: string | false;
  readonly writeBaseline?: boolean;
  readonly forceExclude?: boolean;
  readonly format: 'text' | 'json' | 'sarif' | 'github';
}

function codeNamed(word: string): Code {
  if (Object.hasOwn(CATALOG, word)) return word as Code;
  const meant = nearMiss(word, Object.keys(CATALOG));
  throw new Failure(`--enable: there is no code ${quote(word)}${meant ? `; did you mean ${quote(meant)}?` : ''}`);
}

export class Run {
  readonly #projects: Projects;
  readonly #enabled: readonly Code[];

  constructor(
    readonly options: CheckOptions,
    readonly workspace: Workspace,
    readonly read: Reader,
  ) {
    this.#projects = new Projects(options, read);
    this.#enabled = (options.enable ?? []).flatMap((list) => list.split(',')).map(codeNamed);
  }

  /** `--enable` wins over a severity of `off`. */
  async settingsFor(file: string, how?: { isAskedFor: boolean }): Promise<Settings> {
    const settings = await this.#projects.settingsFor(file, how);
    const levels = Object.entries(settings.severity ?? {});
    const kept = levels.filter(([code, level]) => level !== 'off' || !this.#enabled.includes(code as Code));
    return { ...settings, severity: Object.fromEntries(kept), enabled: this.#enabled };
  }

  /** The design of `--model`, or else the one that a SQL file names, or else the project's. */
  openModel({ model, modelSpan }: Settings, named?: string): Module | undefined {
    const chosen = this.options.model ?? named;
    if (chosen !== undefined) return openModule(this.workspace, chosen);
    try {
      return model === undefined ? undefined : openModule(this.workspace, model);
    } catch (error) {
      throw error instanceof Failure && modelSpan ? failureAt(modelSpan(), error.message) : error;
    }
  }
}
