// Checks each compiled model of a dbt project, after those that it reads.
import { foldName, isError, listed, withRelation } from '@pdl/core';
import type { Collection, Diagnostic, SourceFile, Span } from '@pdl/core';
import { checkQueries } from '../check.js';
import type { QueryDialect } from '../dialects.js';
import type { SqlParser } from '../parser.js';
import { isKeyless, tableOf, type Table } from '../table.js';
import { compiledFile, dialectOfAdapter, ephemeralPath, ephemeralsOf, withoutEphemerals } from './compiled.js';
import type { TargetFolder } from './compiled.js';
import { declarationOf, isIncremental, isPartial, keysOfDeclaration, mergeKeyOf, pathOf, standIn } from './declared.js';
import { identityOf, type ModelIdentity } from './identity.js';
import { checkKeys, type Assumption } from './keys.js';
import { ImportError } from '@pdl/importers';
import {
  nodesOf,
  parentsOf,
  parseArtifact,
  readProject,
  type Artifact,
  type DeclaredKey,
  type Json,
  type Project,
  type Relation,
} from '@pdl/importers/dbt';

export interface DbtHost extends TargetFolder {
  readonly parser: SqlParser;
  /** In place of the adapter's. */
  readonly dialect?: QueryDialect;
  /** The user's declarations, which win over the project's. */
  readonly collections: readonly Collection[];
  /** The collections of a design. */
  declare(file: SourceFile): readonly Collection[];
}

export interface CheckedModel extends ModelIdentity {
  readonly file: SourceFile;
  readonly diagnostics: readonly Diagnostic[];
  /** Absent if its SQL has not shown what its rows are. */
  readonly table?: Table;
  readonly assumed: readonly Assumption[];
  /** Why, if the cause is in another model. */
  readonly unchecked?: string;
}

/** What the models that read a relation see. */
type Outcome = { readonly passed?: Table; readonly checked?: CheckedModel };

const isPython = (node: Json): boolean => node.language === 'python';

/** The rows, with no NULL in the columns that the project says have none. */
function withNotNull(table: Table, { table: { columns } }: Relation): Table {
  const names = columns.filter(({ nullable }) => !nullable).map(({ name }) => foldName(name));
  const filled = table.columns.filter(({ name }) => names.includes(foldName(name))).map(({ field }) => field);
  const { relation } = table.node;
  const fields = relation.fields.map((field) => (filled.includes(field.name) ? { ...field, nullable: false } : field));
  return { ...table, node: withRelation(table.node, { ...relation, fields }) };
}

/** With some columns unlisted, one that is not found may well be there. */
function inDoubt(found: Diagnostic): Diagnostic {
  if (found.code !== 'unknown-field' && found.code !== 'shape-mismatch') return found;
  return {
    code: 'not-analysed',
    span: found.span,
    title: `not analysed: the artifacts do not list every column of the tables that this reads`,
    label: found.title,
    help: 'run `dbt docs generate`, whose catalog.json lists them, or declare the table in a design and pass it as --model',
  };
}

class ProjectCheck {
  readonly #outcomes = new Map<Relation, Outcome>();

  constructor(
    private readonly project: Project,
    private readonly catalog: ReadonlyMap<string, Json>,
    private readonly dialect: QueryDialect,
    private readonly host: DbtHost,
  ) {}

