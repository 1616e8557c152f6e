import { contains, excerpt, isError, quote, textOf, type Diagnostic, type Fix, type Span } from '@pdl/core';
import type { Argument, Run, Scope } from './context.js';

/** A fix that would change the reusable step would change its other uses too, so only those at the use are kept. */
function fixesAt(use: Span, { code, fixes = [] }: Diagnostic): Fix[] {
  const isName = !use.file.text.slice(use.start, use.end).includes('(');
  return fixes.flatMap((fix) => {
    const [edit, ...others] = fix.edits;
    if (fix.edits.every(({ span }) => contains(use, span))) return [fix];
    // A checkout is right wherever it stands in front of the step.
    const moves = isName && code === 'missing-checkout' && edit?.kind === 'step-before' && others.length === 0;
    return moves ? [{ ...fix, edits: [{ ...edit, span: use }] }] : [];
  });
}

/** A call can fill a screen, and a line under all of it would point at nothing. */
function firstLineOf(span: Span): Span {
  const end = textOf(span).search(/[ \t(]*[\r\n]/);
  return end > 0 ? { ...span, end: span.start + end } : span;
}

/** A fault inside a reusable step or a pattern is a fault of this use, since another use may be right. */
function relocate(diagnostic: Diagnostic, use: Span, focus = use): Diagnostic {
  if (contains(use, diagnostic.span)) return diagnostic;
  const inside = { span: diagnostic.span, label: `found here, in this use of ${quote(excerpt(use, 32))}` };
  return {
    ...diagnostic,
    span: firstLineOf(focus),
    related: [inside, ...(diagnostic.related ?? [])],
    fixes: fixesAt(use, diagnostic),
  };
}

/** A scope that differs from another in the given ways alone. */
export function extend(scope: Scope, changes: Partial<Scope>): Scope {
  return {
    file: scope.file,
    syntax: scope.syntax,
    budget: scope.budget,
    report: (diagnostic) => scope.report(diagnostic),
    place: (diagnostic) => scope.place(diagnostic),
    allow: (warning) => scope.allow(warning),
    note: (span, subject) => scope.note(span, subject),
    argument: (name, use) => scope.argument(name, use),
    param: (name) => scope.param(name),
    paramNames: () => scope.paramNames(),
    find: (namespace, name) => scope.find(namespace, name),
    findAll: (namespace, name) => scope.findAll(namespace, name),
    resolve: (namespace, name, alsoKnown) => scope.resolve(namespace, name, alsoKnown),
    ...changes,
  };
}

/** Names mean what they do where the text is written; findings go to where it is used. */
export function scopeFor(written: Scope, { scope, use, focus }: Run): Scope {
  if (!use) return written;
  const isAllowed = ({ code, span }: Diagnostic): boolean =>
    !isError({ code }) && span.file === written.file && written.syntax.comments.allows(code, span);
  return extend(written, {
    note: (span, subject) => scope.note(span, subject),
    report: (diagnostic) => scope[isAllowed(diagnostic) ? 'allow' : 'report'](relocate(diagnostic, use, focus)),
    place(found) {
      const diagnostic = relocate(found, use, focus);
      return isAllowed(found) ? { diagnostic, isAllowed: true } : scope.place(diagnostic);
    },
    resolve(namespace, name, alsoKnown) {
      // A name that is there has been noted once already, where it is written.
      return written.find(namespace, name.text)?.result?.value ?? written.resolve(namespace, name, alsoKnown);
    },
  });
}

export function withArguments(
  scope: Scope,
  given: ReadonlyMap<string, Argument>,
  onUse?: (name: string, use: Span) => void,
): Scope {
  return extend(scope, {
    argument(name, use) {
      if (!given.has(name)) return scope.argument(name, use);
      if (use) onUse?.(name, use);
      return given.get(name);
    },
  });
}
