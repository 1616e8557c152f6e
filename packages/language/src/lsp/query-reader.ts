// Between the server and the SQL front end. This package may not import that, so the command line passes it in.
import type { Diagnostic, Name, SourceFile, Span } from '@pdl/core';
import type { TextEdit } from '../fixes/edits.js';
import type { Rated, Settings } from '../project/settings.js';
import type { Module } from '../workspace/module.js';

/** Edits to one file, which need not be the one that has the finding. */
export interface QueryFix {
  readonly title: string;
  readonly file: SourceFile;
  readonly edits: readonly TextEdit[];
  /** The file must be created first. */
  readonly isNew?: boolean;
}

export interface QuerySuggestion {
  readonly kind: 'column' | 'table' | 'alias';
  readonly label: string;
  /** As it is written in SQL, in place of `span`. */
  readonly text: string;
  readonly span: Span;
  readonly detail?: string;
  readonly doc?: string;
}

export interface Description {
  readonly span: Span;
  readonly markdown: string;
}

export interface CheckedQueries {
  readonly diagnostics: readonly Rated[];
  describe?(offset: number): Promise<Description | undefined> | Description | undefined;
  definition?(offset: number): Span | undefined;
  complete?(offset: number): readonly QuerySuggestion[];
  /** For one of `diagnostics`. */
  fixes?(found: Diagnostic): readonly QueryFix[];
}

/** What the server does for the front end. */
export interface QueryHost {
  settingsFor(file: string): Promise<Settings>;
  /** A file's findings with the project's severities, and without those in its baseline. */
  shown(file: string, diagnostics: readonly Diagnostic[]): Promise<Rated[]>;
  /** The design that a file names, by its path as it is written there. Throws `Unreadable`. */
  design(file: string, written: string): Module;
  /** The text of an open file, saved or not. */
  buffer(file: string): string | undefined;
  /** When `file` next changes, appears or goes, `dependent` and all that follow it are checked again. */
  follow(file: string, dependent: string): void;
  /** Lets the server answer others in the middle of long work. Throws if the result is no longer wanted. */
  pause(): Promise<void>;
  /** Shows the user a message, the first time only. */
  tell(message: string): void;
}

export interface QueryReader {
  /** The path of the file's model, as it is written there. */
  modelOf(file: SourceFile): Name | undefined;
  /** Returns nothing for a file that has no model and is in no dbt project. */
  check(file: SourceFile, host: QueryHost): Promise<CheckedQueries | undefined>;
  /** A file has changed, in its buffer or on the disk. */
  changed(file: string): void;
}
