import type { Relation } from '@pdl/core';
import type { Random } from '../../../soundness/generator/random.js';
import { compile } from '../checker.js';
import { VAT } from '../data.js';
import { declarationsOf, trimmed, type Model } from '../model.js';
import { need, type Flow } from './flow.js';

/** What a step is given. It throws `DeadEnd` if the flow does not suit it. */
export interface Site {
  readonly model: Model;
  readonly random: Random;
  readonly draft: Draft;
  /** Where the step stands, as in `2` or `2_1`. The names that it brings in end with this. */
  readonly id: string;
  /** Adds some random steps to a flow that the step needs. */
  readonly extend: (flow: Flow, most: number) => Flow;
}

export type Step = (flow: Flow, site: Site) => Flow;

/** The declarations so far, and the words that say what kind of design they make. */
export class Draft {
  readonly lines: string[] = [];
  readonly traits: string[] = [];
  /** The ids of the steps and choices that could be left out. */
  readonly taken: string[] = [];

  constructor(
    readonly model: Model,
    private readonly omitted: readonly string[] = [],
  ) {}

  /** Whether to write a step, or a part of one, that the design could do without. */
  takes(id: string): boolean {
    if (this.omitted.includes(id)) return false;
    this.taken.push(id);
    return true;
  }

  /** Takes back all that `make` added, if it throws. */
  attempt<T>(make: () => T): T {
    const lists = [this.lines, this.traits, this.taken];
    const lengths = lists.map(({ length }) => length);
    try {
      return make();
    } catch (error) {
      lists.forEach((list, at) => list.splice(lengths[at]));
      throw error;
    }
  }

  bind(name: string, flow: Flow): Flow {
    this.lines.push(`${name} = ${flow.text}`);
    return { ...flow, text: name };
  }

  /** The design, with the sources that it needs. */
  finish(...more: string[]): { model: Model; text: string } {
    const flows = [...this.lines, ...more].join('\n');
    const model = trimmed(this.model, flows);
    const params = /\bvat\b/.test(flows) ? [`param vat: int = ${VAT}`] : [];
    return { model, text: [...params, ...declarationsOf(model, flows), flows].join('\n') };
  }

  /** A target or a declare must spell out a flow's grain, so the checker is asked. No judgement rests on the answer. */
  shapeOf(flow: Flow): Pick<Relation, 'fields' | 'denotation'> {
    const node = compile(this.finish(`asked = ${flow.text}`).text).design.bindings.find(({ name }) => name === 'asked');
    need(node);
    return node.relation;
  }
}
