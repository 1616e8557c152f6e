import { afterAll, expect, test } from 'vitest';
import { SqlCampaign } from './campaign.js';
import { ownChecker } from './checker.js';
import { Database } from './database.js';

const database = await Database.open();
afterAll(() => database.close());

test('no reported key is false, and no accepted total counts a row twice', { timeout: 600_000 }, async () => {
  const campaign = new SqlCampaign(await ownChecker(), database);
  const trials = [];
  for await (const trial of campaign.trials(1, 500)) trials.push(trial);
  expect(trials.filter(({ outcome }) => outcome === 'failed').map((trial) => campaign.describe(trial))).toEqual([]);
  // A checker that refused everything would pass that.
  expect(trials.filter(({ codes }) => codes.length === 0).length).toBeGreaterThan(250);
});
