// Holds a model's SQL to the keys that the project declares for it.
import {
  closureOf,
  countsOnce,
  firmOrigins,
  diagnosticOf,
  entity,
  fieldOf,
  findingsIn,
  foldName,
  isKey,
  isOperator,
  listed,
  partsOf,
  quote,
} from '@pdl/core';
import type { Diagnostic, Expr, PlanNode, Relation, Span } from '@pdl/core';
import { guaranteesKey, shapeOf } from '../result.js';
import { withKeys, type Table } from '../table.js';
import { opaqueName } from '../values.js';
import { isColumnName, isPartial } from './declared.js';
import type { DeclaredKey } from '@pdl/importers/dbt';

/** A key that only the data can bear out, and that the SQL does nothing to break. */
export interface Assumption {
  readonly names: readonly string[];
  readonly reason: string;
}

export interface KeyReport {
  /** With the assumed keys. */
  readonly table: Table;
  /** With every declared key, for the model's readers, so that one fault has one finding. */
  readonly declared: Table;
  readonly diagnostics: Diagnostic[];
  readonly assumed: Assumption[];
}

/** The expression that computed a field, if one did. */
function definitionOf({ operation }: PlanNode, name: string): Expr | undefined {
  if (operation.kind === 'read') return undefined;
  const added = operation.kind === 'join' && operation.added.find(({ to }) => to === name);
  if (added) return definitionOf(operation.right, added.from);
  const expr = 'outputs' in operation ? operation.outputs.find((output) => output.name === name)?.expr : undefined;
  return expr && expr.kind !== 'field' ? expr : definitionOf(operation.input, expr?.name ?? name);
}

const KEYLESS = 'its rows come from a table with no declared key';
const DIGEST = /^(md5|sha\d*|(xx)?hash|farm_fingerprint|concat)/;

function isDigest(expr: Expr): boolean {
  return partsOf(expr).some((part) => isOperator(part, '||') || DIGEST.test(opaqueName(part) ?? ''));
}

/** The relation if no two values of these fields that are hashes or concatenations collide. */
function withoutCollisions(node: PlanNode, fields: readonly string[]): Relation {
  const { relation } = node;
  const digests = fields
    .filter((field) => [definitionOf(node, field)].some((expr) => expr && isDigest(expr)))
    .map((field) => fieldOf(relation, field).attr);
  const isValue = (attr: number): boolean => attr !== relation.row && !relation.identities.has(attr);
  const inverses = relation.dependencies.all
    .filter(({ from, to }) => to.length === 1 && digests.includes(to[0]!) && from.every(isValue))
    .map(({ from, to }) => ({ from: to, to: from }));
  return { ...relation, dependencies: relation.dependencies.with(inverses) };
}

interface Circumstances {
  /** Another of its declared keys holds. */
  readonly hasKey: boolean;
  /** It reads one table, which has no key. */
  readonly isStaging: boolean;
}

/** For a key that the SQL does not guarantee: why it may be assumed, or else the finding. */
function judge(
  table: Table,
  key: DeclaredKey,
  fields: string[],
  { hasKey, isStaging }: Circumstances,
  span: Span,
): string | Diagnostic {
  const relation = withoutCollisions(table.node, fields);
  if (isKey(relation, fields)) return 'it is computed from a key, and only a collision could repeat it';
  const known = closureOf(relation, fields);
  const { grain } = relation.denotation;
  const differing = grain.map((name) => fieldOf(relation, name)).filter(({ attr }) => !known.has(attr));
  const isRepeated = !fields.some((name) =>
    firmOrigins(relation, fieldOf(relation, name)).every((term) => countsOnce(relation, term)),
  );
  const subject = `${listed(key.names)} ${key.names.length === 1 ? 'is' : 'are'} unique`;
  const isDistinct = table.columns.every(({ field }) => grain.includes(field));
  if (isStaging && isDistinct && !isRepeated) return KEYLESS;
  if (differing.every(({ role }) => role === 'external')) {
    if (!isRepeated) return KEYLESS;
    const keyless = table.scans.filter(({ denotation }) =>
      differing.some(({ name }) => denotation.grain.includes(name)),
    );
    return {
      code: 'not-analysed',
      span,
      title: `not analysed: whether ${subject} depends on a joined table with no declared key`,
      related: keyless.map((scan) => ({
        span: scan.span,
        label: `${quote(scan.collection.name)} has no key`,
      })),
      help: 'give that table a `unique` test, or declare its grain in a design and pass it as --model',
    };
  }
  if (hasKey && !isRepeated && differing.length === grain.length)
    return 'the model has another proven key, and no join duplicates this column';
  const declaration = { label: key.label, columns: key.names, grain: shapeOf(table).denotation?.grain };
  const [finding] = findingsIn('key', { span, relation, denotation: entity(fields), declaration });
  return diagnosticOf(finding!, 'sql');
}

/** `place` says where a finding about a column stands, or one about the whole model. */
export function checkKeys(
  table: Table,
  keys: readonly DeclaredKey[],
  place: (column?: string) => Span,
  isStaging: boolean,
): KeyReport {
  const diagnostics: Diagnostic[] = [];
  const assumed: Assumption[] = [];
  const fieldsOf = ({ names }: DeclaredKey): string[] =>
    names.flatMap((wanted) => table.columns.find(({ name }) => foldName(name) === foldName(wanted))?.field ?? []);
  const hasKey = keys.some((key) => {
    const fields = fieldsOf(key);
    return fields.length === key.names.length && isKey(withoutCollisions(table.node, fields), fields);
  });
  const said: string[][] = [];
  const trusted: string[][] = [];
  // The shortest first: once it is reported or assumed, those that contain it need no word.
  for (const key of keys.toSorted((a, b) => a.names.length - b.names.length)) {
    const fields = fieldsOf(key);
    if (fields.length < key.names.length) {
      const title = `${key.label} is on ${listed(key.names)}, which is not among the known columns`;
      const help = isPartial(table) ? '`dbt docs generate` lists every column' : 'name columns that the model selects';
      const isUnknown = isPartial(table) || !key.names.every(isColumnName);
      diagnostics.push(
        isUnknown
          ? { code: 'not-analysed', span: place(), title: `not analysed: ${title}`, help }
          : { code: 'unknown-field', span: place(), title, help },
      );
    } else if (
      !guaranteesKey(table, key.names) &&
      !said.some((other) => other.every((field) => fields.includes(field)))
    ) {
      said.push(fields);
      const verdict = judge(table, key, fields, { hasKey, isStaging }, place(key.names[0]));
      if (typeof verdict === 'string') {
        assumed.push({ names: key.names, reason: verdict });
        trusted.push(fields);
      } else diagnostics.push(verdict);
    }
  }

  return { table: withKeys(table, trusted), declared: withKeys(table, said), diagnostics, assumed };
}
