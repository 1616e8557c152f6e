import { DefaultLangiumDocuments, stream, type LangiumDocument, type Stream, type URI } from 'langium';

export class PdlDocuments extends DefaultLangiumDocuments {
  /** The builder goes through all documents twice for each keystroke, and Langium would collect them from a trie. */
  #all?: LangiumDocument[];

  override get all(): Stream<LangiumDocument> {
    return stream((this.#all ??= super.all.toArray()));
  }

  override addDocument(document: LangiumDocument): void {
    this.#all = undefined;
    super.addDocument(document);
  }

  override deleteDocument(uri: URI): LangiumDocument | undefined {
    this.#all = undefined;
    return super.deleteDocument(uri);
  }

  override deleteDocuments(folder: URI): LangiumDocument[] {
    this.#all = undefined;
    return super.deleteDocuments(folder);
  }

  /** A request may name any file. That does not add the file to the workspace, whose documents get diagnostics. */
  override async getOrCreateDocument(uri: URI): Promise<LangiumDocument> {
    return this.getDocument(uri) ?? this.langiumDocumentFactory.fromUri(uri);
  }
}
