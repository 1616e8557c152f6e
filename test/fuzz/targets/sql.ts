import { ImportError, readDdl, type DialectName } from '@pdl/importers';
import { QUERY_DIALECTS, checkQueries, loadSqlParser, modelLineOf, shapeOf, type QueryDialect } from '@pdl/query';
import { describeAt } from '../../../packages/cli/src/editor/query-hover.js';
import { DIALECTS } from '../../../packages/importers/src/sql/dialects.js';
import { Random } from '../../soundness/generator/random.js';
import { compile } from '../../support/design.js';
import { samplesIn } from '../corpus.js';
import { Editor } from '../edits.js';
import { expectImportable, expectInside, expectPlainWords, expectPresentable, unlessRefused } from '../properties.js';
import type { Target } from '../target.js';

/** The scripts of the reader's tests only create tables. */
const MIGRATIONS = `CREATE TYPE mood AS ENUM ('low', 'high');
CREATE DOMAIN price AS numeric(12, 2) NOT NULL CHECK (VALUE >= 0);
CREATE TABLE s.t (a int NOT NULL, b text, m mood, p price, at timestamp, CONSTRAINT k UNIQUE (a, b));
CREATE TABLE u (LIKE s.t INCLUDING ALL, n bigint REFERENCES s.t (a)) PARTITION BY RANGE (at);
CREATE TABLE u1 PARTITION OF u FOR VALUES FROM ('2024-01-01') TO ('2025-01-01');
CREATE TABLE v (d date CHECK (d BETWEEN '2020-01-01' AND '2030-01-01' OR d IS NULL)) INHERITS (u);
CREATE UNIQUE INDEX i ON s.t USING btree (a DESC) INCLUDE (b);
ALTER TABLE ONLY u ADD PRIMARY KEY (a, at), ADD COLUMN c varchar(8) NOT NULL DEFAULT 'x';
ALTER TABLE u ADD CONSTRAINT f FOREIGN KEY (a, b) REFERENCES s.t (a, b) NOT VALID;
ALTER TABLE u ADD CHECK (length(c) > 1 AND c NOT LIKE 'a%' AND n IN (1, 2) AND -n * 2.5 <> p);
ALTER TABLE s.t RENAME b TO title;
ALTER TABLE s.t ALTER COLUMN title SET NOT NULL, ALTER a TYPE bigint, DROP COLUMN m;
ALTER TABLE s.t RENAME CONSTRAINT k TO j;
COMMENT ON COLUMN s.t.a IS 'Its key.';
DROP INDEX i;
ALTER TABLE s.t RENAME TO w;
DROP TABLE IF EXISTS v;
`;

export function ddl(): Target<{ text: string; dialect?: DialectName }> {
  const scripts = samplesIn(
    ['packages/importers/test', 'packages/query/test', 'packages/cli/test'],
    /^(?!corpus).*\.sql$/,
  ).map(({ text }) => text);
  scripts.push(MIGRATIONS, MIGRATIONS);
  const editor = new Editor(scripts);
  return {
    generate(seed) {
      const random = new Random(seed);
      const dialect = random.chance(0.3) ? (random.pick(Object.keys(DIALECTS)) as DialectName) : undefined;
      return { text: editor.edit(random, random.pick(scripts)), dialect };
    },
    async run({ text, dialect }, tally) {
      const schema = await unlessRefused([ImportError], text, () => readDdl([{ name: 'schema.sql', text }], dialect));
      if (schema) tally.add('tables imported', expectImportable(schema, text));
    },
  };
}

const FOLDER = 'packages/query/test';

export const STORE = samplesIn([FOLDER], /^store\.pdl$/)[0].text;

/** About `STORE`: those of the corpus, and those that the checker's tests quote. */
export const QUERIES = [
  ...samplesIn([FOLDER], /^corpus\.sql$/)[0]
    .text.replace(/ *--.*/g, '')
    .split(/\n\n+/),
  ...samplesIn([FOLDER], /\.test\.ts$/).flatMap(({ text }) =>
    Array.from(text.matchAll(/(['"`])((?:SELECT|WITH|CREATE|INSERT|FROM) (?:(?!\1)[^$\\])+)\1/g), (match) => match[2]),
  ),
];

export const queryEditor = new Editor(QUERIES);

export async function queries(): Promise<Target<{ text: string; dialect: QueryDialect }>> {
  const [parser, model] = [await loadSqlParser(), compile(STORE)];
  return {
    generate(seed) {
      const random = new Random(seed);
      const dialect = random.chance(0.5) ? 'duckdb' : random.pick(QUERY_DIALECTS);
      return { text: queryEditor.edit(random, random.pick(QUERIES)), dialect };
    },
    run({ text, dialect }, tally) {
      const file = { path: 'query.sql', text };
      const line = modelLineOf({ ...file, text: `-- pdl:${text}` });
      if (line) expectInside(line.span, 'the model');
      const { diagnostics, results, occurrences } = checkQueries(file, model, dialect, parser);
      expectPresentable(diagnostics, text);
      for (const { table } of results) if (table && shapeOf(table)) tally.add('queries with a known result');
      for (const { span } of occurrences) {
        expectInside(span, 'a sight');
        expectPlainWords(describeAt(occurrences, span.start)?.markdown ?? '', text);
      }
    },
  };
}
