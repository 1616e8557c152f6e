import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { isWithin } from '../../../packages/language/src/project/find.js';

/** A temporary folder. Each change gives the paths that a watcher would report: of a whole folder, that alone. */
export class Disk {
  readonly root = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-fuzz-')));

  at(name: string): string {
    return path.join(this.root, name);
  }

  has(name: string): boolean {
    return fs.existsSync(this.at(name));
  }

  read(name: string): string | undefined {
    return this.has(name) ? fs.readFileSync(this.at(name), 'utf8') : undefined;
  }

  /** Gives the outermost folder that had to be made, or else the entry. */
  #makeRoom(name: string): string {
    const made = fs.mkdirSync(path.dirname(this.at(name)), { recursive: true });
    return made ? path.relative(this.root, made) : name;
  }

  write(name: string, text: string): string[] {
    const reported = this.#makeRoom(name);
    fs.writeFileSync(this.at(name), text);
    return [reported];
  }

  delete(name: string): string[] {
    if (!this.has(name)) return [];
    fs.rmSync(this.at(name), { recursive: true });
    return [name];
  }

  canMove(from: string, to: string): boolean {
    return this.has(from) && !this.has(to) && !isWithin(from, to);
  }

  move(from: string, to: string): string[] {
    const reported = this.#makeRoom(to);
    fs.renameSync(this.at(from), this.at(to));
    return [from, reported];
  }
}
