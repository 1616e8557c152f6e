/** The sources that every design draws on. `data.ts` makes their rows. */
export const SOURCES = {
  customers: 'customer_id: int, region: string, credit: int, grain {customer_id}',
  accounts: 'customer_id: int, account_no: int, kind: string, funds: int, grain {customer_id, account_no}',
  profiles: 'customer_id: int, changed_on: date, plan: string, grain {customer_id}',
  orders:
    'order_id: int, customer_id: int, ordered_on: date, amount: int, grain {order_id}, class IsEvent on ordered_on',
  payments: 'payment_id: int, order_id: int, paid_on: date, paid: int, grain {payment_id}, class IsEvent on paid_on',
  readings: 'depth: decimal(6, 3), read_on: date, heat: int, grain {depth}, class IsEvent on read_on',
  tiers:
    'customer_id: int, valid_from: date, valid_to: date?, tier: string, quota: int, grain {customer_id, valid_from}, ' +
    'class IsMultiVersion on valid_from until valid_to',
  balances:
    'customer_id: int, as_of: date, branch: string, balance: int, grain {customer_id, as_of}, ' +
    'class IsSnapshot on as_of',
};

export type SourceName = keyof typeof SOURCES;

/** The sources that a design declares, each after those that it refers to. */
export function sourcesOf(text: string): SourceName[] {
  return (Object.keys(SOURCES) as SourceName[]).filter((name) => text.includes(`source ${name} `));
}

const PREAMBLE: readonly (readonly [RegExp, string])[] = [
  [/\b(ingestion|staging_to_landing|latest_state|augmentation|delta_augment)\(/, 'import "pdl:patterns"'],
  [/\blo\b/, 'param lo: date'],
  [/\bhi\b/, 'param hi: date'],
  ...Object.entries(SOURCES).map(
    ([name, body]) => [new RegExp(`\\b${name}\\b`), `source ${name} { ${body} }`] as const,
  ),
];

/** A whole design: the lines, after the import, parameters and sources that they name. */
export function designText(lines: readonly string[]): string {
  const text = lines.join('\n');
  return [...PREAMBLE.filter(([use]) => use.test(text)).map(([, declaration]) => declaration), text, ''].join('\n');
}
