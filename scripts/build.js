// Generates the parser from the grammar, then bundles everything that ships into dist/.
import { build } from 'esbuild';
import fs from 'node:fs';
import { writeApiFiles } from './declarations.js';
import { writeNotices } from './notices.js';
import { generateParser } from './parser.js';

const PATTERNS = 'packages/language/library/patterns.pdl';

generateParser();

// The library is part of the bundle, so that the API needs no file. A copy on disk is for go-to-definition.
const library = { 'pdl:patterns': fs.readFileSync(PATTERNS, 'utf8') };
fs.mkdirSync('packages/language/src/workspace/generated', { recursive: true });
fs.writeFileSync(
  'packages/language/src/workspace/generated/library.ts',
  `export const LIBRARY: Readonly<Record<string, string>> = ${JSON.stringify(library)};\n`,
);
fs.cpSync(PATTERNS, 'dist/patterns.pdl');
fs.cpSync('packages/emit/agda', 'dist/agda', { recursive: true, filter: (file) => !file.endsWith('.agdai') });

// The SQL parser's CommonJS form looks for its WebAssembly beside the bundle.
const SQL_PARSER = './node_modules/@polyglot-sql/sdk/dist';
fs.cpSync(`${SQL_PARSER}/polyglot_sql.wasm`, 'dist/polyglot_sql.wasm');

const bundle = (entry, outfile, options) =>
  build({
    entryPoints: [entry],
    outfile,
    bundle: true,
    platform: 'node',
    target: 'node20',
    format: 'cjs',
    external: ['vscode', '@duckdb/node-api', 'pg'],
    alias: { '@polyglot-sql/sdk': `${SQL_PARSER}/index.cjs` },
    metafile: true,
    sourcemap: process.argv.includes('--sourcemap'),
    logLevel: 'warning',
    ...options,
  });

const bundles = await Promise.all([
  bundle('packages/cli/src/main.ts', 'dist/pdl.cjs', { banner: { js: '#!/usr/bin/env node' } }),
  bundle('packages/cli/src/api.ts', 'dist/api.cjs'),
  bundle('packages/extension/webview/main.ts', 'dist/panel.js', {
    platform: 'browser',
    target: 'es2022',
    format: 'iife',
    minify: true,
  }),
  bundle('packages/extension/src/index.ts', 'dist/extension.cjs', { minify: true }),
]);
writeApiFiles();
writeNotices(bundles.map(({ metafile }) => metafile));
