// Times the check of one short query from a cold start, against other builds: whole processes, taking turns.
// node bench/start.js [--repeats N] [OTHER/dist/pdl.cjs ...]
import path from 'node:path';
import { parseArgs } from 'node:util';
import { printTable } from './check/figures.js';
import { contender, folderWith, printTimes, race, ratios } from './check/processes.js';

const { values: options, positionals: others } = parseArgs({
  options: { repeats: { type: 'string', default: '11' } },
  allowPositionals: true,
});

const folder = await folderWith({
  'm.pdl': `
    source customers { customer_id: int, region: string, grain {customer_id} }
    source orders { order_id: int, customer_id: int, shipping: int, grain {order_id} }
    source lines { order_id: int, line_no: int, amount: int, grain {order_id, line_no} }`,
  'q.sql': `
    SELECT c.region, sum(l.amount) AS revenue, count(DISTINCT o.order_id) AS orders
    FROM customers c JOIN orders o ON o.customer_id = c.customer_id JOIN lines l ON l.order_id = o.order_id
    WHERE o.shipping > 0 GROUP BY c.region ORDER BY revenue DESC`,
});

const BIN = path.resolve(import.meta.dirname, '../dist/pdl.cjs');
const check = (title, ...start) => contender(title, [...start, 'check', 'q.sql', '--model', 'm.pdl'], 'no problems');
const ours = check('pdl check q.sql', BIN);
const rivals = others.map((other) => check(other, path.resolve(other)));
const contenders = [contender('node -e 0', ['-e', '0'], ''), ours, ...rivals];

race(contenders, folder, Number(options.repeats));
printTimes(contenders);
if (rivals.length > 0)
  printTable(
    ['Ratio', 'Processor', 'Elapsed'],
    rivals.map((rival) => [`${ours.title} / ${rival.title}`, ...ratios(ours, rival)]),
  );
