// What the names in one file of a dbt project stand for: a model's SQL, or the YAML that describes it.
import { foldName, startOf, textOf, type SourceFile, type Span } from '@pdl/core';
import { asText, yamlPathOf, type Relation } from '@pdl/importers/dbt';
import { checkQueries, type QueryReport } from '../check.js';
import type { QueryOccurrence } from '../context.js';
import { identityOf } from '../dbt/identity.js';
import { wholeOf } from '../dbt/jinja/source-map.js';
import { shownNameOf } from '../dbt/names.js';
import type { DbtProject } from '../dbt/project.js';
import { YamlEntry } from '../dbt/yaml-places.js';
import type { SqlParser } from '../parser.js';
import type { Table } from '../table.js';
import { completions, type Suggestion } from './completion.js';
import { definitionAt, occurrenceAt } from './definition.js';
import { templateOf, type Template } from './template.js';

/** A place that stands for one of the project's tables. */
export interface Mention {
  readonly span: Span;
  readonly id: string;
  /** Such as `model orders`. */
  readonly title: string;
  readonly doc?: string;
}

/** A place in SQL that has no Jinja, and how to check a query against the tables that are in sight there. */
interface Cursor {
  readonly sql: string;
  readonly at: number;
  read(query: SourceFile): QueryReport;
}

/** A character for private use, which no SQL has. */
const MARK = '\uE000';

const has = (span: Span, offset: number): boolean => span.start <= offset && offset <= span.end;

function mentionOf(relation: Relation, span: Span): Mention {
  const { id, node, table } = relation;
  return { span, id, title: `${asText(node.resource_type)} ${shownNameOf(relation)}`, doc: table.doc };
}

/** The tables that a YAML file describes, or has a test of. */
export function describedIn({ relations, folders }: DbtProject, path: string): Relation[] {
  return [...relations.values()].filter(({ node, keys }) =>
    [node, ...keys.map(({ test }) => test ?? node)].some((each) => folders.pathOf(each, yamlPathOf(each)) === path),
  );
}

export function mentionInYaml(project: DbtProject, file: SourceFile, offset: number): Mention | undefined {
  for (const relation of describedIn(project, file.path)) {
    const span = YamlEntry.of(file, relation.node)?.name;
    if (span && has(span, offset)) return mentionOf(relation, span);
  }
  return undefined;
}

/** A model's or a seed's own file, or a source's entry in the YAML. */
export function placeOfTable({ relations, folders, places }: DbtProject, id: string): Span {
  const relation = relations.get(id)!;
  const { path } = identityOf(relation);
  if (/\.ya?ml$/.test(path)) return places.shown(places.inYaml(relation));
  return startOf(wholeOf({ path: folders.pathOf(relation.node, path), text: '' }));
}

/** `ids` are those of the models in the file. */
export class ModelFile {
  readonly template: Template;

  constructor(
    private readonly project: DbtProject,
    private readonly file: SourceFile,
    private readonly ids: readonly string[],
  ) {
    this.template = templateOf(project, file);
  }

  /** A `ref` or a `source`, whether or not it was compiled. The model's `config` and its first word stand for itself. */
  mentionAt(offset: number): Mention | undefined {
    const { references, config, sql } = this.template;
    const reference = references.find(({ span }) => has(span, offset));
    if (reference) return mentionOf(reference.relation, reference.span);
    const word = /^([ \t_]*)(with|select)\b/im.exec(sql.text);
    const first = word && { file: this.file, start: word.index + word[1]!.length, end: word.index + word[0].length };
    const span = [config, first].find((each) => each && has(each, offset));
    return span && this.ids.length === 1 ? mentionOf(this.project.relations.get(this.ids[0])!, span) : undefined;
  }

  /** All that a macro wrote is at its call, so only the names that the file itself has are kept. */
  occurrences(): QueryOccurrence[] {
    return this.ids
      .flatMap((id) => this.project.occurrences(id))
      .filter(
        ({ span, name }) =>
          foldName(textOf(span)).includes(foldName(name)) &&
          !this.template.tags.some((tag) => tag.start === span.start),
      );
  }

  definitionAt(offset: number): Span | undefined {
    const { project, template } = this;
    const reference = template.references.find(({ span }) => has(span, offset));
    if (reference) return placeOfTable(project, reference.relation.id);
    const occurrences = this.occurrences();
    const occurrence = occurrenceAt(occurrences, offset);
    const stored = occurrence?.kind === 'table' && project.names.find(occurrence.table.stored?.table ?? '');
    if (stored) return placeOfTable(project, stored.id);
    const found = definitionAt(template.sql, offset, occurrences, project.dialect, (span) =>
      project.places.shown(span),
    );
    return found?.file === template.sql ? { ...found, file: this.file } : found;
  }

  /** Tables are left to dbt's own extensions, which write `ref`. */
  completionsAt(offset: number, parser: SqlParser): Suggestion[] {
    if (this.template.tags.some(({ start, end }) => start < offset && offset < end)) return [];
    const { sql, at, read } = this.#compiledAt(offset) ?? this.#uncompiledAt(offset, parser);
    const { file } = this;
    return completions({ path: file.path, text: sql }, at, {
      dialect: this.project.dialect,
      tables: [],
      resultOf: (text) => read({ path: file.path, text }).results.at(-1)?.table,
    }).map(({ span, ...rest }) => ({
      ...rest,
      span: { file, start: span.start - at + offset, end: span.end - at + offset },
    }));
  }

  /** The compiled SQL has what macros and variables wrote. A mark is typed at the cursor, to find that there. */
  #compiledAt(offset: number): Cursor | undefined {
    const { project, file } = this;
    const marked = file.text.slice(0, offset) + MARK + file.text.slice(offset);
    for (const model of this.ids.map((id) => project.relations.get(id)!)) {
      const sql = project.texts.sqlFor(model, marked) ?? '';
      const at = sql.indexOf(MARK);
      if (at >= 0) return { sql: sql.replaceAll(MARK, ''), at, read: (query) => project.read(model, query) };
    }
    return undefined;
  }

  /** After a change to the Jinja, only the tables of `ref` and `source` are known. */
  #uncompiledAt(offset: number, parser: SqlParser): Cursor {
    const { project, template } = this;
    const tables = template.references.map(({ relation }) => ({
      parts: [asText(relation.node.name)],
      get table(): Table {
        return project.tableOf(relation.id);
      },
    }));
    const model = { collections: [], tables, isOpen: true };
    return { sql: template.sql.text, at: offset, read: (query) => checkQueries(query, model, project.dialect, parser) };
  }
}
