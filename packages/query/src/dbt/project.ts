// Checks each compiled model and snapshot of a dbt project, after those that it reads.
import { groupBy, isError, messageOf, startOf, type Collection, type Diagnostic, type SourceFile } from '@pdl/core';
import { ImportError } from '@pdl/importers';
import { asText, nodesOf, objectOf, parseArtifact, readProject } from '@pdl/importers/dbt';
import type { Artifact, Relation } from '@pdl/importers/dbt';
import { checkQueries, type QueryReport } from '../check.js';
import type { QueryOccurrence } from '../context.js';
import type { QueryDialect } from '../dialects.js';
import type { AssumedKey } from '../findings.js';
import type { SqlParser } from '../parser.js';
import { hasUnlisted, type Table } from '../table.js';
import { dialectOfAdapter } from './adapters.js';
import { inDoubt, withDbtHelp } from './advice.js';
import { CTE_PREFIX } from './ephemerals.js';
import { Folders, type TargetFolder } from './folders.js';
import { identityOf, type ModelIdentity } from './identity.js';
import { wholeOf } from './jinja/source-map.js';
import { checkKeys, type Assumption } from './keys.js';
import { ModelTexts, spanIn, type ModelText } from './model-text.js';
import { TableNames, shownNameOf } from './names.js';
import { hasQuery, inOrder } from './order.js';
import { Places } from './places.js';
import { Tables } from './tables.js';

export interface DbtHost extends TargetFolder {
  readonly parser: SqlParser;
  /** In place of the adapter's. */
  readonly dialect?: QueryDialect;
  /** The user's declarations, which win over the project's. */
  readonly collections: readonly Collection[];
  /** The codes whose optional findings are wanted. */
  readonly enabled?: readonly string[];
}

/** A model or a snapshot. */
export interface CheckedModel extends ModelIdentity {
  /** The user's own, with its Jinja. */
  readonly file: SourceFile;
  readonly diagnostics: readonly Diagnostic[];
  /** Absent if its SQL has not shown what its rows are. */
  readonly table?: Table;
  readonly assumed: readonly Assumption[];
  /** The undeclared keys of other tables that its joins take on trust. */
  readonly reliesOn: readonly AssumedKey[];
  /** The findings are those of SQL that was compiled before the file, or a macro of it, last changed. */
  readonly isStale: boolean;
}

interface Outcome {
  readonly checked: CheckedModel;
  /** What the models that read it see. */
  readonly passed: Table;
}

function notAnalysed({ file }: ModelText, reason: string, help: string): Diagnostic {
  return { code: 'not-analysed', span: startOf(wholeOf(file)), title: `not analysed: ${reason}`, help };
}

/** Each model is checked when it is first asked for, and again only after an edit to it or to one that it reads. */
export class DbtProject {
  readonly relations: ReadonlyMap<unknown, Relation>;
  readonly dialect: QueryDialect;
  readonly names: TableNames;
  readonly places: Places;
  readonly folders: Folders;
  /** Of the dbt that wrote the manifest, or empty. */
  readonly version: string;
  /** The packages whose macros it has. */
  readonly packages: ReadonlySet<unknown>;
  readonly texts: ModelTexts;
  readonly #tables: Tables;
  #byFile?: ReadonlyMap<string, readonly Relation[]>;
  readonly #outcomes = new Map<Relation, Outcome>();
  readonly #readers = new Map<Relation, Set<Relation>>();
  readonly #earlierRuns = new Map<Relation, Table>();
  readonly #inProgress = new Set<Relation>();

  constructor(
    manifestFile: Artifact,
    catalogFile: Artifact | undefined,
    private readonly host: DbtHost,
  ) {
    const manifest = parseArtifact(manifestFile, 'manifest');
    const catalog = nodesOf(catalogFile ? parseArtifact(catalogFile, 'catalog') : {});
    this.relations = readProject(manifest, catalog, true).project.relations;
    this.dialect = host.dialect ?? dialectOfAdapter(manifest);
    this.folders = new Folders(manifest, host);
    this.names = new TableNames(this.relations);
    this.places = new Places(this.folders);
    this.#tables = new Tables(catalog, host.collections, this.places);
    this.texts = new ModelTexts(this.folders, objectOf(manifest.macros), this.dialect);
    this.version = asText(objectOf(manifest.metadata).dbt_version);
    this.packages = new Set(Object.values(objectOf(manifest.macros)).map((macro) => objectOf(macro).package_name));
    const models = this.#models();
    if (models.length === 0) throw new ImportError(`${manifestFile.name} has no enabled model`);
    if (!models.some((model) => this.texts.of(model).map))
      throw new ImportError(
        `${manifestFile.name} has no compiled SQL, nor has the folder beside it any that is up to date; run \`dbt compile\``,
      );
  }

