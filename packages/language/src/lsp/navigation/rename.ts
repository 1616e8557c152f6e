// Rename edits a name and all that are tied to it (names.ts), and then tests the result: the edited files are checked
// again, and their fingerprints (fingerprint.ts) must be the same as before.
//
//   source a { id: int, x: int, grain {id} }
//   source b { id: int, y: int, grain {id} }
//   j = a |> natural-join b
//
// Renaming `x` to `z` passes. Renaming it to `y` is refused, as the join would then match on `y` too.
import { lineOf, listed, quote, spell, unique, type Name, type Relation, type Span } from '@pdl/core';
import path from 'node:path';
import { applyEdits, type TextEdit } from '../../fixes/edits.js';
import type { Stored } from '../../generated/ast.js';
import { unquote } from '../../syntax/lexer.js';
import type { Module } from '../../workspace/module.js';
import type { Workspace } from '../../workspace/workspace.js';
import { uriOf } from '../positions.js';
import { TokenNumbering, fingerprint } from './fingerprint.js';
import { Names, keyOf, originOf } from './names.js';
import { nameAt, type Project, type Reached } from './project.js';

/** Its message tells the user why. */
export class RenameRefused extends Error {}

export interface Renaming {
  /** By the file's path. */
  readonly edits: ReadonlyMap<string, readonly TextEdit[]>;
  /** What else changes its name: columns and tables. */
  readonly consequences: readonly string[];
  /** Where the old name stays, because nothing says what it means there. */
  readonly caveat?: string;
}

const MOST_LISTED = 5;

const where = (span: Span): string => `${path.basename(span.file.path)}:${lineOf(span)}`;

function listFirstFew(items: readonly string[]): string {
  const rest = items.length - MOST_LISTED;
  return listed(rest > 1 ? [...items.slice(0, MOST_LISTED), `${rest} more`] : items);
}

/** The editor opens the library's copy on disk, under that copy's path. */
const isLibrary = (file: string): boolean => file.startsWith('pdl:') || uriOf(file) === uriOf('pdl:patterns');

/** The name at the cursor, and all that must change with it. */
export function renameable(module: Module, offset: number, project: Project): Reached[] {
  const name = nameAt(module, offset);
  if (!name || project.uses(name).length === 0) {
    const isUnresolved = Names.of(module).unresolved.some(({ span }) => span.start === name?.span.start);
    throw new RenameRefused(
      isUnresolved
        ? `It is not known which field ${quote(name!.text)} is: an error comes before it, or its step is never used.`
        : 'There is nothing here that can be renamed.',
    );
  }
  const family = project.family(name);
  if (family.some((reached) => isLibrary(reached.name.span.file.path)))
    throw new RenameRefused(`${quote(name.text)} is named in the standard patterns, which cannot be edited.`);
  return family;
}

/** The new text of each name. Across a `prefix`, one end of a tie is longer than the other. */
function newNames(family: readonly Reached[], wanted: string): Map<Reached, string> {
  const texts = new Map<Reached, string>();
  for (const reached of family) {
    const { name, from, tie } = reached;
    if (!from || !tie) {
      texts.set(reached, wanted);
      continue;
    }
    const prefixOf = ({ text }: Name): string => tie.shared.slice(0, -text.length);
    const [shared, prefix] = [prefixOf(from.name) + texts.get(from)!, prefixOf(name)];
    if (!shared.startsWith(prefix) || shared === prefix) {
      throw new RenameRefused(
        `${quote(tie.shared)} is ${quote(name.text)} (${where(name.span)}) with a join's prefix, so its new name must go on from ${quote(prefix)}.`,
      );
    }
    texts.set(reached, shared.slice(prefix.length));
  }
  return texts;
}

function editsOf(texts: ReadonlyMap<Reached, string>, write: (name: string) => string): Map<string, TextEdit[]> {
  const edits = new Map<string, TextEdit[]>();
  for (const [{ name }, text] of texts) {
    const { file, start, end } = name.span;
    if (!edits.has(file.path)) edits.set(file.path, []);
    edits.get(file.path)!.push({ start, end, text: write(text) });
  }
  return edits;
}

