import fs from 'node:fs';
import path from 'node:path';
import { Failure } from './failure.js';
import { isFolder } from './files.js';
import { withoutPasswords } from './output/passwords.js';

/** `place` is a project, its target folder or its manifest. `command` is the one to run if there is none. */
export function findArtifacts(place: string, command: string): { manifest: string; catalog?: string } {
  const candidates = isFolder(place)
    ? ['manifest.json', 'target/manifest.json'].map((name) => path.join(place, name))
    : [place];
  const manifest = candidates.find((file) => fs.existsSync(file));
  if (manifest === undefined)
    throw new Failure(withoutPasswords(`there is no ${candidates.join(' or ')}; \`${command}\` writes it`));
  const catalog = path.join(path.dirname(manifest), 'catalog.json');
  return { manifest, catalog: fs.existsSync(catalog) ? catalog : undefined };
}
