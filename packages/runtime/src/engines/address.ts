import path from 'node:path';
import { JobError } from '../errors.js';

/** Where a job runs. A DuckDB with no file is in memory. */
export type Address =
  { readonly dialect: 'duckdb'; readonly file?: string } | { readonly dialect: 'postgres'; readonly url: string };

const SETTING = /(password|pwd)\s*(=|%3d)/i;

/** Parses `--db`. No error quotes the text, because a malformed URL may hold a password anywhere. */
export function parseAddress(database: string | undefined): Address {
  if (database === undefined || database === ':memory:') return { dialect: 'duckdb' };
  const rest = /^postgres(?:ql)?:\/\/[^/?#]*(.*)$/is.exec(database)?.[1];
  if (rest === undefined) {
    if (
      database === '' ||
      /:\/\/|^[a-z][\w+]+:|:[^\\/]*@/i.test(database) ||
      SETTING.test(database) ||
      /^(host|dbname)=/.test(database)
    ) {
      throw new JobError('the database is neither a DuckDB file nor a postgres:// URL', {
        help: 'write warehouse.duckdb, or postgres://user@host:5432/database',
      });
    }
    return { dialect: 'duckdb', file: path.resolve(database) };
  }
  // In such a URL, part of the password would be parsed as the host, user or database, which errors do print.
  if (/[@#]/.test(rest) || SETTING.test(rest.replace(/[?&]password=[^&]*/g, ''))) throw malformedUrl();
  return { dialect: 'postgres', url: database };
}

export function malformedUrl(): JobError {
  return new JobError('the PostgreSQL URL is malformed', {
    help: 'write postgres://user:password@host:5432/database, with @ / ? # % in a value as %40 %2F %3F %23 %25; or set PGPASSWORD',
  });
}
