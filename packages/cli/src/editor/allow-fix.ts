import { quote, type Diagnostic } from '@pdl/core';
import type { QueryFix } from '@pdl/language/server';
import type { QueryDialect } from '@pdl/query';
import { allowEdit } from '@pdl/query/editor';

export function allowFixes(found: Diagnostic, dialect: QueryDialect, jinja?: { sql: string }): QueryFix[] {
  const edit = allowEdit(found, dialect, jinja);
  return edit ? [{ title: `Allow ${quote(found.code)} here`, file: found.span.file, edits: [edit] }] : [];
}
