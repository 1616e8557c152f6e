import { charge, refuseExpansion, type Span } from '@pdl/core';
import type { Data } from './context.js';

const sizeOf = (data: Data): number => (data.kind === 'tuple' ? data.size : 1);

export function tupleOf(members: readonly Data[], span: Span): Data {
  const size = members.reduce((sum, member) => sum + sizeOf(member), 1);
  refuseExpansion('tuple', size, span);
  charge('reference', members.length);
  return { kind: 'tuple', members, size };
}

/** Nothing, if a member had an error. */
export function tuple(members: readonly (Data | undefined)[], span: Span): Data | undefined {
  return members.every((member) => member !== undefined) ? tupleOf(members, span) : undefined;
}

/** It uses no stack, as each `<&&>` nests a tuple one deeper. */
export function leavesOf(data: Data): Data[] {
  charge('lookup', sizeOf(data));
  const leaves: Data[] = [];
  const pending = [data];
  for (let next = pending.pop(); next; next = pending.pop()) {
    if (next.kind !== 'tuple') leaves.push(next);
    else for (const member of next.members) pending.push(member);
  }
  return leaves.reverse();
}
