import {
  comparable,
  entityKey,
  isOpen,
  isTemporal,
  keysOf,
  sameSet,
  storedFields,
  structuralFields,
  type PlanNode,
} from '@pdl/core';
import { Expressions, isComparable } from './expressions.js';
import { braces } from './model.js';
import { Steps } from './steps.js';

// Proposals for the steps that take a second collection.

/** Pairs each of their fields with one of ours, mostly its namesake. */
function pairs({ random, fields }: Steps, other: PlanNode, theirs: readonly string[]): string {
  const written = theirs.map((name) => {
    const { type } = random.pick(other.relation.fields.filter((field) => field.name === name && isComparable(field)));
    const suited = fields.filter((field) => isComparable(field) && comparable(field.type, type));
    return suited.some((field) => field.name === name) && random.chance(0.7)
      ? name
      : `${random.pick(suited).name} = ${name}`;
  });
  return ` on ${braces(written)}`;
}

export function join(steps: Steps): string {
  const { random, input, fields } = steps;
  const other = random.chance(0.15) ? input : random.pick(steps.others);
  const { relation } = other;
  const prefix = steps.fresh('p') + '_';
  const theirs = storedFields(relation);
  const anyFields = () => pairs(steps, other, new Expressions(random, theirs).names(1, random.pick([1, 1, 2])));
  const byKey = () => random.maybe(0.75, () => pairs(steps, other, random.pick(keysOf(relation))));
  const operand = isOpen(relation) ? `(${other.name} |> checkout ${steps.moment(other)})` : other.name;
  const keyword = random.pick(['lookup', 'augment']);
  const take = random.maybe(0.25, () => ` take ${braces(random.some(theirs, 0, 3).map(({ name }) => name))}`);

  if (['IsMultiVersion', 'IsSnapshot'].includes(relation.denotation.class) && random.chance(0.5)) {
    const { time, grain } = relation.denotation;
    const { type } = relation.fields.find(({ name }) => name === time)!;
    const own = fields.filter((field) => isComparable(field) && comparable(field.type, type));
    const at = own.length > 0 && random.chance(0.8) ? random.pick(own).name : steps.moment(other);
    const on = random.maybe(0.7, () =>
      pairs(
        steps,
        other,
        grain.filter((name) => name !== time),
      ),
    );
    return `${keyword} ${other.name}${on} asof ${at} prefix ${prefix}${take}`;
  }
  const toMany = () => `${keyword}-on ${operand}${anyFields()} prefix ${prefix}`;
  return random.oneOf(
    toMany,
    toMany,
    () => `${keyword} ${operand}${byKey()} prefix ${prefix}${take}`,
    () => `${keyword} ${operand}${random.chance(0.8) ? byKey() : anyFields()} prefix ${prefix}`,
    () => {
      const key = random.pick([...keysOf(input.relation), entityKey(input.relation.denotation)]);
      const partners = new Expressions(random, theirs).names(key.length, key.length);
      const on = random.maybe(0.7, () => ` on ${braces(key.map((name, i) => `${name} = ${partners[i] ?? name}`))}`);
      return `${keyword}-low ${operand}${on} prefix ${prefix}`;
    },
    () =>
      `${random.pick(['semi', 'anti'])}-join${random.chance(0.5) ? `-on ${operand}${anyFields()}` : ` ${operand}${byKey()}`}`,
    () => {
      const shared = theirs.filter(({ name }) => fields.some((field) => field.name === name));
      if (shared.every(isComparable) && random.chance(0.4)) return `natural-join ${operand} prefix ${prefix}`;
      const both = [...fields, ...theirs.map((field) => ({ ...field, name: prefix + field.name }))];
      return `theta-join ${operand} prefix ${prefix} where (${new Expressions(random, both).of('bool', 1)})`;
    },
  );
}

