import { listed, nearMiss, quote } from '@pdl/core';

/** The help for a name that the design lacks: the one that is close, or else all that it has. */
export function helpWith(name: string, known: readonly string[]): string {
  const meant = nearMiss(name, known);
  return meant ? `did you mean ${quote(meant)}?` : `it has ${listed(known.map(quote)) || 'none'}`;
}
