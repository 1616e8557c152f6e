// Where the files are that a manifest was made from.
import type { SourceFile } from '@pdl/core';
import { asText, listOf, objectOf, stringOf, type Json } from '@pdl/importers/dbt';
import { parseDocument } from 'yaml';

export interface TargetFolder {
  /** The full path of a file, given its path from the folder that holds the manifest. */
  pathOf(file: string): string;
  /** Nothing if there is no such file. */
  read(path: string): string | undefined;
  /** The full path of the project's folder. Without it, the folders above the manifest are tried. */
  readonly root?: string;
  /** For an editor: the text of a file that is open in it. */
  buffer?(path: string): string | undefined;
}

/** From the target folder: its usual place, one that is nested deeper, and a manifest beside dbt_project.yml. */
const ROOTS = ['..', '../..', '../../..', '.'];

const within = (folder: string, file: string): string => (/^([a-z]:)?[\\/]/i.test(file) ? file : `${folder}/${file}`);

export class Folders {
  readonly #files = new Map<string, SourceFile | undefined>();
  readonly #current = new Map<string, SourceFile | undefined>();
  /** The packages whose folders are the user's own: the project, and its local packages. */
  readonly #own = new Map<string, string>();
  readonly #root: string;
  readonly #name?: string;
  readonly #installed: string;

  constructor(
    manifest: Json,
    private readonly target: TargetFolder,
  ) {
    const nameAt = (folder: string): string | undefined => stringOf(this.#yaml(folder, 'dbt_project.yml').name);
    const usual = target.root ?? '..';
    this.#name = stringOf(objectOf(manifest.metadata).project_name) ?? nameAt(usual);
    this.#root = [usual, ...ROOTS].find((folder) => this.#name && nameAt(folder) === this.#name) ?? usual;
    const settings = this.#yaml(this.#root, 'dbt_project.yml');
    this.#installed = within(this.#root, stringOf(settings['packages-install-path']) ?? 'dbt_packages');
    const local = ['packages.yml', 'dependencies.yml']
      .flatMap((file) => listOf(this.#yaml(this.#root, file).packages))
      .flatMap((entry) => stringOf(objectOf(entry).local) ?? []);
    for (const folder of [...local.map((path) => within(this.#root, path)), this.#root]) {
      const name = nameAt(folder);
      if (name) this.#own.set(name, folder);
    }
  }

  /** Whether its files are an editor's, and so can change. */
  get isEdited(): boolean {
    return this.target.buffer !== undefined;
  }

  /** The full path of a file of a node's package. */
  pathOf(node: Json, file: string): string {
    const name = asText(node.package_name);
    const folder = this.#own.get(name) ?? ((this.#name ?? name) === name ? this.#root : `${this.#installed}/${name}`);
    return this.target.pathOf(`${folder}/${file.replaceAll('\\', '/')}`);
  }

  /** Whether a node is the user's own, and not an installed package's. */
  isOwn(node: Json): boolean {
    return this.#own.has(asText(node.package_name));
  }

  /** Where dbt may have written a node's compiled SQL. dbt 2 puts a package's a level deeper. */
  compiledPathsOf(node: Json, file: string): string[] {
    const recorded = /(?:^|\/)(compiled\/.*)/.exec(asText(node.compiled_path).replaceAll('\\', '/'))?.[1];
    const [name, own] = [
      asText(node.package_name),
      node.resource_type === 'snapshot' ? `/${asText(node.name)}.sql` : '',
    ];
    const usual = ['', `dbt_packages/${name}/`].map((folder) => `compiled/${name}/${folder}${file}${own}`);
    return [...usual, ...(recorded ? [recorded] : [])].map((each) => this.target.pathOf(each));
  }

  /** Each is read once. */
  file(path: string): SourceFile | undefined {
    if (!this.#files.has(path)) {
      const text = this.target.read(path);
      this.#files.set(path, text === undefined ? undefined : { path, text });
    }
    return this.#files.get(path);
  }

  /** As an editor has it now, saved or not. `file` stays as it was first read. */
  current(path: string): SourceFile | undefined {
    const stored = this.file(path);
    if (!this.target.buffer) return stored;
    if (!this.#current.has(path)) {
      // It is read even if it is open, as the editor reports a change only to a file that was read since the last.
      const saved = this.target.read(path);
      const text = this.target.buffer(path) ?? saved;
      this.#current.set(path, text === undefined ? undefined : { path, text });
    }
    return this.#current.get(path);
  }

  /** Has `current` read the file again. */
  forget(path: string): void {
    this.#current.delete(path);
  }

  /** As much as can be read of it: dbt is the one to complain. */
  #yaml(folder: string, name: string): Json {
    const text = this.file(this.target.pathOf(`${folder}/${name}`))?.text ?? '';
    try {
      return objectOf(parseDocument(text, { uniqueKeys: false, logLevel: 'silent' }).toJS());
    } catch {
      return {};
    }
  }
}
