// A model's SQL as dbt compiled it, beside the file as it is now.
import { startOf, textOf, type SourceFile, type Span } from '@pdl/core';
import { asText, listOf, objectOf, stringOf, type Json, type Relation } from '@pdl/importers/dbt';
import type { QueryDialect } from '../dialects.js';
import { withoutEphemerals } from './ephemerals.js';
import type { Folders } from './folders.js';
import { identityOf } from './identity.js';
import { SourceMap, movedTo, wholeOf } from './jinja/source-map.js';
import { tokensOf } from './jinja/tokens.js';

export interface ModelText {
  /** The user's own, or the compiled one if there is neither that nor its code in the manifest. */
  readonly file: SourceFile;
  /** Absent if there is no SQL to check. */
  readonly map?: SourceMap;
  /** The name of a file that has changed since the SQL was compiled. */
  readonly changed?: string;
}

/** dbt strips a file, and git may change its line endings. */
const normal = (text: string): string => text.replace(/\r\n?/g, '\n').trim();

const fileNameOf = (path: string): string => path.replace(/^.*[\\/]/, '');

/** The part of a file that is the node's template. One file can hold several snapshots. */
function templateIn(file: SourceFile, node: Json): Span {
  const whole = { ...wholeOf(file), start: file.text.startsWith('\uFEFF') ? 1 : 0 };
  if (node.resource_type !== 'snapshot') return whole;
  const tags = tokensOf(whole).filter(({ kind }) => kind === 'statement');
  const first = tags.findIndex(({ content }) => content.split(/\s+/).join(' ') === `snapshot ${asText(node.name)}`);
  const last = tags.slice(first).find(({ content }) => content === 'endsnapshot');
  return first >= 0 && last ? { file, start: tags[first]!.span.end, end: last.span.start } : whole;
}

/** Where compiled text stands in the file as it is now. */
export function spanIn({ file, map }: ModelText, span: Span): Span {
  const source = map?.toSource(span) ?? startOf(wholeOf(file));
  return source.file === file ? source : movedTo(source, file);
}

export class ModelTexts {
  /** As the artifacts and the files had them. Each edit is applied to these. */
  readonly #compiled = new Map<Relation, ModelText>();
  readonly #edited = new Map<Relation, ModelText>();
  readonly #macroFiles = new Set<string>();
  readonly #changedMacros = new Map<unknown, string | undefined>();

  constructor(
    private readonly folders: Folders,
    private readonly macros: Json,
    private readonly dialect: QueryDialect,
  ) {}

  /** In an editor, with the changes that its file has had since it was compiled. */
  of(model: Relation): ModelText {
    const compiled = this.#asCompiled(model);
    const now = this.folders.isEdited && !this.#edited.has(model) && this.folders.current(compiled.file.path);
    if (now) this.edit(model, now.text);
    return this.#edited.get(model) ?? compiled;
  }

  edit(model: Relation, text: string): void {
    this.#edited.set(model, this.#withText(model.node, this.#asCompiled(model), text));
  }

  /** The SQL that its file would compile to as `text`, if only plain SQL has changed. */
  sqlFor(model: Relation, text: string): string | undefined {
    const { file, map } = this.#asCompiled(model);
    return map?.edited(templateIn({ ...file, text }, model.node))?.compiled.text;
  }

  forget(model: Relation): void {
    this.#edited.delete(model);
  }

  /** Whether a text relied on a macro of this file. If so, all are worked out anew. */
  forgetMacros(path: string): boolean {
    if (!this.#macroFiles.has(path)) return false;
    for (const known of [this.#changedMacros, this.#compiled, this.#edited]) known.clear();
    return true;
  }

  #asCompiled(model: Relation): ModelText {
    if (!this.#compiled.has(model)) this.#compiled.set(model, this.#read(model.node, identityOf(model).path));
    return this.#compiled.get(model)!;
  }

  /** `path` is that of its file, from the root of its package. */
  #read(node: Json, path: string): ModelText {
    const { folders } = this;
    // Previews of dbt 2 wrote no code into the manifest.
    const raw = node.raw_code === '--placeholder--' ? undefined : stringOf(node.raw_code ?? node.raw_sql);
    const own = folders.file(folders.pathOf(node, path));
    const paths = folders.compiledPathsOf(node, path);
    const recorded = stringOf(node.compiled_code ?? node.compiled_sql);
    const sql = recorded ?? paths.map((each) => folders.file(each)?.text).find(Boolean);
    const compiled = { path: paths[0]!, text: withoutEphemerals(sql ?? '', this.dialect) };
    const asCompiled = raw === undefined ? (own ?? compiled) : { path: folders.pathOf(node, path), text: raw };
    const file = own ?? asCompiled;
    if (sql === undefined) return { file };
    // A snapshot that is defined in YAML has no template of its own.
    if (/\.ya?ml$/.test(path)) return { file, map: new SourceMap(wholeOf(asCompiled), compiled) };

    const [now, then] = [templateIn(file, node), wholeOf(asCompiled)];
    // dbt 2 can record several of a file's snapshots as the code of each.
    const isSame =
      file === asCompiled ||
      normal(textOf(now)) === normal(textOf(then)) ||
      (/\bendsnapshot\b/.test(asCompiled.text) && normal(file.text).includes(normal(asCompiled.text)));
    const map = new SourceMap(isSame ? now : then, compiled);
    // `dbt parse` and `dbt run --select` write a new manifest, and leave older compiled files beside it.
    if (recorded === undefined && !map.isAligned) return { file, changed: fileNameOf(path) };
    return { file, map, changed: isSame ? this.#changedMacroOf(node) : fileNameOf(path) };
  }

  /** For a later version of its file. If more than plain SQL has changed, the compiled text stays as it was. */
  #withText(node: Json, compiled: ModelText, text: string): ModelText {
    if (text === compiled.file.text && !compiled.changed) return compiled;
    const [{ path }, map] = [compiled.file, compiled.map];
    const file = { path, text };
    const later = map?.edited(templateIn(file, node));
    return { file, map: later ?? map, changed: later ? this.#changedMacroOf(node) : map && fileNameOf(path) };
  }

  /** The name of a file with a macro that the node calls, directly or not, and that is no longer as the manifest has it. */
  #changedMacroOf(node: Json): string | undefined {
    for (const id of listOf(objectOf(node.depends_on).macros)) {
      if (!this.#changedMacros.has(id)) {
        // Macros can call each other.
        this.#changedMacros.set(id, undefined);
        const macro = objectOf(this.macros[asText(id)]);
        const path = stringOf(macro.original_file_path);
        const file = path && asText(id).startsWith('macro.') && this.folders.current(this.folders.pathOf(macro, path));
        if (file) this.#macroFiles.add(file.path);
        const hasChanged = file && !normal(file.text).includes(normal(asText(macro.macro_sql)));
        this.#changedMacros.set(id, hasChanged ? fileNameOf(file.path) : this.#changedMacroOf(macro));
      }
      const changed = this.#changedMacros.get(id);
      if (changed) return changed;
    }
    return undefined;
  }
}
