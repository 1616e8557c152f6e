import { DefaultLangiumDocumentFactory, DocumentState } from 'langium';
import type { AstNode, LangiumDocument, Mutable, ParseResult, URI } from 'langium';
import type { PdlSharedServices } from '../../pdl-module.js';
import type { PdlParser } from '../../syntax/parser.js';
import { pathOf } from '../positions.js';

/** A document's syntax tree is that of its module, so a file is parsed once, whether an import or the builder asks first. */
export class PdlDocumentFactory extends DefaultLangiumDocumentFactory {
  constructor(private readonly services: PdlSharedServices) {
    super(services);
  }

  get #parser(): PdlParser {
    return this.services.ServiceRegistry.getServices().parser.LangiumParser;
  }

  override fromUri<T extends AstNode>(uri: URI): Promise<LangiumDocument<T>> {
    return this.update(this.fromModel({ $type: 'Model' } as T, uri));
  }

  /** A file with no module, such as a SQL file, gets an empty model. */
  override async update<T extends AstNode>(document: Mutable<LangiumDocument<T>>): Promise<LangiumDocument<T>> {
    const { Modules, TextDocuments } = this.services.workspace;
    const path = pathOf(document.uri);
    const syntax = Modules.at(path)?.syntax ?? this.#parser.parseFile({ path, text: '' });
    const stored = this.createTextDocumentGetter(document.uri, syntax.file.text);
    Object.defineProperty(document, 'textDocument', { get: () => TextDocuments.at(path) ?? stored() });
    document.parseResult = this.#parser.toParseResult<T>(syntax);
    (document.parseResult.value as Mutable<AstNode>).$document = document;
    document.state = DocumentState.Parsed;
    return document;
  }

  /** For a document that is made from a string, as by `langium/test`. */
  protected override parse<T extends AstNode>(uri: URI, text: string): ParseResult<T> {
    return this.#parser.toParseResult<T>(this.services.workspace.Modules.workspace.setText(pathOf(uri), text));
  }

  protected override async parseAsync<T extends AstNode>(uri: URI, text: string): Promise<ParseResult<T>> {
    return this.parse<T>(uri, text);
  }
}
