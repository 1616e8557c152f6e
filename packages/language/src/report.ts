import { Budget, charge, entityKey, formatType, keysOf, messageOf, placed, positionAt } from '@pdl/core';
import type { Diagnostic, Fix, PlanNode, Span } from '@pdl/core';
import { fixesOf } from './fixes/fan-trap/index.js';
import { severityIn } from './project/settings.js';
import type { CollectionReport, DiagnosticReport, SourceRange, Report } from './report-types.js';
import { namedNodes } from './workspace/design.js';
import type { Module } from './workspace/module.js';
import { madeFrom } from './workspace/output.js';

type Naming = (path: string) => string;

function sourceRangeOf({ file, start, end }: Span, nameOf: Naming): SourceRange {
  const { line: endLine, column: endColumn } = positionAt(file, end);
  return { file: nameOf(file.path), ...positionAt(file, start), endLine, endColumn };
}

export function reportDiagnostic(diagnostic: Diagnostic, nameOf: Naming, fixes: readonly Fix[] = []): DiagnosticReport {
  const { code, span, related = [] } = diagnostic;
  return {
    ...sourceRangeOf(span, nameOf),
    severity: severityIn(diagnostic),
    code,
    message: messageOf(diagnostic),
    fixes: fixes.map(({ title }) => title),
    related: related.map(({ span, label }) => ({ ...sourceRangeOf(span, nameOf), message: label })),
  };
}

function reportCollection({ name, span, relation }: PlanNode, nameOf: Naming): CollectionReport {
  const { denotation } = relation;
  // The report's memory, first as objects and then as JSON text.
  placed(span, () => {
    charge('field', 1 + relation.fields.length);
    charge(
      'character',
      relation.fields.reduce((sum, field) => sum + field.name.length, 0),
    );
  });
  return {
    file: nameOf(span.file.path),
    name: name!,
    grain: [...denotation.grain],
    entityKey: [...entityKey(denotation)],
    class: denotation.class,
    keys: keysOf(relation).map((key) => [...key]),
    fields: relation.fields.map(({ name, type, nullable }) => ({ name, type: formatType(type), nullable })),
  };
}

/** What `pdl check --format json` prints, and the API returns. */
export function reportOn(
  modules: readonly Module[],
  nameOf: Naming,
  shown: (module: Module) => readonly Diagnostic[] = ({ diagnostics }) => diagnostics,
): Report {
  const diagnostics = modules.flatMap((module) => {
    const search = new Budget();
    // A fix that would take too long to find goes unmentioned.
    const fixes = (found: Diagnostic): readonly Fix[] | undefined =>
      search.attempt(
        found.span,
        () => fixesOf(module, found),
        () => undefined,
      ) ?? found.fixes;
    return shown(module).map((found) => reportDiagnostic(found, nameOf, fixes(found)));
  });
  const collections = (): CollectionReport[] =>
    modules.flatMap((module) => namedNodes(module).map((node) => reportCollection(node, nameOf)));
  return madeFrom(
    modules,
    () => ({ diagnostics, collections: collections() }),
    (why) => ({ diagnostics: [...diagnostics, reportDiagnostic(why, nameOf)], collections: [] }),
  );
}
