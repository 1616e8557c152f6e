import { folderWith } from '../../../test/support/cli.js';

export const DESIGN = `source sales {
  sale: int
  note: string?
  amount: int
  grain {sale}
  check amount >= 0
}
target copy { sale: int, amount: int, grain {sale} }
pipeline load = sales |> set {amount = amount * 100} |> upsert copy
`;
export const withSales = (rows, design = DESIGN) =>
  folderWith({ 'd.pdl': design, 'in/sales.csv': `sale,note,amount\n${rows}` });
export const ARGS = ['d.pdl', '--data', 'in'];
