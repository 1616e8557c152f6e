import { entityKey, isTemporal, keysOf, storedFields, type Field, type PlanNode } from '@pdl/core';
import { Expressions, isComparable, type Kind } from './expressions.js';
import { braces } from './model.js';
import type { Random } from './random.js';

const CLASS_STEPS = [
  'entity',
  'entity',
  'entity',
  'event',
  'multiversion',
  'multiversion',
  'seq-event',
  'snapshot',
  'ordered',
  'seq-ordered',
  'nm-relation',
];

/** Proposes steps for one input. Proposals are plausible and no more: the checker has the last word. */
export class Steps {
  readonly fields: readonly Field[];
  readonly write: Expressions;

  constructor(
    readonly random: Random,
    readonly input: PlanNode,
    /** The named collections so far, the input among them. */
    readonly others: readonly PlanNode[],
    /** Gives a name that the design has not used. */
    readonly fresh: (stem: string) => string,
  ) {
    this.fields = storedFields(input.relation);
    this.write = new Expressions(random, this.fields);
  }

  /** A value on the time axis of `history`. */
  moment(history = this.input, choices = ['now', 'now', 'lo', 'hi', "'2024-01-31'"]): string {
    const time = history.relation.fields.find(({ name }) => name === history.relation.denotation.time);
    return this.random.pick(
      !time || isTemporal(time.type) ? choices : ['now', 'n', this.write.literal(time.type.kind)],
    );
  }

  capture(): string {
    const { random } = this;
    const { class: behavior, time, until, current } = this.input.relation.denotation;
    const at = this.moment();
    if (!time) return random.pick(['full', 'id', `asof ${at}`, `cdc(${this.input.name} |> ${this.change()})`]);
    const delta = `delta(${this.moment(this.input, ['lo'])}, ${this.moment(this.input, ['hi', 'hi', 'now'])})`;
    if (delta.startsWith('delta(lo') && random.chance(0.25)) {
      const period = this.fresh('period');
      const totals = this.#assignments(1, () => this.write.aggregate());
      return `${delta} |> enrich {${period} = date_trunc('${random.pick(['month', 'day', 'minute'])}', ${time})} |> groupby-seq-event {${period}} ${totals}`;
    }
    const own = {
      IsSnapshot: [`snapshot ${at}`, `asof ${at}`],
      IsMultiVersion: [
        `checkout ${at}`,
        `checkout ${at}`,
        ...(until ? [`filter(${until} is null)`] : []),
        ...(current ? [`filter(${current})`] : []),
      ],
    }[behavior as string];
    return random.pick([delta, `asof ${at}`, ...(own ?? [])]);
  }

  /** Keeps some rows, and all the fields. */
  subset(): string {
    const { random, write } = this;
    return random.oneOf(
      () => `filter(${write.condition(2)})`,
      () => `filter(${write.condition(0)})`,
      () => `pick ${braces(write.names(random.chance(0.1) ? 0 : 1, 2))} ${write.order()}`,
    );
  }

  projection(): string {
    const { random, write } = this;
    const names = this.fields.map(({ name }) => name);
    const enrich = (keyword: string, value: () => string) => () => `${keyword} ${this.#assignments(1, value)}`;
    return random.oneOf(
      enrich('enrich', () => write.any(3)),
      enrich('enrich', () => write.any(2)),
      enrich('enrich', () => write.number(2)),
      enrich(random.pick(['enrich', 'enrich-metadata']), () => write.any(random.between(0, 2))),
      enrich('enrich-window', () => write.window()),
      enrich('enrich-window', () => write.window()),
      () => this.#set(),
      () => `enrich {${this.fresh('h')} = hash(${write.names(1, 2).join(', ')})} checked`,
      () => `rename {${this.fresh('r')} = ${random.pick(names)}}`,
      () => (random.chance(0.15) ? 'sel-grain' : `sel-safe ${braces(random.some(names, 1, 4))}`),
    );
  }

