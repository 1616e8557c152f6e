// A dbt model's own file, as far as it can be read without dbt.
import { textOf, type SourceFile, type Span } from '@pdl/core';
import { asText, type Relation } from '@pdl/importers/dbt';
import { wholeOf } from '../dbt/jinja/source-map.js';
import { tokensOf } from '../dbt/jinja/tokens.js';
import type { DbtProject } from '../dbt/project.js';

/** A call of `ref` or `source`. If it is all that its tag has, `span` is the tag. */
export interface Reference {
  readonly span: Span;
  readonly relation: Relation;
}

export interface Template {
  readonly tags: readonly Span[];
  readonly references: readonly Reference[];
  /** Where `config` is called. */
  readonly config?: Span;
  /** With every word where the file has it: a reference is its table's name, another value is `_`, and the rest is blank. */
  readonly sql: SourceFile;
}

const CALL =
  /\b(ref|source)\s*\(\s*(['"])(.+?)\2(?:\s*,\s*(['"])(.+?)\4)?(?:\s*,\s*v(?:ersion)?\s*=\s*['"]?([\w.]+)['"]?)?\s*,?\s*\)/g;

function relationOf(
  { relations }: DbtProject,
  [, call, , first, , second, version]: RegExpMatchArray,
): Relation | undefined {
  const isSource = call === 'source';
  return [...relations.values()].find(
    ({ node }) =>
      node.name === (second ?? first) &&
      (node.resource_type === 'source') === isSource &&
      (second === undefined || (isSource ? node.source_name : node.package_name) === first) &&
      asText(node.version) === (version ?? asText(node.latest_version)),
  );
}

export function templateOf(project: DbtProject, file: SourceFile): Template {
  const tags = tokensOf(wholeOf(file)).filter(({ kind }) => kind !== 'text');
  const references: Reference[] = [];
  let text = '';
  for (const { kind, span, content } of tags) {
    let word = kind === 'expression' ? '_' : '';
    for (const call of kind === 'comment' ? [] : textOf(span).matchAll(CALL)) {
      const relation = relationOf(project, call);
      if (!relation) continue;
      const [start, isWholeTag] = [span.start + call.index, call[0] === content];
      references.push({ span: isWholeTag ? span : { file, start, end: start + call[0].length }, relation });
      if (isWholeTag) word = asText(relation.node.name);
    }
    text += file.text.slice(text.length, span.start) + word.padEnd(span.end - span.start);
  }
  return {
    tags: tags.map(({ span }) => span),
    references,
    config: tags.find(({ content }) => /^config\s*\(/.test(content))?.span,
    sql: { path: file.path, text: text + file.text.slice(text.length) },
  };
}
