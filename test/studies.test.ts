import { run } from '@pdl/runtime';
import fs from 'node:fs';
import path from 'node:path';
import { describe, expect, test } from 'vitest';
import { studiesIn } from './evaluation/study.js';
import { folderWith } from './support/cli.js';
import { ENGINES, useDatabases } from './support/databases.js';
import { ROOT } from './support/design.js';

const database = useDatabases();

/** The rows after the last load, worked out from the data files. A hash is left out. */
const EXPECTED = {
  'customer-summary': {
    customer_summary: [
      '1,trade,500.00,2,2025-03-08 12:00:00,tea,57.00,39.00',
      '2,trade,1000.00,2,2025-03-06 16:00:00,tea,94.00,68.00',
      '3,retail,50.00,1,2025-03-07 10:00:00,tea,9.00,0.00',
      '4,retail,80.00,0,,,0.00,0.00',
    ],
    segment_summary: ['retail,2,130.00,9.00,9', 'trade,2,1500.00,44.00,57'],
  },
  ingestion: {
    catalogue: ['1,mug,8.50', '2,teapot,30.00'],
    raw_products: [
      '1,2025-03-06 06:00:00,2025-03-07 07:00:00,mug,8.00,false',
      '1,2025-03-07 07:00:00,2025-03-07 13:00:00,mug,9.00,false',
      '1,2025-03-07 13:00:00,,mug,8.50,false',
      '2,2025-03-06 06:00:00,,teapot,30.00,false',
      '3,2025-03-06 06:00:00,2025-03-08 07:00:00,tray,12.00,false',
      '3,2025-03-08 07:00:00,,tray,12.00,true',
    ],
    raw_sales: ['S1', 'S2', 'S3', 'S4', 'S5', 'S6', 'S7'].map((sale) => expect.stringContaining(sale)),
    stock_value: ['1,Graz,2025-03-08,51.00', '2,Linz,2025-03-07,34.00'],
  },
  'order-dimension': {
    dim_order: [
      '10,2025-03-06,2025-03-07,false,web,placed,retail,north,,0.00,0',
      '10,2025-03-07,2025-03-08,false,web,packed,trade,north,courier,3.50,2',
      '10,2025-03-08,,true,web,packed,trade,north,courier,3.50,1',
      '11,2025-03-06,2025-03-07,false,phone,placed,trade,south,post,4.00,1',
      '11,2025-03-07,2025-03-08,false,phone,placed,trade,south,post,4.00,0',
      '11,2025-03-08,,true,phone,placed,trade,north,post,4.00,0',
      '12,2025-03-06,2025-03-07,false,web,placed,guest,unknown,,0.00,0',
      '12,2025-03-07,,true,web,cancelled,guest,unknown,,0.00,0',
      '13,2025-03-06,2025-03-07,false,web,placed,retail,north,,0.00,0',
      '13,2025-03-07,,true,web,placed,trade,north,,0.00,0',
      '14,2025-03-07,2025-03-08,false,web,placed,guest,unknown,,0.00,0',
      '14,2025-03-08,,true,web,placed,guest,unknown,courier,0.50,1',
      '15,2025-03-08,,true,phone,placed,trade,north,,0.00,0',
      '16,2025-03-06,,true,phone,placed,guest,unknown,post,1.00,1',
    ],
  },
  'order-revenue': {
    daily_margin: [
      '2025-03-06,retail,1,42.00,18.00',
      '2025-03-06,trade,1,90.00,41.00',
      '2025-03-07,retail,1,40.00,20.00',
      '2025-03-07,trade,2,67.00,25.00',
      '2025-03-08,retail,1,42.00,-1.00',
    ],
    fact_order: [
      '10,2025-03-06 09:00:00,1,3,36.00,6.00',
      '11,2025-03-06 14:00:00,2,4,81.00,9.00',
      '12,2025-03-07 10:00:00,1,4,36.00,4.00',
      '13,2025-03-07 16:00:00,3,5,40.00,4.00',
      '14,2025-03-07 18:00:00,2,1,20.00,3.00',
      '15,2025-03-08 12:00:00,4,4,34.00,8.00',
    ],
  },
  vault: {
    customer_balance: ['C1,DE,77.50,59.50', 'C2,BE,6.50,0.00', 'C3,NL,37.00,37.00', 'C4,,43.00,0.00'],
    hub_customer: ['C1,2025-03-06,crm', 'C2,2025-03-06,crm', 'C3,2025-03-06,shop', 'C4,2025-03-08,shop'],
    sat_customer: [
      '2025-03-06,Amber Bakery,DE',
      '2025-03-06,Birch Cycles,FR',
      '2025-03-07,Birch Cycles,BE',
      '2025-03-07,Cedar Books,NL',
      '2025-03-08,Amber Cafe,DE',
    ],
  },
};

describe.each(studiesIn(path.join(ROOT, 'examples/warehouses')))('$name', ({ name, module, design, loads }) => {
  test.each(ENGINES)(
    'checks, and on %s its loads give the right rows, also if the last is repeated',
    async (engine) => {
      expect(module.diagnostics).toEqual([]);
      const { db } = await database(engine);
      const out = folderWith();
      let last;
      for (const { day, folder } of [...loads, loads.at(-1)]) {
        last = await run(design, { db, out, data: folder, params: new Map([['day', day]]) });
        expect(last.checks.filter(({ status }) => status !== 'passed').map(({ check }) => check.id)).toEqual([]);
        expect(last.ok).toBe(true);
      }
      expect(last.targets.filter(({ inserted, updated, deleted }) => inserted + updated + deleted > 0)).toEqual([]);
      for (const [target, rows] of Object.entries(EXPECTED[name])) {
        const text = fs.readFileSync(path.join(out, `${target}.csv`), 'utf8').replace(/[0-9a-f]{32},/g, '');
        expect(text.trim().split('\n').slice(1).sort(), target).toEqual(rows);
      }
    },
  );
});