  grouping(): string {
    const { random, write } = this;
    const { relation } = this.input;
    const outputs = this.#assignments(1, () =>
      random.oneOf(
        () => write.aggregate(),
        () => write.aggregate(),
        () => write.aggregate(),
        () =>
          random.pick([
            'collect(*)',
            'collect(*)',
            `count(distinct ${random.pick(write.names(1, 1))})`,
            random.pick(this.fields).name,
          ]),
      ),
    );
    return random.oneOf(
      () => `groupby-entity ${braces(write.names(1, 3))} ${outputs}`,
      () => `groupby-${this.#lens(write.names(2, 3))} ${outputs}`,
      () => `groupby-${this.#lens(write.names(1, 2))} ${outputs}`,
      () => random.pick([`agg ${outputs}`, `groupby-ek ${outputs}`, `groupby-ek ${outputs}`, 'sel-ek']),
      () => `groupby-entity ${braces(random.some(relation.denotation.grain, 1, 2))} {${this.fresh('l')} = collect(*)}`,
    );
  }

  window(): string {
    const { random } = this;
    const time = random.pick(this.fields.filter(({ type }) => isTemporal(type))).name;
    const [kind, lengths] = random.pick([
      ['tumbling', ['1 month', '1 day', '2 weeks', '5 hours']],
      ['hopping', ['2 days, 1 day', '3 weeks, 2 weeks', '1 hour, 25 minutes', '1 day, 2 days']],
    ] as const);
    return `window ${this.fresh('w')} = ${kind}(${time}, ${random.pick(lengths)})`;
  }

  /** A step that takes its grain from another collection. */
  like(): string {
    const { random } = this;
    const others = this.others.filter(({ relation }) =>
      relation.fields.every((field) => !relation.denotation.grain.includes(field.name) || isComparable(field)),
    );
    const { name, relation } = random.pick(others);
    const links = random.some(this.others, 1, 3).map((link) => link.name);
    return random.pick([
      `pick ${braces(relation.denotation.grain)} ${this.write.order()} |> declare-like ${name}`,
      `${random.pick(['reach', 'complete'])} ${name} via [${links.join(', ')}]`,
    ]);
  }

  explode(): string {
    const list = this.random.pick(this.fields.filter(({ type }) => type.kind === 'list')).name;
    const meant = this.random.maybe(0.1, () => `set {${list} = per_row(${list})} |> `);
    return `${meant}explode ${list}${this.random.maybe(0.5, () => ' local')}`;
  }

  declare(): string {
    const { random } = this;
    const { relation } = this.input;
    if (random.chance(0.2)) return `declare-${this.#lens(this.write.names(2, 3))} checked`;
    if (random.chance(0.3)) {
      const lens = this.#lens(this.write.names(1, 2));
      return `pick ${braces(lens.match(/(?<=[{ ])\w+/g) ?? [])} ${this.write.order()} |> declare-${lens}`;
    }
    const key = random.pick([...keysOf(relation), entityKey(relation.denotation)]);
    if (!key.every((name) => this.fields.some((field) => field.name === name && isComparable(field)))) return 'id';
    if (random.chance(0.6)) return `declare-${this.#lens(key)}`;
    const stamp = this.fresh('at');
    const lens = random.pick(['multiversion', 'multiversion', 'snapshot', 'event']);
    return `enrich {${stamp} = ${random.pick(['now', this.write.of('date', 0)])}} |> declare-${lens} ${braces(key)} {${stamp}}`;
  }

  /** A class and its field sets, which together hold these names if the class allows. */
  #lens(names: readonly string[]): string {
    const { random } = this;
    const lens = random.pick(CLASS_STEPS);
    if (lens === 'entity') return `entity ${braces(names)}`;
    const times = this.fields.filter(({ type }) => isTemporal(type)).map(({ name }) => name);
    const own = names.filter((name) => times.includes(name));
    const last = random.pick(own.length > 0 ? own : lens.endsWith('event') ? times : names);
    return `${lens} ${lens.startsWith('seq') ? '' : `${braces(names.filter((name) => name !== last))} `}{${last}}`;
  }

  #assignments(least: number, value: () => string): string {
    return braces(this.random.times(least, 3, () => `${this.fresh('v')} = ${value()}`));
  }

  #set(): string {
    const { grain } = this.input.relation.denotation;
    const { name, type } = this.random.pick(
      this.fields.filter((field) => !grain.includes(field.name) && !['float', 'list'].includes(field.type.kind)),
    );
    return `set {${name} = ${this.write.of(type.kind as Kind, 1)}}`;
  }

  /** Leaves the fields as they are, and changes some rows or drops them. */
  change(): string {
    return this.random.oneOf(
      () => this.subset(),
      () => this.#set(),
    );
  }
}
