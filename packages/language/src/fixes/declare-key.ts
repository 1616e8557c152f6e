// A join in SQL relies on a key that its design does not declare. These fixes declare it there.
import { newlineOf, contains, lineOf, lineText, quote, spellSet, type Collection, type Diagnostic } from '@pdl/core';
import type { SourceFile, Span } from '@pdl/core';
import { isAbsolute } from 'node:path';
import type * as ast from '../generated/ast.js';
import { nameOf, spanOf } from '../syntax/parse.js';
import type { Module } from '../workspace/module.js';
import type { Workspace } from '../workspace/workspace.js';
import { applyEdits, type TextEdit } from './edits.js';

export interface KeyFix {
  readonly title: string;
  readonly file: SourceFile;
  readonly edits: readonly TextEdit[];
}

/** The body that declares its grain, with the name of the collection or the type whose body that is. */
function bodyOf({ definitions, file }: Module, grain: Span): { body: ast.Body; owner: string } | undefined {
  for (const { declaration, name } of definitions) {
    const body = (declaration.$type === 'Stored' || declaration.$type === 'TypeDeclaration') && declaration.body;
    if (body && contains(spanOf(file, body), grain))
      return { body, owner: `${declaration.$type === 'Stored' ? '' : 'the type '}${quote(name.text)}` };
  }
  return undefined;
}

/** After the last clause, and laid out as that is. */
function withKey(file: SourceFile, body: ast.Body, clause: string): TextEdit[] {
  const last = spanOf(file, body.members.at(-1)!);
  const [rest, comma] = /^[ \t]*(,?)[ \t]*(?:--.*)?(?=[\r\n])/.exec(file.text.slice(last.end)) ?? [];
  const indentation = /^\s*/.exec(lineText(file, lineOf(last)))![0];
  const at = last.end + (rest?.length ?? 0);
  const text = rest === undefined ? `, ${clause}` : `${newlineOf(file)}${indentation}${clause}${comma}`;
  return [{ start: at, end: at, text }];
}

/** With its comma, and with its line if it is alone there. */
function removal({ file: { text }, start, end }: Span): TextEdit {
  const after = end + /^[ \t]*,?[ \t]*/.exec(text.slice(end))![0].length;
  const line = /(?:\r\n?|\n)[ \t]*$/.exec(text.slice(0, start))?.[0] ?? '';
  return { start: /[\r\n]/.test(text[after] ?? '') ? start - line.length : start, end: after, text: '' };
}

/** In place of a grain that only `external` fields make up, which go with it. */
function withGrain(file: SourceFile, body: ast.Body, clause: string): TextEdit[] | undefined {
  const grain = body.members.find((it): it is ast.KeyClause => it.$type === 'KeyClause' && it.kind === 'grain');
  const names = grain?.fields.names.map((name) => nameOf(file, name).text) ?? [];
  const external = body.members.filter(
    (it) => it.$type === 'FieldDeclaration' && it.role === 'external' && names.includes(nameOf(file, it.name).text),
  );
  if (!grain || external.length === 0) return undefined;
  const { start, end } = spanOf(file, grain);
  return [{ start, end, text: clause }, ...external.map((field) => removal(spanOf(file, field)))];
}

function fixesFor(workspace: Workspace, collection: Collection, columns: readonly string[]): KeyFix[] {
  const { grainSpan } = collection.node.relation;
  const module = workspace.module(grainSpan.file.path);
  const { file } = module;
  const declared = bodyOf(module, grainSpan);
  if (!declared) return [];
  const adders = { grain: withGrain, key: withKey };
  return Object.entries(adders).flatMap(([word, add]) => {
    const clause = `${word} ${spellSet(columns)}`;
    const edits = add(file, declared.body, clause);
    // A grain cannot hold a NULL, for one.
    const after = edits && workspace.withText(file.path, applyEdits(file.text, edits)).module(file.path);
    const isSound = after && after.diagnostics.length <= module.diagnostics.length;
    return isSound ? { title: `Declare ${quote(clause)} for ${declared.owner}`, file, edits } : [];
  });
}

/** None where the join compares more than equal columns, which then need not be a key. */
export function keyFixes(workspace: Workspace, { finding }: Diagnostic): KeyFix[] {
  if (finding?.code !== 'unknown-grain') return [];
  const { collection, columns, join } = finding;
  const isInDesign = collection && isAbsolute(collection.span.file.path);
  return isInDesign && columns.length > 0 && !join.comparesMore ? fixesFor(workspace, collection, columns) : [];
}
