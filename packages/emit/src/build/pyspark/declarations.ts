import {
  TIMESTAMP,
  formatType,
  payloadOf,
  storedFields,
  unique,
  type Collection,
  type Design,
  type Type,
} from '@pdl/core';
import { refuseOpaque } from '../../sql/opaque.js';
import { Identifiers, paramOf } from '../project.js';
import { RESERVED, call, dict, docstring, indent, keywords, kind, optional, str, strings } from './python.js';

export function tableOf(collection: Collection): string {
  const { role, name, table = [name] } = collection;
  const { relation } = collection.node;
  if (role === 'target') refuseOpaque(collection, 'Spark');
  const fields = storedFields(relation);
  const { denotation } = relation;
  const isHistory = denotation.class === 'IsMultiVersion';
  const history = {
    time: optional(denotation.time),
    until: optional(denotation.until),
    current: optional(denotation.current),
    payload: strings(payloadOf(relation)),
  };
  const target = {
    is_target: 'True',
    not_null: strings(fields.filter(({ nullable }) => !nullable).map(({ name }) => name)),
    grain: fields.length === relation.fields.length ? strings(denotation.grain) : undefined,
    ...(isHistory && history),
  };
  const columns = dict(fields.map(({ name, type }) => [name, kind(type)]));
  return call('pdl.Table', strings(table), columns, ...(role === 'target' ? keywords(target) : []));
}

const CLASSES: Partial<Record<Type['kind'], string>> = {
  string: 'str',
  decimal: 'Decimal',
  timestamp: 'datetime',
};

/** The class `Params`, with a field for each parameter that the module's functions turn out to use. */
export class Params {
  readonly #names = new Identifiers([...RESERVED, 'now']);
  readonly #used = new Map<string, { name: string; type: Type; attribute: string }>();

  constructor(private readonly design: Design) {}

  /** With no name, `now`. */
  value(name: string | undefined, type: Type): string {
    if (name === undefined) return call('lit', 'params.now', kind(TIMESTAMP));
    const key = JSON.stringify([name, formatType(type)]);
    if (!this.#used.has(key)) this.#used.set(key, { name, type, attribute: this.#names.fresh(name) });
    return call('lit', `params.${this.#used.get(key)!.attribute}`, kind(type));
  }

  get imports(): string[] {
    const uses = (kind: Type['kind']): boolean => [...this.#used.values()].some(({ type }) => type.kind === kind);
    return [
      'from dataclasses import dataclass, field',
      `from datetime import ${uses('date') ? 'date, ' : ''}datetime`,
      ...(uses('decimal') ? ['from decimal import Decimal'] : []),
    ];
  }

  get declaration(): string {
    const fields = [...this.#used.values()].map(({ name, type, attribute }) => {
      const { nullable } = paramOf(this.design, name, type);
      return `${attribute}: ${CLASSES[type.kind] ?? type.kind}${nullable ? ' | None' : ''}`;
    });
    const doc = docstring('The values of one run. A time without a zone is in UTC.');
    const lines = [doc, '', ...fields, 'now: datetime = field(default_factory=pdl.utc_now)'];
    return `@dataclass(frozen=True)\nclass Params:\n${indent(lines.join('\n'))}`;
  }

  /** Statements that read `arguments` and `params` from the command line. */
  get fromCommandLine(): string[] {
    const values = [...this.#used.values()].map(({ name, type, attribute }) => {
      const { fallback, nullable } = paramOf(this.design, name, type);
      const rest = keywords({
        default: optional(fallback === null ? '' : fallback),
        nullable: nullable ? 'True' : undefined,
      });
      return `${attribute}=${call('arguments.param', str(name), kind(type), ...rest)}`;
    });
    return [
      `arguments = ${call('pdl.Arguments', strings(unique(this.design.params.map(({ name }) => name))))}`,
      `params = ${call('Params', ...values, 'now=arguments.now')}`,
    ];
  }
}