/** Checks the edited files and their importers again, and gives the first difference that is more than a name. */
function firstDifference(
  workspace: Workspace,
  affected: readonly Module[],
  edits: Renaming['edits'],
): string | undefined {
  let renamed = workspace;
  for (const [file, some] of edits)
    renamed = renamed.withText(file, applyEdits(workspace.module(file).file.text, some));
  const files = new Map<string, number>();
  const [oldNumbering, newNumbering] = [new TokenNumbering(workspace, files), new TokenNumbering(renamed, files)];
  for (const module of affected) {
    const before = fingerprint(module, oldNumbering);
    const after = fingerprint(renamed.module(module.file.path), newNumbering);
    const added = [...after].find(([key]) => !before.has(key))?.[1];
    if (added) return `${added.change} (${where(added.span)})`;
    const lost = [...before].find(([key, { mayDisappear }]) => !mayDisappear && !after.has(key))?.[1];
    if (lost) return `the design would mean something else (${where(lost.span)})`;
  }
  return undefined;
}

function consequencesOf(affected: readonly Module[], texts: ReadonlyMap<Reached, string>): string[] {
  const renamed = new Map([...texts].map(([{ name }, text]) => [keyOf(name), text]));
  const columns = ({ fields }: Relation, owner: string): string[] =>
    fields.flatMap((field) => {
      const text = field.role === 'external' ? undefined : renamed.get(keyOf(originOf(field)));
      const inner = field.element ? columns(field.element.relation, `${owner}.${field.name}`) : [];
      return text ? [`the column ${quote(`${owner}.${field.name}`)} becomes ${quote(text)}`, ...inner] : inner;
    });
  return affected
    .flatMap(({ definitions }) => definitions)
    .flatMap(({ name, declaration, result }) => {
      if (result?.value?.kind !== 'stored') return [];
      const { table, file } = declaration as Stored;
      const text = table || file ? undefined : renamed.get(keyOf(name));
      if (text) return [`the table ${quote(name.text)} becomes ${quote(text)}`];
      return columns(result.value.body.relation, name.text);
    });
}

function caveatOf(affected: readonly Module[], family: readonly Reached[], project: Project): string | undefined {
  if (!project.uses(family[0]!.name).some(({ meaning }) => meaning.kind === 'field')) return undefined;
  const old = new Set(family.map(({ name }) => name.text));
  const left = affected
    .flatMap((module) => Names.of(module).unresolved)
    .filter((name) => old.has(name.text) && project.uses(name).length === 0);
  if (left.length === 0) return undefined;
  const places = listFirstFew(unique(left.map(({ span }) => where(span))));
  return `${quote(left[0]!.text)} stays as it is at ${places}: an error comes before it, or its step is never used.`;
}

export function describeConsequences(consequences: readonly string[]): string {
  return `Stored names change too: ${listFirstFew(consequences)}. The stored data must be renamed to match.`;
}

/** `typed` is the new name, with or without backticks. Throws `RenameRefused`. */
export function rename(workspace: Workspace, project: Project, family: readonly Reached[], typed: string): Renaming {
  const wanted = /^`(?:[^`]|``)+`$/.test(typed.trim()) ? unquote(typed.trim()) : typed.trim();
  if (!/^[^\r\n]+$/.test(wanted)) throw new RenameRefused('A name has at least one character, and is on one line.');
  const old = family[0]!.name.text;
  if (wanted === old) return { edits: new Map(), consequences: [] };

  const texts = newNames(family, wanted);
  const affected = unique(family.flatMap(({ name }) => project.dependents(name.span.file.path)));
  let edits = editsOf(texts, spell);
  const fault = firstDifference(workspace, affected, edits);
  if (fault) {
    // In some places a bare `ek` or `full` is a keyword, and in backticks it is a name.
    edits = editsOf(texts, (name) => (spell(name) === name ? `\`${name}\`` : spell(name)));
    if (firstDifference(workspace, affected, edits))
      throw new RenameRefused(`${quote(old)} cannot become ${quote(wanted)}: ${fault}.`);
  }
  return { edits, consequences: consequencesOf(affected, texts), caveat: caveatOf(affected, family, project) };
}
