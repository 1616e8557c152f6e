import { DefaultServiceRegistry } from 'langium';
import type { PdlServices } from '../../pdl-module.js';

/** One set of services takes whatever the editor sends: designs under any name, untitled ones, and SQL files. */
export class PdlServiceRegistry extends DefaultServiceRegistry {
  override getServices(): PdlServices {
    return this.all[0] as PdlServices;
  }
}
