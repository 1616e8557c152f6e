import type { Random } from '../../../soundness/generator/random.js';

/** A flow's text, and as much of its type as it takes to go on, and to declare its target. */
export interface Flow {
  readonly text: string;
  /** The fields that a target would store, with their types. */
  readonly fields: Readonly<Record<string, string>>;
  readonly grain: readonly string[];
  readonly class: 'IsEntity' | 'IsEvent' | 'IsMultiVersion' | 'IsSnapshot' | 'IsOrdered';
  /** The field that the class names. */
  readonly time?: string;
  /** A number that each row has for itself, so that a total of it is no fan trap. */
  readonly measure: string;
  /** The fields that several rows share. */
  readonly groups: readonly string[];
}

export function piped(flow: Flow, step: string, changes: Partial<Flow> = {}): Flow {
  return { ...flow, ...changes, text: `${flow.text} |> ${step}` };
}

export const set = (names: readonly string[]): string => `{${names.join(', ')}}`;

export function fieldsOf(flow: Flow, names: readonly string[]): Flow['fields'] {
  return Object.fromEntries(names.map((name) => [name, flow.fields[name]]));
}

export function asEntity(flow: Flow, grain = flow.grain): Flow {
  if (flow.class === 'IsEntity' && grain === flow.grain) return flow;
  return piped(flow, `declare-entity ${set(grain)}`, { grain, class: 'IsEntity', time: undefined });
}

/** The lines of a design in the making. */
export class Draft {
  readonly lines: string[] = [];
  /** Each declared target, as a flow that reads it. */
  readonly targets: Flow[] = [];
  /** Writes that the next pipeline must make too, to remember what its captures have seen. */
  #owed: string[] = [];
  #names = 0;

  constructor(readonly random: Random) {}

  name(stem: string): string {
    return `${stem}${++this.#names}`;
  }

  /** Declares a target for the flow's rows. With `until`, a history has a field for the ends of its versions. */
  target(flow: Flow, name = this.name('t'), until?: string): Flow {
    const fields = Object.entries({ ...flow.fields, ...(until && { [until]: 'date?' }) });
    const body = [...fields.map(([field, type]) => `${field}: ${type}`), `grain ${set(flow.grain)}`];
    if (flow.time) body.push(`class ${flow.class} on ${flow.time}${until ? ` until ${until}` : ''}`);
    this.lines.push(`target ${name} { ${body.join(', ')} }`);
    this.targets.push({ ...flow, text: name });
    return this.targets.at(-1)!;
  }

  /** A target that holds the flow's rows as the last run saw them. */
  memory(flow: Flow): string {
    const { text } = this.target(flow, this.name('seen'));
    const apply = flow.time ? 'append' : this.random.pick(['upsert', 'upsert', 'replace', 'merge-delete']);
    this.#owed.push(`${flow.text} |> ${apply} ${text}`);
    return text;
  }

  /** Adds a pipeline. What is owed is mostly written with it, and else by a pipeline before or after it in the text. */
  pipeline(write: string): void {
    const owed = this.#owed.splice(0);
    const isApart = this.random.chance(0.15);
    const together = owed.length > 0 ? `(${[write, ...owed].join(', ')})` : write;
    for (const body of isApart ? this.random.some([write, ...owed], 9, 9) : [together])
      this.lines.push(`pipeline ${this.name('p')} = ${body}`);
  }
}
