import type { Name, Span } from '../base/source.js';
import type { ExprSyntax, FieldSet, Operand } from '../plan/syntax.js';

export type FormulaSyntax =
  | {
      readonly kind: 'forall' | 'exists';
      readonly variable: Name;
      readonly over: Operand;
      readonly body: FormulaSyntax;
    }
  | { readonly kind: 'and' | 'or'; readonly parts: readonly FormulaSyntax[] }
  | { readonly kind: 'not'; readonly body: FormulaSyntax }
  | { readonly kind: 'test'; readonly condition: ExprSyntax };

export interface RelationSyntax {
  readonly kind: 'equal' | 'subset' | 'proper-subset';
  readonly left: Operand;
  readonly right: Operand;
  readonly by: 'element' | 'grain' | 'entity' | 'count';
  readonly via?: Operand;
}

/** A claim as written, with its collections already checked. */
export type ClaimSyntax = { readonly span: Span } & (
  | RelationSyntax
  | { readonly kind: 'partition'; readonly whole: Operand; readonly parts: readonly Operand[] }
  | { readonly kind: 'key'; readonly fields: FieldSet; readonly of: Operand; readonly minimal: boolean }
  | { readonly kind: 'formula'; readonly formula: FormulaSyntax }
);
