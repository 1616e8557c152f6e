// The public shapes of a check's result. This file imports nothing, so its declarations can ship as they are.

/** Lines and columns count from 1, in UTF-16 units. The end is just past the last character. */
export interface SourceRange {
  file: string;
  line: number;
  column: number;
  endLine: number;
  endColumn: number;
}

/** @deprecated Use `SourceRange`, which is the same type. */
export type Place = SourceRange;

export interface DiagnosticReport extends SourceRange {
  severity: 'error' | 'warning';
  code: string;
  message: string;
  /** The titles of the quick fixes. */
  fixes: string[];
  related: (SourceRange & { message: string })[];
}

export interface FieldReport {
  name: string;
  type: string;
  nullable: boolean;
}

/** A source, a target or a named flow. */
export interface CollectionReport {
  file: string;
  name: string;
  grain: string[];
  entityKey: string[];
  class: string;
  /** The grain, then the other known keys. */
  keys: string[][];
  fields: FieldReport[];
}

export interface Report {
  diagnostics: DiagnosticReport[];
  /** A flow is left out if an error has made its grain or class a guess. */
  collections: CollectionReport[];
}
