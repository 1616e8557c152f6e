// `--state`: the models whose grain differs from the one that they have in another manifest.
import { foldName, sameSet } from '@pdl/core';
import { shapeOf } from '@pdl/query';
import type { CheckedModel } from '@pdl/query/dbt';
import type { Grain, GrainChange } from './outcome.js';

function grainOf({ table }: CheckedModel): Grain {
  return table ? (shapeOf(table).denotation?.grain ?? 'no key') : 'unknown';
}

function hasKey({ table }: CheckedModel, key: readonly string[]): boolean {
  return table !== undefined && shapeOf(table).keys.some((own) => sameSet(own.map(foldName), key.map(foldName)));
}

/** Which of a model's keys is called its grain is no change, so long as both are keys on both sides. */
export function grainChanges(earlier: readonly CheckedModel[], models: readonly CheckedModel[]): GrainChange[] {
  const byId = new Map(earlier.map((model) => [model.id, model]));
  return models.flatMap((model) => {
    const old = byId.get(model.id);
    if (!old) return [];
    const [before, after] = [grainOf(old), grainOf(model)];
    const isSame =
      typeof before === 'string' || typeof after === 'string'
        ? before === after
        : hasKey(model, before) && hasKey(old, after);
    return isSame ? [] : [{ id: model.id, name: model.name, file: model.file, before, after }];
  });
}
