// What a project file says of one file, and what that does to its findings.
import { isError, type Code, type Diagnostic, type Severity, type Span } from '@pdl/core';
import path from 'node:path';
import { DBT_PROJECT_FILE, PROJECT_FILE, findUp } from './find.js';

export type Level = Severity | 'off';

/** Paths are absolute. */
export interface Settings {
  readonly model?: string;
  /** Where the project file names it. */
  readonly modelSpan?: () => Span;
  readonly dialect?: string;
  readonly data?: string;
  /** Fills in the environment variables, so a command that needs no database needs none of them. Throws `ProjectError`. */
  readonly database?: (variables: Readonly<Record<string, string | undefined>>) => string;
  readonly baseline?: string;
  readonly severity?: Readonly<Partial<Record<Code, Level>>>;
  /** Codes that are asked for with no severity, as by `--enable`. */
  readonly enabled?: readonly Code[];
  readonly isExcluded?: boolean;
}

export interface Project {
  /** For an absolute path. Throws `ProjectError` if there is no such environment. */
  settingsFor(file: string, environment?: string): Settings;
}

/** A fault in a project file. Neither the message nor whoever prints it may quote the line, which can hold a password. */
export class ProjectError extends Error {
  constructor(
    message: string,
    readonly span: Span,
  ) {
    super(message);
  }
}

/** A diagnostic as the user sees it. */
export interface Rated extends Diagnostic {
  readonly severity: Severity;
}

export function severityIn(diagnostic: Diagnostic | Rated): Severity {
  if ('severity' in diagnostic) return diagnostic.severity;
  return isError(diagnostic) ? 'error' : 'warning';
}

/**
 * The one place where severities are applied. A design's error stays one: the design has no plan that could be run, and
 * the steps after the error were not checked, so a pass would be false.
 */
export function rate(diagnostics: readonly Diagnostic[], settings: Settings, of: 'design' | 'sql'): Rated[] {
  const { severity = {} } = settings;
  const enabled = enabledCodes(settings);
  return diagnostics.flatMap((found): Rated[] => {
    if (found.optional && !enabled.includes(found.code)) return [];
    const level = severity[found.code] ?? severityIn(found);
    if (of === 'sql' || !isError(found) || level === 'error')
      return level === 'off' ? [] : [{ ...found, severity: level }];
    const help = [found.help, `${PROJECT_FILE} cannot lower an error in a design`].filter(Boolean).join('; ');
    return [{ ...found, severity: 'error', help }];
  });
}

/** The codes whose optional findings are wanted. To give a code a severity is to ask for it. */
export function enabledCodes({ severity = {}, enabled = [] }: Settings): Code[] {
  return [...enabled, ...(Object.keys(severity) as Code[]).filter((code) => severity[code] !== 'off')];
}

/** The model of a SQL file whose first line names none. The files of a dbt project are templates, and have none. */
export function defaultModel(file: string, { model, isExcluded }: Settings): string | undefined {
  return model && !isExcluded && !findUp(DBT_PROJECT_FILE, path.dirname(file)) ? model : undefined;
}
