// What one run of `pdl check` has found, before it is printed.
import type { Diagnostic, SourceFile } from '@pdl/core';
import type { Module, Rated } from '@pdl/language';
import type { AssumedKey, Table } from '@pdl/query';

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
  /** The keys that its joins rely on, and that nothing declares. */
  readonly assumed?: readonly AssumedKey[];
  /** What the text says of it besides its findings and its grain. */
  readonly remarks?: readonly string[];
}

/** The columns of a grain, or why there is none. */
export type Grain = readonly string[] | 'no key' | 'unknown';

export interface GrainChange {
  readonly id: string;
  readonly name: string;
  readonly file: SourceFile;
  readonly before: Grain;
  readonly after: Grain;
}

export interface Outcome {
  readonly modules: readonly Module[];
  readonly sql: readonly CheckedSql[];
  /** The paths of the SQL files that were passed over, as nothing says what their tables are. */
  readonly withoutModel?: readonly string[];
  /** The dbt projects that were passed over, each with what to do about it. */
  readonly skipped?: readonly { readonly root: string; readonly advice: string }[];
  /** The folders that dbt writes, which are no part of the repository. */
  readonly generated?: readonly string[];
  /** With `--state`. */
  readonly changes?: readonly GrainChange[];
}

/** The findings that are shown for a design, a SQL file or a model. They may stand in other files, such as its macros. */
export interface FileFindings {
  readonly file: SourceFile;
  /** Absent for SQL. */
  readonly module?: Module;
  readonly findings: readonly Rated[];
}

export function combined(outcomes: readonly Outcome[]): Outcome {
  return {
    modules: [...new Set(outcomes.flatMap(({ modules }) => modules))],
    sql: outcomes.flatMap(({ sql }) => sql),
    withoutModel: outcomes.flatMap(({ withoutModel = [] }) => withoutModel),
    skipped: outcomes.flatMap(({ skipped = [] }) => skipped),
    generated: outcomes.flatMap(({ generated = [] }) => generated),
    changes: outcomes.some(({ changes }) => changes) ? outcomes.flatMap(({ changes = [] }) => changes) : undefined,
  };
}