  /** In dependency order. */
  run(models: readonly Relation[]): CheckedModel[] {
    for (const model of models) this.#outcome(model);
    return [...this.#outcomes.values()].flatMap(({ checked }) => checked ?? []);
  }

  #outcome(relation: Relation, readers: readonly Relation[] = []): Outcome {
    if (readers.includes(relation)) throw new ImportError(`the model ${relation.table.name} depends on itself`);
    const outcome =
      this.#outcomes.get(relation) ??
      (relation.node.resource_type === 'model'
        ? this.#check(relation, [...readers, relation])
        : { passed: this.#declared(relation) });
    this.#outcomes.set(relation, outcome);
    return outcome;
  }

  /** The design's keys replace the project's. */
  #keys(relation: Relation): DeclaredKey[] {
    const declaration = declarationOf(relation, this.host.collections);
    const own = declaration ? keysOfDeclaration(declaration) : [];
    return own.length > 0 ? own : [...relation.keys, ...mergeKeyOf(relation.node)];
  }

  #declared(relation: Relation, result?: Table): Table | undefined {
    const declaration = declarationOf(relation, this.host.collections);
    if (declaration) return tableOf(declaration);
    const known = { isCatalogued: this.catalog.has(relation.id), result };
    return standIn(relation, this.#keys(relation), known, (file) => this.host.declare(file));
  }

  #check(relation: Relation, readers: readonly Relation[]): Outcome {
    const {
      node,
      table: { name },
    } = relation;
    const file = compiledFile(node, this.host);
    const keys = this.#keys(relation);
    // With no key to go on from, its readers would be full of findings that only repeat this one.
    const failed = (diagnostics: readonly Diagnostic[], unchecked?: string): Outcome => ({
      passed: keys.length > 0 ? this.#declared(relation) : undefined,
      checked: { ...identityOf(relation), file, diagnostics, assumed: [], unchecked },
    });
    const skipped = (reason: string, help: string): Outcome =>
      failed([{ code: 'not-analysed', span: { file, start: 0, end: 0 }, title: `not analysed: ${reason}`, help }]);
    if (isPython(node))
      return skipped(`${name} is a Python model`, 'the models that read it go on from its declared keys');
    if (file.text === '') return skipped(`${name} has no compiled SQL`, 'run `dbt compile`');

    const ephemerals = ephemeralsOf(node);
    const inputs = [
      ...parentsOf(node).map((id) => ({ id, parts: undefined })),
      ...ephemerals.map(({ id }, index) => ({ id, parts: ephemeralPath(index) })),
    ].flatMap(({ id, parts }) => {
      const parent = this.project.relations.get(id);
      if (!parent) return [];
      return [
        { name: parent.table.name, parts: parts ?? pathOf(parent.node), table: this.#outcome(parent, readers).passed },
      ];
    });
    const own = isIncremental(node) ? [{ parts: pathOf(node), table: this.#declared(relation) }] : [];
    const report = checkQueries(
      file,
      { collections: this.host.collections, tables: [...own, ...inputs] },
      this.dialect,
      withoutEphemerals(this.host.parser, ephemerals),
    );
    const readsPartial = report.occurrences.some(
      (occurrence) => occurrence.kind === 'table' && isPartial(occurrence.table),
    );
    const diagnostics = readsPartial ? report.diagnostics.map(inDoubt) : report.diagnostics;
    const result = report.results.at(-1);
    if (!result && diagnostics.length === 0) return skipped(`${name} holds no query`, 'only queries are checked');
    if (!result?.table || diagnostics.some(isError)) {
      const lost = [...new Set(inputs.filter(({ table }) => !table).map((input) => input.name))];
      return failed(diagnostics, lost.length > 0 ? `as it reads ${listed(lost)}` : undefined);
    }

    const isStaging = inputs.length === 1 && inputs.every(({ table }) => table && isKeyless(table));
    const place = (column = ''): Span =>
      report.occurrences.findLast(({ kind, name }) => kind === 'column' && foldName(name) === foldName(column))?.span ??
      result.span;
    const { declared, ...held } = checkKeys(withNotNull(result.table, relation), keys, place, isStaging);
    const checked = { ...identityOf(relation), file, ...held, diagnostics: [...diagnostics, ...held.diagnostics] };
    // An incremental model's SQL gives one batch, and only its declared keys hold from one batch to the next.
    if (isIncremental(node)) return { checked, passed: this.#declared(relation, result.table) };
    const declaration = declarationOf(relation, this.host.collections);
    const isOverruled = declaration !== undefined && keysOfDeclaration(declaration).length > 0;
    return { checked, passed: isOverruled ? this.#declared(relation) : declared };
  }
}

export function checkDbtProject(
  manifestFile: Artifact,
  catalogFile: Artifact | undefined,
  host: DbtHost,
): CheckedModel[] {
  const manifest = parseArtifact(manifestFile, 'manifest');
  const catalog = nodesOf(catalogFile ? parseArtifact(catalogFile, 'catalog') : {});
  const { project } = readProject(manifest, catalog, true);
  const models = [...project.relations.values()].filter(({ node }) => node.resource_type === 'model');
  if (models.length === 0) throw new ImportError(`${manifestFile.name} has no enabled model`);
  if (models.every(({ node }) => compiledFile(node, host).text === ''))
    throw new ImportError(
      `${manifestFile.name} has no compiled SQL, nor has the folder beside it; run \`dbt compile\``,
    );
  return new ProjectCheck(project, catalog, host.dialect ?? dialectOfAdapter(manifest), host).run(models);
}
