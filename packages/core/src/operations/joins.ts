import type { Contract, Documented } from './contract.js';
import { checkJoin, type JoinKind } from './join-rule.js';

function join(kind: JoinKind, documentation: Omit<Documented, 'family'>): Contract<'join'> {
  return { ...documentation, family: 'join', check: (step, input, checker) => checkJoin(kind, step, input, checker) };
}

const TO_ONE = 'Each row has one match at most, so the grain and class stay the same.';
const JOIN_RULE =
  "If each row has one match at most, the grain stays the same. If each row of the other side has, the grain is that side's. Otherwise it is both grains, less the fields that the others determine.";
const SUBSET = 'It keeps some of the rows, so the grain and class stay the same.';

export const JOINS = [
  join(
    { mode: 'inner', key: ['up'], unique: 'other' },
    {
      name: 'lookup',
      signature: 'lookup c [on {a, b = d}] [asof x] [prefix p] [take {fields}]',
      summary: 'Adds the fields of the one matching row of `c`, and drops a row that has no match.',
      rule: TO_ONE,
      example: 'orders |> lookup customer_history asof ordered_at take {segment}',
    },
  ),
  join(
    { mode: 'left', key: ['up'], unique: 'other' },
    {
      name: 'augment',
      signature: 'augment c [on {a, b = d}] [asof x] [prefix p] [take {fields}]',
      summary: 'Adds the fields of the one matching row of `c`, or NULLs where there is none.',
      rule: TO_ONE,
      example: 'orders |> augment customers prefix customer_',
    },
  ),
  join(
    { mode: 'inner', key: ['down'], unique: 'primary' },
    {
      name: 'lookup-low',
      signature: 'lookup-low c [on {a, b = d}] [prefix p]',
      summary: 'Goes down to the rows of `c` that belong to each row, and drops a row that has none.',
      rule: JOIN_RULE,
      example: 'orders |> lookup-low lines',
    },
  ),
  join(
    { mode: 'left', key: ['down'], unique: 'primary' },
    {
      name: 'augment-low',
      signature: 'augment-low c [on {a, b = d}] [prefix p]',
      summary: 'Goes down to the rows of `c` that belong to each row, and pads a row that has none with NULLs.',
      rule: JOIN_RULE,
      example: 'customers |> augment-low orders',
    },
  ),
  join(
    { mode: 'inner', key: 'written' },
    {
      name: 'lookup-on',
      signature: 'lookup-on c on {a, b = d} [prefix p]',
      summary: 'An inner join on any fields. Rows of either side may be repeated.',
      rule: JOIN_RULE,
      example: 'lines |> lookup-on payments on {order_id}',
    },
  ),
  join(
    { mode: 'left', key: 'written' },
    {
      name: 'augment-on',
      signature: 'augment-on c on {a, b = d} [prefix p]',
      summary: 'A left join on any fields. Rows of either side may be repeated.',
      rule: JOIN_RULE,
      example: 'lines |> augment-on payments on {order_id}',
    },
  ),
  join(
    { mode: 'inner', key: 'shared' },
    {
      name: 'natural-join',
      signature: 'natural-join c [prefix p]',
      summary: 'An inner join on all the names that both sides have.',
      rule: JOIN_RULE,
      example: 'lines |> natural-join payments',
    },
  ),
  join(
    { mode: 'inner', key: 'none' },
    {
      name: 'theta-join',
      signature: 'theta-join c [prefix p] where (condition)',
      summary: 'Every pair of rows on which the condition is TRUE.',
      rule: JOIN_RULE,
      example: 'lines |> theta-join (lines |> agg {mean = avg(amount)}) where (amount > mean)',
    },
  ),
  ...(['semi', 'anti'] as const).flatMap((mode) => {
    const summary = `Keeps the rows that have ${mode === 'semi' ? 'a' : 'no'} match in \`c\``;
    return [
      join(
        { mode, key: ['up', 'down'] },
        {
          name: `${mode}-join`,
          signature: `${mode}-join c [on {a, b = d}]`,
          summary: `${summary}, by a key of either side.`,
          rule: SUBSET,
          example: `customers |> ${mode}-join orders`,
        },
      ),
      join(
        { mode, key: ['up', 'down'] },
        {
          name: `${mode}-join-on`,
          signature: `${mode}-join-on c on {a, b = d}`,
          summary: `${summary}, on any fields.`,
          rule: SUBSET,
          example: `lines |> ${mode}-join-on payments on {order_id}`,
        },
      ),
    ];
  }),
];
