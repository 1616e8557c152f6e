// Workflow commands, which GitHub Actions shows as annotations on a pull request.
import { lineOf, positionAt, type Span } from '@pdl/core';
import type { Verdict } from '../check/verdict.js';
import { Repository } from './repository.js';
import { printable } from './style.js';
import { changeInWords } from './summary.js';

const escaped = (text: string, special: RegExp): string => printable(text.replace(special, encodeURIComponent));

function command(name: string, properties: Readonly<Record<string, string | number>>, message: string): string {
  const list = Object.entries(properties).map(([key, value]) => `${key}=${escaped(String(value), /[%\r\n:,]/g)}`);
  return `::${name} ${list.join(',')}::${escaped(message, /[%\r\n]/g)}`;
}

/** GitHub takes columns only within one line. */
function placeOf({ file, start, end }: Span, repository: Repository): Record<string, string | number> {
  const [from, to] = [positionAt(file, start), positionAt(file, end)];
  const columns = from.line === to.line && { col: from.column, endColumn: to.column };
  return { file: repository.nameOf(file.path), line: from.line, endLine: to.line, ...columns };
}

export function githubAnnotations(verdict: Verdict): string[] {
  const repository = new Repository(verdict);
  const findings = verdict.files.flatMap(({ file, findings }) =>
    findings.map((found) => {
      const { span, message, related } = repository.place(found, file.path);
      const others = related.map(({ span, label }) => `${repository.nameOf(span.file.path)}:${lineOf(span)}: ${label}`);
      const properties = { title: `pdl (${found.code})`, ...(span && placeOf(span, repository)) };
      return command(found.severity, properties, [message, ...others].join('\n'));
    }),
  );
  const changes = (verdict.changes ?? []).map((change) => {
    const { path } = change.file;
    const place = repository.has(path) && { file: repository.nameOf(path), line: 1 };
    return command('notice', { title: 'pdl (changed grain)', ...place }, changeInWords(change));
  });
  return [...findings, ...changes];
}
