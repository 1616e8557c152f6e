import type { Name, Span } from '../base/source.js';
import type { ExprSyntax } from '../plan/syntax.js';
import type { Type } from '../plan/types.js';
import type { Body } from './body.js';

export interface FieldSyntax {
  readonly name: Name;
  /** For a list, the body of its element type. */
  readonly type: Type | Body;
  readonly nullable: boolean;
  readonly role?: 'metadata' | 'external';
  readonly isRate?: boolean;
  readonly doc?: string;
}

export interface ClassClause {
  readonly kind: 'class';
  readonly name: Name;
  readonly time?: Name;
  readonly until?: Name;
  readonly current?: Name;
  readonly per?: readonly Name[];
  readonly parts: readonly (readonly Name[])[];
}

export interface ReferenceClause {
  readonly kind: 'references' | 'parent';
  readonly fields: readonly Name[];
  readonly to: Name;
  readonly toFields?: readonly Name[];
}

export type Clause = { readonly span: Span } & (
  | { readonly kind: 'grain' | 'key'; readonly fields: readonly Name[]; readonly condition?: ExprSyntax }
  | { readonly kind: 'dependency'; readonly from: readonly Name[]; readonly to: readonly Name[] }
  | { readonly kind: 'check'; readonly condition: ExprSyntax }
  | ClassClause
  | ReferenceClause
);

/** The body of a type, source or target, as written. */
export interface BodySyntax {
  readonly owner: Name;
  readonly fields: readonly FieldSyntax[];
  readonly clauses: readonly Clause[];
  /** A member could not be read, so a field or the grain may be missing for that reason alone. */
  readonly incomplete: boolean;
}
