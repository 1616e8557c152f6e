import { Budget, charge, type Diagnostic } from '@pdl/core';
import type * as ast from '../generated/ast.js';
import type { Occurrence, Value } from '../lowering/context.js';
import { define, valueOf } from '../lowering/definitions.js';
import { extend } from '../lowering/scopes.js';
import { parse } from '../pdl-core-module.js';
import type { Syntax } from '../syntax/parse.js';
import type { Module } from './module.js';

/** One declaration, checked apart from its file. */
export interface Trial {
  readonly syntax: Syntax;
  readonly declaration: ast.Binding | ast.PipelineDeclaration;
  readonly value?: Value;
  readonly occurrences: readonly Occurrence[];
  /** Includes the warnings that a comment silences. */
  readonly diagnostics: readonly Diagnostic[];
}

/** Checks the text of one binding or pipeline as if it were in the module, without changing the module. */
export function tryDeclaration(text: string, module: Module): Trial | undefined {
  const syntax = parse({ path: module.file.path, text });
  const [declaration] = syntax.declarations;
  if (syntax.diagnostics.length > 0) return undefined;
  if (declaration?.$type !== 'Binding' && declaration?.$type !== 'PipelineDeclaration') return undefined;
  const budget = new Budget(module.budget.taken);
  const { work } = budget;
  const occurrences: Occurrence[] = [];
  const diagnostics: Diagnostic[] = [];
  const scope = extend(module, {
    file: syntax.file,
    syntax,
    budget,
    note: (span, subject) => void occurrences.push({ span, subject }),
    report: (found) => void diagnostics.push(found),
    allow: (found) => void diagnostics.push(found),
    resolve(namespace, name) {
      const definition = module.find(namespace, name.text);
      return definition && valueOf(definition);
    },
  });
  const value = valueOf(define(declaration, scope));
  // The caller's budget is charged for the work, but not for the memory, which is soon freed.
  charge('comparison', work - budget.work);
  charge('step', syntax.tokens.length);
  return { syntax, declaration, value, occurrences, diagnostics };
}
