// The dbt projects that an editor has files of. Each is read once, and again when dbt writes its artifacts anew.
import { CATALOG } from '@pdl/core';
import { DBT_PROJECT_FILE, designOf, isWithin, placesOf, type Module } from '@pdl/language';
import type { QueryHost } from '@pdl/language/server';
import { QUERY_DIALECTS, type QueryDialect } from '@pdl/query';
import type { DbtProject } from '@pdl/query/dbt';
import fs from 'node:fs';
import path from 'node:path';
import { layoutOf, manifestOf, type DbtLayout } from '../check/dbt-layout.js';
import { openDbtProject } from '../dbt-project.js';
import { Failure } from '../failure.js';
import { Refusal, openDesign } from './refusals.js';

export interface OpenProject {
  readonly project: DbtProject;
  readonly layout: DbtLayout;
  readonly manifest: string;
}

interface Session {
  readonly design?: Module;
  readonly dialect?: QueryDialect;
  /** Every file that it has read or found missing. */
  readonly files: Set<string>;
  readonly opened: Promise<DbtProject>;
  project?: DbtProject;
}

export class DbtSessions {
  /** By the path of the manifest. */
  readonly #sessions = new Map<string, Session>();

  /** A project follows a change to a model, a macro or YAML. After any other, such as a new manifest, it is read again. */
  changed(file: string): void {
    for (const [manifest, { files, project }] of this.#sessions)
      if (files.has(file) && !project?.changed(file)) this.#sessions.delete(manifest);
  }

  /** Nothing for a file outside any project. Of one that is not compiled, the user is told. Throws `Refusal`. */
  async open(file: string, host: QueryHost): Promise<OpenProject | undefined> {
    let layout: DbtLayout | undefined;
    try {
      layout = path.isAbsolute(file) ? layoutFor(file, host) : undefined;
      if (!layout || isWithin(layout.target, file)) return undefined;
      const manifest = manifestOf(layout);
      if (fs.existsSync(manifest)) return { layout, manifest, project: await this.#project(layout, host) };
      const command = '`dbt docs generate` (with dbt 2, `dbt compile --write-catalog`)';
      throw new Failure(`there is no ${path.relative(layout.root, manifest)}; run ${command}`);
    } catch (error) {
      if (!(error instanceof Failure || error instanceof Refusal)) throw error;
      if (layout && !layout.models.some((folder) => isWithin(folder, file))) return undefined;
      if (error instanceof Refusal) throw error;
      host.tell(
        `PDL cannot check the dbt project${layout ? ` in ${path.basename(layout.root)}` : ''}: ${error.message}`,
      );
      return undefined;
    }
  }

  async #project(layout: DbtLayout, host: QueryHost): Promise<DbtProject> {
    const { root } = layout;
    const [projectFile, manifest] = [path.join(root, DBT_PROJECT_FILE), manifestOf(layout)];
    const settings = await host.settingsFor(projectFile);
    const design = settings.model ? openDesign(host, projectFile, settings.model) : undefined;
    const dialect = QUERY_DIALECTS.find((known) => known === settings.dialect);
    let session = this.#sessions.get(manifest);
    if (!session || session.design !== design || session.dialect !== dialect) {
      const files = new Set<string>();
      // The open files follow the manifest, so it stands for all that the project has read.
      const onRead = (file: string): void => (files.add(file), host.follow(file, manifest));
      [manifest, path.join(layout.target, 'catalog.json')].forEach(onRead);
      const opened = openDbtProject(manifest, {
        root,
        dialect,
        collections: design ? designOf(design).collections : [],
        // Who wants an optional finding depends on the model's path, so all are found, and the host leaves them out.
        enabled: Object.keys(CATALOG),
        editor: { buffer: host.buffer, onRead },
      });
      this.#sessions.set(manifest, (session = { design, dialect, files, opened }));
    }
    return (session.project = await session.opened);
  }
}

/** The nearest project that is compiled, as a local package's models are in the manifest of the project around it. */
function layoutFor(file: string, host: QueryHost): DbtLayout | undefined {
  let nearest: DbtLayout | undefined;
  for (const place of placesOf(DBT_PROJECT_FILE, path.dirname(file))) {
    host.follow(place, file);
    if (!fs.existsSync(place)) continue;
    const layout = layoutOf(path.dirname(place));
    host.follow(manifestOf(layout), file);
    if (fs.existsSync(manifestOf(layout))) return layout;
    nearest ??= layout;
  }
  return nearest;
}
