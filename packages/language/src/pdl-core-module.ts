// The services that parse, without the language server's. The command line and the API need no others.
import type { SourceFile } from '@pdl/core';
import { EmptyFileSystem, createDefaultCoreModule, createDefaultSharedCoreModule, inject } from 'langium';
import type { LangiumCoreServices, Module, PartialLangiumCoreServices } from 'langium';
import { PdlGeneratedModule, PdlGeneratedSharedModule } from './generated/module.js';
import { unquote } from './syntax/lexer.js';
import type { Syntax } from './syntax/parse.js';
import { EXPECTED_TOKEN_ONLY, createPdlParser, type PdlParser } from './syntax/parser.js';
import { PdlLexer } from './syntax/pdl-lexer.js';
import { PdlTokenBuilder } from './syntax/token-builder.js';

export type PdlParserServices = {
  parser: { TokenBuilder: PdlTokenBuilder; Lexer: PdlLexer; LangiumParser: PdlParser };
};

export type PdlCoreServices = PdlParserServices & LangiumCoreServices;

export const PdlCoreModule: Module<PdlCoreServices, PartialLangiumCoreServices & PdlParserServices> = {
  parser: {
    TokenBuilder: () => new PdlTokenBuilder(),
    Lexer: (services) => new PdlLexer(services),
    ValueConverter: () => ({ convert: unquote }),
    ParserErrorMessageProvider: () => EXPECTED_TOKEN_ONLY,
    LangiumParser: (services) => createPdlParser(services),
  },
};

export function createPdlCoreServices(
  overrides?: Module<PdlCoreServices, PartialLangiumCoreServices>,
): PdlCoreServices {
  const shared = inject(createDefaultSharedCoreModule(EmptyFileSystem), PdlGeneratedSharedModule);
  const services = inject(createDefaultCoreModule({ shared }), PdlGeneratedModule, PdlCoreModule, overrides);
  shared.ServiceRegistry.register(services);
  return services;
}

let defaultServices: PdlCoreServices | undefined;

/** Parses with one set of core services, which is made on first use. */
export function parse(file: SourceFile): Syntax {
  return (defaultServices ??= createPdlCoreServices()).parser.LangiumParser.parseFile(file);
}