/** Steps that bring any input to the grain `{k}` with one number `v`, so that unlike flows can be united. */
function standardize({ random, fields, write, fresh }: Steps): string {
  const ints = fields.filter(({ type }) => type.kind === 'int').map(({ name }) => name);
  const [key, value] = [fresh('k'), fresh('v')];
  const keyed = `enrich {${key} = ${random.pick(ints)}${random.maybe(0.4, () => ' + 10')}, ${value} = ${write.number(random.pick([0, 0, 1]))}}`;
  const oneEach = random.oneOf(
    () => `pick {${key}} ${write.order()} |> declare-entity {${key}} |> sel-safe {${value}} |> rename {v = ${value}}`,
    () => `groupby-entity {${key}} {v = ${random.pick(['sum', 'sum', 'max'])}(${value})}`,
  );
  return `${keyed} |> ${oneEach} |> rename {k = ${key}}`;
}

/** The first and the last row of each group, which can each hold once what the group holds twice. */
function ends({ random, input, write }: Steps): [string, string] {
  const { operation, relation } = input.operation.kind === 'same' ? input.operation.input : input;
  const windows =
    operation.kind === 'project'
      ? operation.outputs.flatMap(({ expr }) => (expr.kind === 'window' ? [expr.partition] : []))
      : [];
  const { grain } = relation.denotation;
  const partition = braces(random.pick([...windows, ...windows, grain.slice(0, -1), write.names(1, 1)]));
  return [`pick ${partition} ${grain.at(-1)} asc`, `pick ${partition} ${grain.at(-1)} desc`];
}

/** Steps after which the fields are as they were, and hold the same stored values by another route. */
function disguise(steps: Steps): string {
  const { random, input, fields, write, fresh } = steps;
  const { grain } = input.relation.denotation;
  const { name } = random.pick(
    fields.filter((field) => isComparable(field) && !structuralFields(input.relation.denotation).includes(field.name)),
  );
  const isExact = fields.some((field) => field.name === name && ['int', 'decimal'].includes(field.type.kind));
  const [alias, list] = [fresh('r'), fresh('l')];
  return random.oneOf(
    () => 'id',
    () => steps.subset(),
    () => (isExact ? `set {${name} = ${name} ${random.pick(['+', '*'])} ${write.of('int', 0)}}` : 'id'),
    () =>
      `rename {${alias} = ${name}} |> groupby-entity ${braces(random.some(grain, 0, 1))} {${list} = collect(*)} |> explode ${list} |> rename {${name} = ${alias}}`,
  );
}

/** A whole flow, since both sides of a set operation have to be made to match. */
export function setOperation(steps: Steps): string {
  const { random, input, others, write, fresh } = steps;
  const { relation } = input;
  const operator = random.pick(['union', 'union', 'union', 'union', 'sym-diff', 'sym-diff', 'intersect', 'diff']);
  const combine = (left: string, right: string, other = input) =>
    `${input.name} |> ${left} |> ${operator} (${other.name} |> ${right})`;
  const names = (node: PlanNode) => node.relation.fields.map(({ name }) => name);
  return random.oneOf(
    () =>
      combine(
        steps.subset(),
        steps.subset(),
        random.pick(others.filter((other) => sameSet(names(other), names(input)))),
      ),
    () => {
      const key = random.pick([...relation.denotation.grain, ...write.names(1, 1)]);
      const held = relation.fields.find(
        (field) => field.name === key && isComparable(field) && !isTemporal(field.type),
      );
      const side = () => (held ? `filter(${key} = ${write.literal(held.type.kind)})` : steps.subset());
      return combine(side(), side());
    },
    () => combine(...ends(steps)),
    () => combine(disguise(steps), disguise(steps)),
    () => combine('id', steps.change()),
    () => {
      const { grain } = relation.denotation;
      const tag = fresh('tag');
      const side = (value: number) =>
        `${disguise(steps)} |> enrich {${tag} = ${value}} |> declare-entity ${braces([...grain, tag])}`;
      return combine(side(1), side(2));
    },
    () => {
      const other = random.chance(0.5) ? input : random.pick(others);
      return combine(standardize(steps), standardize(new Steps(random, other, others, fresh)), other);
    },
    () => {
      const [tag, total, keys] = [fresh('tag'), fresh('v'), write.names(0, 1)];
      const aggregate = random.chance(0.2) ? 'collect(*)' : write.aggregate();
      const side = (value: number) =>
        `${steps.subset()} |> enrich {${tag} = ${value}} |> groupby-entity ${braces([...keys, tag])} {${total} = ${aggregate}}`;
      return combine(side(1), side(random.between(1, 2)));
    },
  );
}
