import { charge } from '../base/budget.js';
import type { Fix, Message } from '../base/message.js';
import { foldName, listed, quote } from '../base/names.js';
import { unique } from '../base/sets.js';
import type { Name, Span } from '../base/source.js';
import { didYouMean } from '../base/suggest.js';
import { entityKey } from '../plan/denotation.js';
import type { Param } from '../plan/plan.js';
import { fieldOf, findField, type Field, type Relation } from '../plan/relation.js';
import type { FieldSet } from '../plan/syntax.js';
import { diagnosticOf, findingsIn, isError } from '../rules/diagnostic.js';
import type { Code, Diagnostic, Finding, Language } from '../rules/diagnostic.js';
import type { Subjects } from '../rules/subjects.js';

/** What a name in a design turned out to mean. Editors build hovers and navigation from these. */
export type Meaning =
  | { readonly kind: 'field'; readonly field: Field; readonly relation: Relation }
  | { readonly kind: 'param'; readonly param: Param }
  | { readonly kind: 'function'; readonly name: string };

/** A diagnostic where its reader is to see it. */
export interface Placed {
  readonly diagnostic: Diagnostic;
  /** A comment has silenced it. */
  readonly isAllowed: boolean;
}

/** What the checker needs from the front end. */
export interface Host {
  /** A design's, unless it says otherwise. */
  readonly language?: Language;
  /** The step has passed once, and is checked again with more known of its input. So its result is no guess. */
  readonly isReplay?: boolean;
  report(diagnostic: Diagnostic): void;
  /** What `report` would make of the diagnostic, without reporting it. By default it stays as it is. */
  place?(diagnostic: Diagnostic): Placed;
  note(span: Span, meaning: Meaning): void;
  paramNames(): Iterable<string>;
}

/** The codes that depend on the fields alone, and so stay true after an error upstream. */
const RELIABLE_WHEN_TAINTED: ReadonlySet<Code> = new Set(['unknown-field', 'unknown-name', 'syntax']);

const FIELDS_TO_LIST = 12;

/** Reports for one step or clause, and keeps the rule that nothing downstream repeats a mistake. */
export class Checker {
  #silent: boolean;

  constructor(
    readonly host: Host,
    public tainted = false,
  ) {
    this.#silent = tainted;
  }

  /** Checks one item of a list, so that an error in it hides none in its siblings. */
  apart<T>(check: () => T): T {
    const silent = this.#silent;
    const result = check();
    this.#silent = silent;
    return result;
  }

  /** Shows the subject to the rules. The step's result is well defined whatever they find. */
  inspect<K extends keyof Subjects>(kind: K, subject: Subjects[K]): void {
    for (const finding of findingsIn(kind, subject)) this.#emit(finding);
  }

  /** Shows the subject to the rules, and says whether they found no error. After one, the step's result is a guess. */
  require<K extends keyof Subjects>(kind: K, subject: Subjects[K]): boolean {
    const findings = findingsIn(kind, subject);
    for (const finding of findings) this.#emit(finding);
    if (this.host.isReplay || !findings.some(isError)) return true;
    this.#taint();
    return false;
  }

  /** An error that the step has come upon by itself, for its rule to word. */
  refuse(finding: Finding): undefined {
    this.#emit(finding);
    return this.#taint();
  }

  /** A fault of names or types that leaves the step's result well defined. */
  report(code: Code, message: Message): void {
    if (this.#isHeard(code)) this.host.report({ code, ...message });
  }

  /** A fault of names or types after which the step's result is a guess. */
  fail(code: Code, message: Message): undefined {
    this.report(code, message);
    return this.#taint();
  }

  #isHeard(code: Code): boolean {
    return !this.#silent || RELIABLE_WHEN_TAINTED.has(code);
  }

  #emit(finding: Finding): void {
    if (this.#isHeard(finding.code)) this.host.report(diagnosticOf(finding, this.host.language ?? 'design'));
  }

  #taint(): undefined {
    this.tainted = this.#silent = true;
    return undefined;
  }

  /** The field of that name. One that is not stored is refused unless `readable` is false. */
  field(relation: Relation, name: Name, readable = true): Field | undefined {
    const field = findField(relation, name.text);
    if (!field) return this.unknownField(relation, name);
    this.host.note(name.span, { kind: 'field', field, relation });
    return readable && !this.canRead(relation, [field.name], name.span) ? undefined : field;
  }

  unknownField(relation: Relation, name: Name, alsoKnown: Iterable<string> = [], place = 'here'): undefined {
    if (relation.incomplete) return this.#taint();
    const names = relation.fields.map((field) => field.name);
    const shown = names.length > FIELDS_TO_LIST ? [...names.slice(0, FIELDS_TO_LIST), 'more'] : names;
    return this.fail('unknown-field', {
      span: name.span,
      title: `there is no field ${quote(name.text)} ${place}`,
      help: names.length > 0 ? `the fields are ${listed(shown)}` : undefined,
      ...didYouMean(name, [...names, ...alsoKnown]),
    });
  }

  canRead(relation: Relation, names: readonly string[], span: Span): boolean {
    const hidden = names.map((name) => fieldOf(relation, name)).find((field) => field.role === 'external');
    if (!hidden) return true;
    this.fail('unknown-field', {
      span,
      title: `${quote(hidden.name)} is external: it is not stored, so it cannot be read`,
      related: [{ span: hidden.span, label: 'declared here' }],
    });
    return false;
  }

  fieldSet(relation: Relation, set: FieldSet, readable = true): readonly string[] | undefined {
    if (set.kind !== 'names') {
      const names = set.kind === 'ek' ? entityKey(relation.denotation) : relation.denotation.grain;
      return !readable || this.canRead(relation, names, set.span) ? names : undefined;
    }
    const fields = set.names.map((name) => this.field(relation, name, readable));
    return fields.every((field) => field !== undefined) ? unique(fields.map((field) => field.name)) : undefined;
  }

  /** Whether the new names differ from the fields and from each other. The first that does not is reported. */
  namesAreFree(existing: readonly Field[], added: readonly Name[], help: string, fixes?: () => Fix[]): boolean {
    for (const { text } of added) charge('character', text.length);
    const wanted = new Set(added.map(({ text }) => foldName(text)));
    const taken = new Map<string, Name>();
    for (const { name, span } of existing) {
      if (wanted.has(foldName(name))) taken.set(foldName(name), { text: name, span });
    }
    for (const name of added) {
      const other = taken.get(foldName(name.text));
      taken.set(foldName(name.text), name);
      if (!other) continue;
      const exact = other.text === name.text;
      this.fail(exact ? 'field-clash' : 'duplicate-name', {
        span: name.span,
        title: exact
          ? `there would be two fields called ${quote(name.text)}`
          : `${quote(name.text)} and ${quote(other.text)} differ by letter case alone, which engines ignore`,
        related: [{ span: other.span, label: 'the other one' }],
        help,
        fixes: fixes?.(),
      });
      return false;
    }
    return true;
  }
}

export function refuseDuplicate(checker: Checker, name: Name, other: Name): void {
  checker.fail('duplicate-name', {
    span: name.span,
    title:
      name.text === other.text
        ? `${quote(name.text)} is declared twice`
        : `${quote(name.text)} and ${quote(other.text)} differ by letter case alone, which engines ignore`,
    related: [{ span: other.span, label: 'the other one' }],
    help: 'rename one of them',
  });
}
