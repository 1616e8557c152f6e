import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The arrows of docs/architecture.md: what each package may import, and whether it must stay free of I/O. */
const LAYERS = {
  core: { uses: [], pure: true },
  emit: { uses: ['core'], pure: true },
  language: { uses: ['core', 'emit'] },
  importers: { uses: ['core'], pure: true },
  query: { uses: ['core', 'importers', 'importers/dbt'], pure: true },
  runtime: { uses: ['core', 'emit'] },
};

/** The folders of `core`. Each may import only from those before it. */
const CORE_FOLDERS = [
  'base',
  'plan',
  'analysis',
  'rules',
  'checker',
  'operations',
  'declarations',
  'claims',
  'loads',
  'evidence',
];

const layer = (name, { uses, pure }, folder = '', above = []) => ({
  files: [`packages/${name}/src/${folder}**`],
  rules: {
    'no-restricted-imports': [
      'error',
      {
        patterns: [
          {
            regex: `^@pdl/(?!(${uses.join('|')})$)|^(\\.\\./)+[a-z]+/src/`,
            message: `${name} may import ${uses.join(' and ') || 'no other package'}.`,
          },
          ...above.map((other) => ({
            regex: `^(\\.\\./)+${other}(/|\\.js$)`,
            message: `${folder} comes before ${other} in core, and may not import from it.`,
          })),
          ...(pure
            ? [
                {
                  regex: '^(?!\\.|@pdl/|@dagrejs/dagre$|@polyglot-sql/sdk$|yaml$)',
                  message: `${name} is pure: no Node API, no Langium.`,
                },
              ]
            : []),
        ],
      },
    ],
    ...(pure && { 'no-restricted-globals': ['error', 'process', 'Buffer', 'console', 'fetch', 'require'] }),
  },
});

export default defineConfig(
  { ignores: ['dist/', '.cache/', '**/generated/'] },
  js.configs.recommended,
  tseslint.configs.recommended,
  { languageOptions: { globals: globals.node } },
  {
    files: ['packages/*/src/**/*.ts'],
    rules: { '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }] },
  },
  Object.entries(LAYERS).map(([name, rules]) => layer(name, rules)),
  CORE_FOLDERS.map((folder, index) =>
    layer('core', LAYERS.core, `${folder}/`, [...CORE_FOLDERS.slice(index + 1), 'index']),
  ),
);
