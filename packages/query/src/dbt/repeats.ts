// Thirty models may join one table with no key. One test mends them all, so they get one warning.
import { foldName, isError, type Diagnostic } from '@pdl/core';

interface Findings {
  readonly name: string;
  readonly diagnostics: readonly Diagnostic[];
}

/** The key that is missing, or the place that the rule blames, which can be in a model that others read. */
function causeOf(found: Diagnostic): string | undefined {
  const { finding, code } = found;
  if (!finding || isError(found)) return undefined;
  if (finding.code === 'unknown-grain' && finding.join.isStored)
    return JSON.stringify([finding.table, finding.columns.map(foldName).sort(), !finding.join.comparesMore]);
  const { file, start } = finding.code === 'unknown-grain' ? finding.join : finding.span;
  return JSON.stringify([code, file.path, start]);
}

/**
 * Keeps each cause's warning in the first model that has it, with the others as related places. Errors all stay. It is for the
 * models that are reported, since one that is left out must not take a warning with it.
 */
export function withoutRepeats<M extends Findings>(models: readonly M[]): M[] {
  const others = new Map<string, NonNullable<Diagnostic['related']>[number][]>();
  const kept = models.map(({ name, diagnostics }) =>
    diagnostics.flatMap((found) => {
      const cause = causeOf(found);
      const earlier = cause === undefined ? undefined : others.get(cause);
      earlier?.push({ span: found.span, label: `${name} relies on it too` });
      if (cause === undefined || earlier) return earlier ? [] : found;
      const related = [...(found.related ?? [])];
      others.set(cause, related);
      return { ...found, related };
    }),
  );
  return models.map((model, index) => ({ ...model, diagnostics: kept[index]! }));
}
