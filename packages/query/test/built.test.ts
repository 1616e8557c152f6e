import { isError, messageOf } from '@pdl/core';
import { BUILDERS, DIALECTS } from '@pdl/emit';
import { describe, expect, test } from 'vitest';
import { corpus } from '../../../test/support/corpus.js';
import { checkSql } from './support.js';

const ACCEPTED = corpus(['examples', 'test/runs']).filter(([name]) => !name.includes('wrong'));

describe.each(Object.keys(DIALECTS))('what `pdl build` writes for %s', (dialect) => {
  // BigQuery refuses the names of the awkward design.
  test.each(ACCEPTED.filter(([name]) => dialect !== 'bigquery' || !name.includes('awkward')))(
    'has no error: %s',
    (_, design) => {
      const files = BUILDERS[dialect](design, { pathOf: (file) => file });
      const errors = files.flatMap(({ path, text }) =>
        checkSql(text, dialect, design)
          .diagnostics.filter(isError)
          .map((error) => `${path}: ${messageOf(error)}`),
      );
      expect(errors).toEqual([]);
    },
  );
});
