import { messageOf, quote } from '@pdl/core';
import { AstUtils, type ValidationAcceptor, type ValidationChecks } from 'langium';
import { DiagnosticTag, type CancellationToken } from 'vscode-languageserver';
import type { Model, PdlAstType } from '../generated/ast.js';
import { toLspDiagnostic } from '../lsp/diagnostics.js';
import { pathOf, toRange } from '../lsp/positions.js';
import type { PdlServices, PdlSharedServices } from '../pdl-module.js';
import type { Rated } from '../project/settings.js';

export function registerValidationChecks({ validation }: PdlServices): void {
  const validator = validation.PdlValidator;
  const checks: ValidationChecks<PdlAstType> = {
    Model: [validator.checkDesign, validator.checkQueries, validator.markUnusedBindings],
  };
  validation.ValidationRegistry.register(checks, validator);
}

const fileOf = (model: Model): string => pathOf(AstUtils.getDocument(model).uri);

function report(diagnostics: readonly Rated[], node: Model, accept: ValidationAcceptor): void {
  for (const diagnostic of diagnostics)
    accept(diagnostic.severity, messageOf(diagnostic), { node, ...toLspDiagnostic(diagnostic) });
}

/** Runs the checker for Langium. Every check is on the root, as a step's meaning depends on all the steps before it. */
export class PdlValidator {
  constructor(private readonly shared: PdlSharedServices) {}

  /** All that `pdl check` reports for the file, syntax errors included. */
  async checkDesign(model: Model, accept: ValidationAcceptor): Promise<void> {
    const { Modules, Projects } = this.shared.workspace;
    const diagnostics = Modules.at(fileOf(model))?.diagnostics;
    if (diagnostics) report(await Projects.shown(fileOf(model), diagnostics, 'design'), model, accept);
  }

  async checkQueries(model: Model, accept: ValidationAcceptor, token: CancellationToken): Promise<void> {
    report(await this.shared.workspace.Queries.diagnostics(fileOf(model), token), model, accept);
  }

  markUnusedBindings(model: Model, accept: ValidationAcceptor): void {
    for (const { text, span } of this.shared.workspace.UnusedBindings.find(fileOf(model))) {
      const info = { node: model, range: toRange(span), tags: [DiagnosticTag.Unnecessary] };
      accept('hint', `${quote(text)} is never used`, info);
    }
  }
}
