// Copies the Python and Jinja files that `pdl build` writes into a generated module, because `emit` does no I/O.
import fs from 'node:fs';

const BUILD = 'packages/emit/src/build';
const FILES = {
  PDL_SPARK_PY: 'pyspark/pdl_spark.py',
  PARAM_MACRO_JINJA: 'dbt/param_macro.sql.jinja',
};

const constants = Object.entries(FILES).map(
  ([name, file]) => `export const ${name}: string = ${JSON.stringify(fs.readFileSync(`${BUILD}/${file}`, 'utf8'))};\n`,
);
fs.mkdirSync(`${BUILD}/generated`, { recursive: true });
fs.writeFileSync(`${BUILD}/generated/embedded.ts`, constants.join(''));