  /** Every model, in dependency order. */
  check(): CheckedModel[] {
    return inOrder(this.relations, this.#models()).map((model) => this.#outcome(model).checked);
  }

  /** The ids of the models in a file, given its full path. Only a file of snapshots has several. */
  idsIn(path: string): string[] {
    this.#byFile ??= groupBy(this.#models(), ({ id }) => [this.fileOf(id)]);
    return this.#byFile.get(path)?.map(({ id }) => id) ?? [];
  }

  fileOf(id: string): string {
    const model = this.#model(id);
    return this.folders.pathOf(model.node, identityOf(model).path);
  }

  hasModel(id: string): boolean {
    return this.relations.has(id) && hasQuery(this.relations.get(id)!);
  }

  /** The models that `model` would check now, parents first, for a caller that must pause between them. */
  unchecked(id: string): string[] {
    const isDone = (model: Relation): boolean => this.#outcomes.has(model);
    if (!this.hasModel(id) || isDone(this.#model(id))) return [];
    return inOrder(this.relations, [this.#model(id)], isDone).map((model) => model.id);
  }

  /** What the readers of a model, a source or a seed see. */
  tableOf(id: string): Table {
    if (!this.hasModel(id)) return this.#tables.declared(this.relations.get(id)!);
    this.model(id);
    return this.#outcome(this.#model(id)).passed;
  }

  model(id: string): CheckedModel {
    const model = this.#model(id);
    for (const each of inOrder(this.relations, [model], (it) => this.#outcomes.has(it))) this.#outcome(each);
    return this.#outcome(model).checked;
  }

  /**
   * Checks a model again with its file as `text`. An edit to plain SQL between Jinja tags is made to the compiled SQL too;
   * after any other, the result `isStale`. Its readers are checked again when they are next asked for.
   */
  edit(id: string, text: string): CheckedModel {
    const model = this.#model(id);
    this.texts.edit(model, text);
    this.#uncheck(model);
    return this.model(id);
  }

  /** For an editor. It follows a model's file as `edit` does, a macro's, and YAML for its places. Any other gives false. */
  changed(path: string): boolean {
    this.folders.forget(path);
    const models = this.idsIn(path).map((id) => this.#model(id));
    for (const model of models) {
      this.texts.forget(model);
      this.#uncheck(model);
    }
    const hasMacros = this.texts.forgetMacros(path);
    if (hasMacros) this.#outcomes.clear();
    return models.length > 0 || hasMacros || /\.ya?ml$/.test(path);
  }

  /** What the names in a model's own file stand for. A `ref` is the table that it names. They are large, so are not kept. */
  occurrences(id: string): QueryOccurrence[] {
    this.model(id);
    const model = this.#model(id);
    const { map } = this.texts.of(model);
    return (map ? this.read(model, map.compiled).occurrences : []).map((occurrence) => ({
      ...occurrence,
      name: occurrence.name.replace(CTE_PREFIX, ''),
      span: this.places.shown(occurrence.span),
    }));
  }

  #uncheck(model: Relation): void {
    const affected = new Set([model]);
    for (const each of affected) {
      this.#outcomes.delete(each);
      for (const reader of this.#readers.get(each) ?? []) affected.add(reader);
    }
  }

  #models(): Relation[] {
    return [...this.relations.values()].filter(hasQuery);
  }

  #model(id: string): Relation {
    const model = this.relations.get(id);
    if (!model || !hasQuery(model)) throw new ImportError(`the manifest has no model ${id}`);
    return model;
  }

  #outcome(model: Relation): Outcome {
    const outcome = this.#outcomes.get(model) ?? this.#check(model);
    this.#outcomes.set(model, outcome);
    return outcome;
  }

  /** A model that reads itself, as an incremental one does, finds what an earlier run stored. */
  #tableFor(reader: Relation, relation: Relation): Table {
    this.#readers.set(relation, (this.#readers.get(relation) ?? new Set()).add(reader));
    if (relation === reader) return this.#earlierRuns.get(reader) ?? this.#tables.declared(reader);
    if (!hasQuery(relation) || this.#inProgress.has(relation)) return this.#tables.declared(relation);
    return this.#outcome(relation).passed;
  }

  /** Checks any SQL against the tables that the model sees. */
  read(model: Relation, sql: SourceFile): QueryReport {
    const { collections, enabled, parser } = this.host;
    const tableFor = (relation: Relation): Table => this.#tableFor(model, relation);
    const tables = this.names.visibleTo(model, sql.text).map(({ parts, relation }) => ({
      parts,
      name: shownNameOf(relation),
      // A word of the SQL need not be a table's name, so a model is checked only once it turns out to be read.
      get table(): Table {
        return tableFor(relation);
      },
    }));
    this.#inProgress.add(model);
    try {
      return checkQueries(
        sql,
        { collections, tables, enabled, isOpen: true, guessesRates: true },
        this.dialect,
        parser,
      );
    } finally {
      this.#inProgress.delete(model);
    }
  }

  /** What `{{ this }}` holds is known best from the query that fills it, so a model that reads itself is read twice. */
  #readAfterEarlierRuns(model: Relation, sql: SourceFile): QueryReport {
    this.#earlierRuns.delete(model);
    const first = this.read(model, sql);
    const rows = first.results.at(-1)?.table;
    if (!rows || !this.#readers.get(model)?.has(model)) return first;
    this.#earlierRuns.set(model, this.#tables.earlier(model, rows));
    return this.read(model, sql);
  }

  #check(model: Relation): Outcome {
    const { name } = model.table;
    const text = this.texts.of(model);
    const { file, map, changed } = text;
    const stale = changed
      ? [
          notAnalysed(
            text,
            `${changed} has changed since ${name} was compiled`,
            `run \`dbt compile\`${map ? '; until then, the findings here are those of the older SQL' : ''}`,
          ),
        ]
      : [];
    const outcome = (found: readonly Diagnostic[], rest?: Partial<CheckedModel>, passed?: Table): Outcome => {
      const { places } = this;
      const checked = {
        ...identityOf(model),
        file,
        // In an editor, their places in the YAML move.
        get diagnostics(): Diagnostic[] {
          return [...stale, ...places.diagnostics(found)];
        },
        assumed: [],
        reliesOn: [],
        isStale: !!changed,
        ...rest,
      };
      return { checked, passed: passed ?? this.#tables.declared(model) };
    };
    const skipped = (reason: string, help: string): Outcome => outcome([notAnalysed(text, `${name} ${reason}`, help)]);
    if (model.node.language === 'python')
      return skipped('is a Python model', 'the models that read it go on from its declared keys');
    if (!map) return changed ? outcome([]) : skipped('has no compiled SQL', 'run `dbt compile`');

    // Each edit has a file of its own, so that a span is always read with the text that it came from.
    const sql = map.compiled;
    this.places.add(sql, (span) => spanIn(text, span));
    const report = this.#readAfterEarlierRuns(model, sql);
    const readsPartial = report.occurrences.some((it) => it.kind === 'table' && hasUnlisted(it.table));
    const found = report.diagnostics.map((it) => withDbtHelp(readsPartial ? inDoubt(it) : it, this.names, this.places));
    const result = report.results.at(-1);
    if (!result && found.length === 0) return skipped('holds no query', 'only queries are checked');
    if (!result?.table) return outcome(found);

    const rows = this.#tables.described(model, result.table);
    const keys = checkKeys(name, rows, this.#tables.keysOfQuery(model), report);
    const { table, assumed, declared } = keys;
    return outcome(
      [...found, ...keys.diagnostics],
      { table, assumed, reliesOn: report.assumed },
      this.#tables.stored(model, declared),
    );
  }
}

export function checkDbtProject(manifest: Artifact, catalog: Artifact | undefined, host: DbtHost): CheckedModel[] {
  const models = new DbtProject(manifest, catalog, host).check();
  if (models.some(({ table, diagnostics }) => table || diagnostics.some(isError))) return models;
  const [{ name, diagnostics }] = models as [CheckedModel];
  const others = models.length > 1 ? `, nor could the ${models.length - 1} after it` : '';
  const reason = diagnostics[0] ? `\n${messageOf(diagnostics[0])}` : '';
  throw new ImportError(`nothing was checked: the model ${name} could not be analysed${others}${reason}`);
}
