import { MultiMap } from 'langium';
import type { AstNode, AstNodeDescription, LocalSymbols, ScopeComputation } from 'langium';

/**
 * Langium's scopes serve cross-references, and this grammar has none: in `orders |> filter(amount > 0)`, what `amount`
 * means is known only once `orders` is checked. So the builder is spared a walk over every tree.
 */
export class PdlScopeComputation implements ScopeComputation {
  async collectExportedSymbols(): Promise<AstNodeDescription[]> {
    return [];
  }

  async collectLocalSymbols(): Promise<LocalSymbols> {
    return new MultiMap<AstNode, AstNodeDescription>();
  }
}
