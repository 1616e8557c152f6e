// SARIF 2.1.0, which code hosts and editors read.
import { CATALOG, positionAt, type Fix, type Span } from '@pdl/core';
import { textEditsOf, type Module, type Rated } from '@pdl/language';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import manifest from '../../../../package.json' with { type: 'json' };
import type { FileFindings } from '../check/outcome.js';
import type { Verdict } from '../check/verdict.js';
import { Repository } from './repository.js';

const ROOT = '%SRCROOT%';
const CODES = Object.keys(CATALOG);

/** In a message, single braces are placeholders. */
const message = (text: string): object => ({ text: text.replace(/[{}]/g, '$&$&') });

function artifactOf(file: string, repository: Repository): object {
  return { uri: repository.nameOf(file).split('/').map(encodeURIComponent).join('/'), uriBaseId: ROOT };
}

function regionOf({ file, start, end }: Span): object {
  const [from, to] = [positionAt(file, start), positionAt(file, end)];
  return { startLine: from.line, startColumn: from.column, endLine: to.line, endColumn: to.column };
}

function locationOf(span: Span, repository: Repository): object {
  return { physicalLocation: { artifactLocation: artifactOf(span.file.path, repository), region: regionOf(span) } };
}

function fixOf(fix: Fix, { file, syntax }: Module, repository: Repository): object {
  const replacements = textEditsOf(fix, syntax).map(({ start, end, text }) => ({
    deletedRegion: regionOf({ file, start, end }),
    insertedContent: { text },
  }));
  return {
    description: message(fix.title),
    artifactChanges: [{ artifactLocation: artifactOf(file.path, repository), replacements }],
  };
}

function resultOf(found: Rated, { file, module }: FileFindings, repository: Repository): object {
  const { code, severity, fixes = [] } = found;
  const { span, related, message: text } = repository.place(found, file.path);
  return {
    ruleId: code,
    ruleIndex: CODES.indexOf(code),
    level: severity,
    message: message(text),
    locations: span ? [locationOf(span, repository)] : [],
    relatedLocations: related.map(({ span, label }, id) => ({
      id,
      ...locationOf(span, repository),
      message: message(label),
    })),
    fixes: module && repository.has(file.path) ? fixes.map((fix) => fixOf(fix, module, repository)) : [],
  };
}

export function sarifLog(verdict: Verdict): object {
  const repository = new Repository(verdict);
  const rules = Object.entries(CATALOG).map(([id, { severity, summary }]) => ({
    id,
    shortDescription: message(summary),
    defaultConfiguration: { level: severity },
  }));
  const run = {
    tool: { driver: { name: 'pdl', semanticVersion: manifest.version, rules } },
    originalUriBaseIds: { [ROOT]: { uri: pathToFileURL(path.join(repository.root, path.sep)).href } },
    columnKind: 'utf16CodeUnits',
    newlineSequences: ['\r\n', '\n', '\r'],
    results: verdict.files.flatMap((each) => each.findings.map((found) => resultOf(found, each, repository))),
  };
  return { $schema: 'https://json.schemastore.org/sarif-2.1.0.json', version: '2.1.0', runs: [run] };
}
