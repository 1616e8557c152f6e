import { isError, type Diagnostic } from '@pdl/core';
import fs from 'node:fs';
import path from 'node:path';
import { DiagnosticSeverity } from 'vscode-languageserver';
import type { PdlSharedServices } from '../pdl-module.js';
import { BASELINE_FILE, BaselineError, entryOf, matchBaseline, nameInBaseline } from '../project/baseline.js';
import { parseBaseline, type BaselineEntry } from '../project/baseline.js';
import { PROJECT_FILE, findUp, placesOf } from '../project/find.js';
import { loadProject } from '../project/load.js';
import { ProjectError, rate, type Project, type Rated, type Settings } from '../project/settings.js';
import { Unreadable } from '../workspace/encoding.js';
import { readFromDisk } from '../workspace/files.js';
import { toRange, uriOf } from './positions.js';
import type { DesignSummary } from './protocol.js';

/**
 * The project files, as they are saved. A file counts as an importer of each place where its pdl.toml is or could be, so
 * it is validated again when one changes, appears or goes.
 */
export class Projects {
  /** By place. An entry holds for as long as the file system provider remembers the place. */
  readonly #projects = new Map<string, Promise<Project | undefined> | undefined>();
  readonly #baselines = new Map<string, readonly BaselineEntry[] | undefined>();

  constructor(
    private readonly services: PdlSharedServices,
    private readonly dialects: readonly string[] = [],
  ) {}

  /** A project file with a fault sets nothing. */
  async settingsFor(file: string): Promise<Settings> {
    if (!path.isAbsolute(file)) return {};
    for (const place of placesOf(PROJECT_FILE, path.dirname(file))) {
      this.services.workspace.Modules.workspace.addImporter(place, file);
      const project = this.#at(place);
      if (project) return (await project)?.settingsFor(file) ?? {};
    }
    return {};
  }

  /** A file's findings as `pdl check` shows them: with the project's severities, and without those in its baseline. */
  async shown(file: string, diagnostics: readonly Diagnostic[], of: 'design' | 'sql'): Promise<Rated[]> {
    const settings = await this.settingsFor(file);
    const rated = rate(diagnostics, settings, of);
    const hideable = rated.filter((found) => of === 'sql' || !isError(found));
    if (hideable.length === 0 || !path.isAbsolute(file)) return rated;
    for (const place of settings.baseline ? [settings.baseline] : placesOf(BASELINE_FILE, path.dirname(file))) {
      this.services.workspace.Modules.workspace.addImporter(place, file);
      const stored = this.#baselineAt(place);
      if (!stored) continue;
      const entries = new Map(hideable.map((found) => [found, entryOf(nameInBaseline(place, file), found)]));
      const { known } = matchBaseline(stored, [...entries.values()]);
      return rated.filter((found) => !known.has(entries.get(found)!));
    }
    return rated;
  }

  /** What a job on this design reads because of its project file. */
  async summaryFor(design: string): Promise<DesignSummary['project']> {
    const file = path.isAbsolute(design) ? findUp(PROJECT_FILE, path.dirname(design)) : undefined;
    if (!file) return undefined;
    const settings = await this.settingsFor(design);
    try {
      const database = settings.database?.(process.env);
      return { file, data: settings.data, database: database && path.isAbsolute(database) ? database : undefined };
    } catch (error) {
      // The job itself says which variable is not set.
      if (error instanceof ProjectError) return { file, data: settings.data };
      throw error;
    }
  }

  #at(place: string): Promise<Project | undefined> | undefined {
    const disk = this.services.workspace.FileSystemProvider;
    if (!disk.wasRead(place)) {
      disk.follow(place);
      const isThere = fs.existsSync(place);
      if (!isThere && this.#projects.get(place)) this.#publish(place);
      this.#projects.set(place, isThere ? this.#load(place) : undefined);
    }
    return this.#projects.get(place);
  }

  /** One that cannot be read hides nothing. */
  #baselineAt(place: string): readonly BaselineEntry[] | undefined {
    const disk = this.services.workspace.FileSystemProvider;
    if (!disk.wasRead(place)) {
      disk.follow(place);
      try {
        this.#baselines.set(place, fs.existsSync(place) ? parseBaseline(place, readFromDisk(place)) : undefined);
      } catch (error) {
        if (!(error instanceof BaselineError || error instanceof Unreadable)) throw error;
        this.#baselines.set(place, []);
      }
    }
    return this.#baselines.get(place);
  }

  async #load(place: string): Promise<Project | undefined> {
    const disk = this.services.workspace.FileSystemProvider;
    try {
      const project = await loadProject(place, (file) => disk.read(file), this.dialects);
      this.#publish(place);
      return project;
    } catch (error) {
      if (!(error instanceof ProjectError)) throw error;
      this.#publish(place, error);
      return undefined;
    }
  }

  #publish(place: string, fault?: ProjectError): void {
    const diagnostics = fault
      ? [{ source: 'pdl', severity: DiagnosticSeverity.Error, range: toRange(fault.span), message: fault.message }]
      : [];
    void this.services.lsp.Connection?.sendDiagnostics({ uri: uriOf(place), diagnostics });
  }
}
