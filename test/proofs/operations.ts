import { storedFields, type PlanNode } from '@pdl/core';
import fc from 'fast-check';
import { AgdaPlan } from '../../packages/emit/src/agda/steps.js';
import { integer, list, names, pair, string } from '../../packages/emit/src/agda/text.js';
import { applyWrite } from '../soundness/interpreter/applies.js';
import { Exact } from '../soundness/interpreter/exact.js';
import { Interpreter } from '../soundness/interpreter/operations.js';
import { groupRows, type Row, type Value } from '../soundness/interpreter/values.js';
import { compile } from '../support/design.js';

const FLOWS = [
  'a |> full',
  'a |> cdc(b)',
  'v |> delta(1, 3)',
  'v |> checkout 2',
  's |> snapshot 1',
  's |> asof 2',
  'a |> filter(x > 0.5 and k != 2 or x is null)',
  'a |> filter(not (x between 1 and 2))',
  'a |> enrich {p = x < k, q = x = k, r = x < 1.0, w = x >= k and k > 0}',
  'c |> pick {k} y desc',
  'c |> pick {n} y asc',
  'c |> lookup a',
  'c |> augment a on {y = k}',
  'a |> augment-on c on {x = y} prefix c_',
  'a |> semi-join-on c on {x = y}',
  'a |> anti-join-on c on {x = y}',
  'a |> theta-join b prefix b_ where (x < b_x)',
  'c |> augment v on {k} asof y',
  'a |> union b',
  'a |> intersect b',
  'a |> diff b',
  'a |> sym-diff b',
  'c |> rename {z = y} |> sel-safe {z}',
  'c |> groupby-entity {y} {m = count(*)}',
  'c |> agg {m = count(*)}',
];

const DESIGN = `
  source a { k: int, x: int?, grain {k} }
  source b { k: int, x: int?, grain {k} }
  source c { k: int, n: int, y: int?, grain {k, n} }
  source v { k: int, t: int, u: int?, grain {k, t}, class IsMultiVersion on t until u }
  source s { k: int, n: int, t: int, grain {k, n, t}, class IsSnapshot on t per {k} }
  target e { k: int, x: int?, grain {k} }
  target o { k: int, n: int, y: int?, grain {k, n}, class IsOrdered on n }
  ${FLOWS.map((flow, index) => `flow${index} = ${flow}`).join('\n')}
  ${['upsert', 'replace', 'merge-delete'].map((apply, index) => `pipeline w${index} = a |> ${apply} e`).join('\n')}
  pipeline appended = c |> declare-ordered {k} {n} |> append o`;

const PRELUDE = `module Operations where
open import Pdl.Base
open import Pdl.Plan
open import Pdl.Meaning

size : {A : Set} → List A → Nat
size [] = 0
size (_ ∷ xs) = suc (size xs)

row : List (String × Value) → Row
row cells f with lookup f cells
... | just v = v
... | nothing = null

-- The only aggregate in these flows is count(*).
world : List (String × Rows) → World
world tables .table name with lookup name tables
... | just xs = xs
... | nothing = []
world _ .scalarOf _ _ = null
world _ .summaryOf _ xs _ = num (decimal (size xs) 0)
world _ .precedes _ _ = false

sameBag : List (List Value) → List (List Value) → Bool
sameBag xs ys = nats .same (size xs) (size ys) &&
  all (λ y → nats .same (size (keep (lists values .same y) xs)) (size (keep (lists values .same y) ys))) ys

gives : World → Plan → Fields → List (List Value) → Bool
gives w p X = sameBag (map (λ a → map a X) (rows w p))
`;

function spell(value: Value) {
  if (value instanceof Exact) return `(num ${integer(value.round(38).units)})`;
  return value === null ? 'null' : `(bool ${value as boolean})`;
}

function sample({ relation }: PlanNode, seed: number): Row[] {
  const int = fc.constantFrom(-1, 0, 1, 2, 3).map(Exact.of);
  const cells = relation.fields.map(({ name, nullable }) => [name, nullable ? fc.option(int, { freq: 3 }) : int]);
  const rows = fc.sample(fc.record(Object.fromEntries(cells)), { seed, numRuns: 6 }) as Row[];
  return groupRows(rows, relation.denotation.grain).map(([first]) => first);
}

/** A module that type-checks only if the library computes the interpreter's rows, on the data that each seed gives. */
export function comparison(seeds: number[], spoil = (rows: readonly Row[]) => rows) {
  const design = compile(DESIGN);
  const steps = new AgdaPlan();
  const cases = seeds.flatMap((seed) => {
    const tables = Object.fromEntries(
      design.collections.map(({ name, node }, index) => [name, sample(node, seed * 100 + index)]),
    );
    const interpreter = new Interpreter({ params: {}, now: new Date(0), tables });
    const stored = Object.entries(tables).map(([name, rows]) => {
      const cells = (row: Row) => Object.entries(row).map(([field, value]) => pair(string(field), spell(value)));
      return pair(string(name), list(rows.map((row) => `row ${list(cells(row))}`)));
    });
    const expect = (plan: string, { relation }: PlanNode, rows: readonly Row[]) => {
      const fields = storedFields(relation).map(({ name }) => name);
      const values = spoil(rows).map((row) => list(fields.map((name) => spell(row[name]))));
      return `_ : gives w${seed} ${plan} ${names(fields)} ${list(values)} ≡ true\n_ = refl`;
    };
    return [
      `w${seed} = world ${list(stored)}`,
      ...design.bindings.map((node) => expect(steps.of(node).name, node, interpreter.rows(node))),
      ...design.pipelines.map(({ writes: [write] }) => {
        const { target, flow } = write;
        return expect(
          steps.result(write).name,
          target.node,
          applyWrite(write, tables[target.name], interpreter.rows(flow), interpreter),
        );
      }),
    ];
  });
  return [PRELUDE, ...steps.definitions, ...cases, ''].join('\n');
}
