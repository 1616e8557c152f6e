// The checker sees compiled SQL and tables that were made from a manifest. This takes its spans to the user's own files.
import { isError, startOf, type Diagnostic, type SourceFile, type Span } from '@pdl/core';
import { asText, yamlPathOf, type DeclaredKey, type Relation } from '@pdl/importers/dbt';
import { isAllowed } from '../context.js';
import { CTE_PREFIX } from './ephemerals.js';
import type { Folders } from './folders.js';
import { wholeOf } from './jinja/source-map.js';
import { YamlEntry } from './yaml-places.js';

const isSamePlace = (a: Span, b: Span): boolean =>
  a.file.path === b.file.path && a.start === b.start && a.end === b.end;

export class Places {
  readonly #origins = new WeakMap<SourceFile, (span: Span) => Span>();

  constructor(private readonly folders: Folders) {}

  /** Says where the spans of a file that the user did not write belong. */
  add(file: SourceFile, origin: (span: Span) => Span): void {
    this.#origins.set(file, origin);
  }

  /** A span that stands for a part of a table's YAML entry. The file is read only if a finding comes to show it. */
  inYaml(relation: Relation, find?: (entry: YamlEntry) => Span | undefined, key?: DeclaredKey): Span {
    const { id, node, table } = relation;
    const placeholder = { path: id, text: table.name };
    this.add(placeholder, () => {
      const path = this.folders.pathOf(key?.test ?? node, yamlPathOf(key?.test ?? node) || `${asText(node.name)}.sql`);
      const file = this.folders.current(path) ?? { path, text: '' };
      const entry = /\.ya?ml$/.test(path) ? YamlEntry.of(file, node) : undefined;
      return entry ? (find?.(entry) ?? entry.name) : startOf(wholeOf(file));
    });
    return wholeOf(placeholder);
  }

  ofKey(relation: Relation, key: DeclaredKey): Span {
    return this.inYaml(relation, (entry) => entry.key(key), key);
  }

  shown(span: Span): Span {
    return this.#origins.get(span.file)?.(span) ?? span;
  }

  /** With the places and the names that the user knows. What one macro or loop wrote several times is said once. */
  diagnostics(found: readonly Diagnostic[]): Diagnostic[] {
    const plain = (text: string): string => text.replaceAll(CTE_PREFIX, '');
    const distinct = <T extends { readonly span: Span }>(items: T[], text: (item: T) => string): T[] => [
      ...new Map(
        items.map((item) => [JSON.stringify([item.span.file.path, item.span.start, text(item)]), item]),
      ).values(),
    ];
    const shown = found
      .filter((it) => !this.#isAllowed(it))
      .map(({ span, title, label, help, related, ...rest }) => ({
        ...rest,
        span: this.shown(span),
        title: plain(title),
        label: label && plain(label),
        help: help && plain(help),
        related:
          related &&
          distinct(
            related
              .map((each) => ({ span: this.shown(each.span), label: plain(each.label) }))
              .filter((each) => !isSamePlace(each.span, this.shown(span))),
            ({ label: text }) => text,
          ),
      }));
    return distinct(shown, ({ title }) => title);
  }

  /**
   * A comment above a macro's call is not above the SQL that the macro wrote. One fan trap stands for all the totals over
   * its join, so each of them must be allowed.
   */
  #isAllowed(found: Diagnostic): boolean {
    const { code, span, finding } = found;
    if (finding?.code !== 'fan-trap' && isError(found)) return false;
    const totals = finding?.code === 'fan-trap' && 'totals' in finding ? (finding.totals ?? []) : [];
    return [span, ...totals].every((place) => isAllowed(code, this.shown(place)));
  }
}
