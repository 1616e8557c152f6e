// Reads pdl.toml. This module is loaded only when there is one.
import { CATALOG, quote, type Code, type SourceFile } from '@pdl/core';
import path from 'node:path';
import picomatch from 'picomatch';
import { pathFrom } from '../workspace/paths.js';
import type { Level, Project, Settings } from './settings.js';
import { TomlValue, suggestion } from './toml.js';

const CODES = Object.keys(CATALOG) as Code[];
const LEVELS: readonly Level[] = ['error', 'warning', 'off'];

const OF_FILES = ['model', 'dialect', 'severity'] as const;
const OF_ENVIRONMENTS = [...OF_FILES, 'data', 'database', 'baseline'] as const;
const OF_PROJECTS = [...OF_ENVIRONMENTS, 'exclude', 'overrides', 'env'] as const;

type Fields = Partial<Record<(typeof OF_ENVIRONMENTS)[number], TomlValue>>;

/** The words that flags and other tools have for our keys. */
const SYNONYMS: Readonly<Record<string, string>> = {
  db: 'database',
  'data-folder': 'data',
  environments: 'env',
  rules: 'severity',
  files: 'paths',
};

/** TOML gives a key to the last heading above it, which is the usual cause of a key in the wrong table. */
function unknownKey(key: string, noun: string, known: readonly string[]): string {
  const synonym = known.find((it) => it === SYNONYMS[key]);
  if (synonym) return `there is no ${noun} ${quote(key)}; did you mean ${quote(synonym)}?`;
  if (OF_PROJECTS.some((it) => it === key))
    return `${quote(key)} does not belong in this table; move it above the first heading`;
  if (Object.hasOwn(CATALOG, key)) return `${quote(key)} is a code, so it belongs in a \`severity\` table`;
  if (/^password/.test(key))
    return `there is no ${noun} ${quote(key)}; write \`\${VARIABLE}\` for it in the URL of \`database\``;
  return `there is no ${noun} ${quote(key)}${suggestion(key, known)}`;
}

function fieldsOf<K extends string>(table: TomlValue, keys: readonly K[], noun = 'key'): Partial<Record<K, TomlValue>> {
  return table.fields(keys, (key) => unknownKey(key, noun, keys));
}

/** As in .gitignore, a pattern with no slash matches at any depth, and a folder stands for all that it holds. */
function matcherOf(list: TomlValue, folder: string): (file: string) => boolean {
  const globs = list.list('["legacy/**"]').flatMap((item) => {
    const pattern = item.text().replace(/\/+$/, '');
    if (pattern === '' || pattern.startsWith('!')) item.refuse('a pattern cannot be empty, or start with `!`');
    const glob = pattern.includes('/') ? pattern.replace(/^\.?\//, '') : `**/${pattern}`;
    return pattern === '.' ? ['**'] : [glob, `${glob}/**`];
  });
  const matches = picomatch(globs, { dot: true });
  return (file) => matches(path.relative(folder, file).replaceAll(path.sep, '/'));
}

/** A variable in a URL's user, password or options is escaped, so that a password can hold any character. */
function databaseOf(value: TomlValue, file: SourceFile): Settings['database'] {
  const written = value.text();
  const isEscaped = (at: number): boolean =>
    written.slice(0, at).includes('://') && (at < written.lastIndexOf('@') || written.slice(0, at).includes('?'));
  return (variables) => {
    const database = written.replace(/\$\{(\w+)\}/g, (_, name: string, at: number) => {
      const text = variables[name] || value.refuse(`the environment variable ${name} is not set`);
      return isEscaped(at) ? encodeURIComponent(text) : text;
    });
    // What looks like an address is left to the driver, which knows not to quote it.
    return /:\/\/|=|:.*@|^:memory:$/.test(database) ? database : pathFrom(file.path, database);
  };
}

/** Has only the keys that are written. Empty text takes back what an earlier layer said. */
function layerOf(fields: Fields, file: SourceFile, dialects: readonly string[]): Settings {
  const { model, dialect, database, severity } = fields;
  const paths = (['model', 'data', 'baseline'] as const).flatMap((key) => {
    const text = fields[key]?.text();
    return text === undefined ? [] : [[key, text === '' ? undefined : pathFrom(file.path, text)]];
  });
  const levels = Object.entries(severity ? fieldsOf(severity, CODES, 'code') : {});
  return {
    ...Object.fromEntries(paths),
    ...(model && { modelSpan: () => model.span() }),
    ...(dialect && { dialect: dialect.oneOf('dialect', dialects) }),
    ...(database && { database: database.text() === '' ? undefined : databaseOf(database, file) }),
    severity: Object.fromEntries(levels.map(([code, level]) => [code, level.oneOf('severity', LEVELS)])),
  };
}

function merged(below: Settings, above: Settings): Settings {
  return { ...below, ...above, severity: { ...below.severity, ...above.severity } };
}

/** Throws `ProjectError`. */
export function readProject(file: SourceFile, dialects: readonly string[]): Project {
  const folder = path.dirname(file.path);
  const document = TomlValue.parse(file);
  const top = fieldsOf(document, OF_PROJECTS);
  const base = layerOf(top, file, dialects);
  const isExcluded = top.exclude && matcherOf(top.exclude, folder);
  const environments = new Map(
    top.env?.entries().map((table) => [table.key, layerOf(fieldsOf(table, OF_ENVIRONMENTS), file, dialects)]),
  );
  const overrides = (top.overrides?.list('[[overrides]]') ?? []).map((table) => {
    const fields = fieldsOf(table, ['paths', ...OF_FILES]);
    const paths = fields.paths ?? table.refuse('this override needs `paths`, such as paths = ["legacy/**"]');
    return { matches: matcherOf(paths, folder), layer: layerOf(fields, file, dialects) };
  });
  const environment = (name: string): Settings =>
    environments.get(name) ??
    (top.env ?? document).refuse(`there is no environment ${quote(name)}${suggestion(name, [...environments.keys()])}`);

  return {
    settingsFor: (target, name) =>
      [
        ...(name === undefined ? [] : [environment(name)]),
        ...overrides.filter(({ matches }) => matches(target)).map(({ layer }) => layer),
      ].reduce(merged, { ...base, isExcluded: isExcluded?.(target) }),
  };
}
