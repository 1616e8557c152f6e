// What one run of `pdl check` has found, before it is printed.
import type { Diagnostic, SourceFile } from '@pdl/core';
import type { Module } from '@pdl/language';
import type { Table } from '@pdl/query';

export interface CheckedQuery {
  readonly diagnostics: readonly Diagnostic[];
  /** Whether the checker followed it to its end. */
  readonly hasResult: boolean;
}

/** A SQL file or a dbt model. */
export interface CheckedSql {
  readonly file: SourceFile;
  readonly queries: readonly CheckedQuery[];
  readonly results: readonly { readonly name: string; readonly table: Table; readonly extra?: object }[];
  /** What the text says of it besides its findings and its grain. */
  readonly remarks?: readonly string[];
}

export interface Outcome {
  readonly modules: readonly Module[];
  readonly sql: readonly CheckedSql[];
  /** The paths of the SQL files that were passed over, as nothing says what their tables are. */
  readonly withoutModel: readonly string[];
}
