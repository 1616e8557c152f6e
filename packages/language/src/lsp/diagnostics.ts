import { messageOf, type Diagnostic } from '@pdl/core';
import { DiagnosticSeverity, type Diagnostic as LspDiagnostic } from 'vscode-languageserver';
import { severityIn } from '../project/settings.js';
import { explanationOf } from './navigation/explanations.js';
import { toLocation, toRange } from './positions.js';

export function toLspDiagnostic(diagnostic: Diagnostic): LspDiagnostic {
  return {
    source: 'pdl',
    code: diagnostic.code,
    codeDescription: { href: explanationOf(diagnostic.code) },
    severity: severityIn(diagnostic) === 'error' ? DiagnosticSeverity.Error : DiagnosticSeverity.Warning,
    range: toRange(diagnostic.span),
    message: messageOf(diagnostic),
    relatedInformation: diagnostic.related?.map(({ span, label }) => ({ location: toLocation(span), message: label })),
  };
}
