// node langium.cjs FILE, once bundled: a file through Langium's stock parser, on our lexer's tokens, and nothing else.
import { createLangiumParser } from 'langium';
import fs from 'node:fs';
import { createPdlCoreServices } from '../../packages/language/src/pdl-core-module.js';

const { parser } = createPdlCoreServices({
  parser: { LangiumParser: createLangiumParser },
});
const { value, parserErrors } = parser.LangiumParser.parse(fs.readFileSync(process.argv[2], 'utf8'));
if (parserErrors.length > 0) throw parserErrors[0];
console.log(`${value.declarations.length} declarations`);
