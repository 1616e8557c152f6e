import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { PdlSharedServices } from '../pdl-module.js';
import { uriOf } from './positions.js';
import type { ShownDocument } from './protocol.js';

/** Opens generated text in the editor. Nothing in the user's folders is written. */
export class Viewer {
  #folder?: string;

  constructor(private readonly services: PdlSharedServices) {}

  /** Our own extension shows it beside the design. Any other editor gets a temporary file. */
  async show(document: ShownDocument): Promise<void> {
    const { Connection: connection, LanguageServer: server } = this.services.lsp;
    if (!connection) return;
    if (server.clientOptions.showsDocuments === true) return connection.sendNotification('pdl/showDocument', document);
    this.#folder ??= fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-'));
    const file = path.join(this.#folder, document.title.replace(/[^\p{L}\p{N}._-]+/gu, '_').slice(-80));
    fs.writeFileSync(file, document.text);
    if (server.clientCapabilities.window?.showDocument?.support)
      await connection.window.showDocument({ uri: uriOf(file), takeFocus: true });
    else void connection.sendNotification('window/showMessage', { type: 3, message: `Written to ${file}` });
  }
}
