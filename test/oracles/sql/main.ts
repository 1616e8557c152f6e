import { readOptions } from '../options.js';
import { run } from '../runner.js';
import { SqlCampaign } from './campaign.js';
import { checkerAt, ownChecker } from './checker.js';
import { Database } from './database.js';

// The program behind scripts/oracles/sql.js. docs/soundness.md has its options.

const options = readOptions({ count: 10_000, 'most-shown': 1000 });
const checker = options.checker === undefined ? await ownChecker() : checkerAt(options.checker);
const database = await Database.open();
await run(new SqlCampaign(checker, database), options);
database.close();
