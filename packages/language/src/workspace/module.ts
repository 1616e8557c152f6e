// A module is one version of one file, and the scope in which its names are looked up. Checking is lazy, one declaration
// at a time, and each result is kept:
//
//   import "./shop.pdl"            1. `diagnostics` asks for the value of each definition
//   big = orders |> filter(…)      2. `big` resolves `orders`: not here, so in the imports; only that one is checked there
//   total = big |> agg {…}         3. `total` resolves `big`, whose value is already known
//
// Along the way the lowering calls `report` for diagnostics and `note` for occurrences, which say what each piece of text
// stands for. A module never changes: when its file or an import does, the workspace makes a new one.
import { Budget, Checker, OPERATIONS, charge, didYouMean, isError, quote, refuseDuplicate, spell } from '@pdl/core';
import type { Diagnostic, Name, Param, Placed, SourceFile, Span } from '@pdl/core';
import type { Definition, Namespace, Scope, Occurrence, Subject, Value } from '../lowering/context.js';
import { define, valueOf } from '../lowering/definitions.js';
import { TOKEN_BYTES } from '../syntax/limits.js';
import { nameOf, type Syntax } from '../syntax/parse.js';
import { Oversized, Unreadable } from './encoding.js';
import { Findings } from './findings.js';
import { atImport, loadFindingsOf, placeOf } from './loads.js';
import { NameTable } from './names.js';
import { pathFrom } from './paths.js';

export interface ImportLink {
  readonly path: Name;
  readonly file: string;
  /** Absent if the file cannot be read. */
  readonly module?: Module;
}

/** With more imports than this, one table of all their names is quicker than a look in each. */
const FEW_IMPORTS = 16;
/** A pattern's parameter types, which tell its overloads apart. */
function signatureOf({ declaration }: Definition): string | undefined {
  return declaration.$type === 'PatternDeclaration'
    ? declaration.parameters.map(({ type }) => type.name.text).join()
    : undefined;
}

/** Patterns of one file may share a name. */
function isOverload(a: Definition, b: Definition): boolean {
  return (
    a.scope === b.scope && a.name.text === b.name.text && signatureOf(a) !== undefined && signatureOf(b) !== undefined
  );
}

export class Module implements Scope {
  readonly file: SourceFile;
  readonly definitions: readonly Definition[];
  /** The warnings that a comment has silenced. Complete once `diagnostics` has been read. */
  readonly allowed: Diagnostic[] = [];
  readonly budget: Budget;
  readonly #names: NameTable;
  readonly #findings: Findings;
  readonly #occurrences: Occurrence[] = [];
  #links?: readonly ImportLink[];
  #imports?: readonly Module[];
  #importedNames?: readonly NameTable[];
  #foundInLoads?: readonly Placed[];
  #diagnostics?: readonly Diagnostic[];

  constructor(
    readonly syntax: Syntax,
    private readonly load: (file: string) => Module,
  ) {
    this.file = syntax.file;
    this.budget = new Budget(TOKEN_BYTES * (syntax.tokens.length + syntax.comments.all.length));
    this.#findings = new Findings(this.budget);
    for (const diagnostic of syntax.diagnostics) this.#findings.add(diagnostic);
    this.definitions = syntax.declarations.flatMap((declaration) =>
      declaration.$type === 'Import' ? [] : [define(declaration, this)],
    );
    this.#names = new NameTable(this.definitions);
  }

  get links(): readonly ImportLink[] {
    return (this.#links ??= this.syntax.declarations.flatMap((declaration) =>
      declaration.$type === 'Import' && !this.budget.isClosed ? [this.#link(nameOf(this.file, declaration.path))] : [],
    ));
  }

  get imports(): readonly Module[] {
    return (this.#imports ??= [
      ...new Set(this.links.flatMap(({ module }) => (module && module !== this ? [module] : []))),
    ]);
  }

  get #imported(): readonly NameTable[] {
    return (this.#importedNames ??=
      this.imports.length <= FEW_IMPORTS
        ? this.imports.map((module) => module.#names)
        : [new NameTable(this.imports.flatMap(({ definitions }) => definitions))]);
  }

  /** In the order of the text. Asking for them checks the whole file. */
  get diagnostics(): readonly Diagnostic[] {
    return (this.#diagnostics ??= this.#check());
  }

  get occurrences(): readonly Occurrence[] {
    void this.diagnostics;
    return this.#occurrences;
  }

  /** The occurrences that cover an offset, innermost first. Of two with the same length, the one noted later is first. */
  occurrencesAt(offset: number): Occurrence[] {
    return this.occurrences
      .filter(({ span }) => span.file === this.file && span.start <= offset && offset < span.end)
      .reverse()
      .sort((a, b) => a.span.end - a.span.start - (b.span.end - b.span.start));
  }

  /** Its own definitions and the imported ones. */
  visible(namespace: Namespace): Definition[] {
    return [this, ...this.imports].flatMap(({ definitions }) =>
      definitions.filter((found) => found.namespace === namespace),
    );
  }

  find(namespace: Namespace, name: string): Definition | undefined {
    let found = this.#names.all(namespace, name);
    for (const table of this.#imported) found ??= table.all(namespace, name);
    return found?.[0];
  }

  findAll(namespace: Namespace, name: string): readonly Definition[] {
    const first = this.find(namespace, name);
    if (first?.declaration.$type !== 'PatternDeclaration') return first ? [first] : [];
    const sameName = (first.scope as Module).#names.all(namespace, name)!;
    return sameName.filter(({ declaration }) => declaration.$type === 'PatternDeclaration');
  }

  argument(): undefined {
    return undefined;
  }

  resolve(namespace: Namespace, name: Name, alsoKnown: Iterable<string> = []): Value | undefined {
    const definition = this.find(namespace, name.text);
    if (definition) {
      this.note(name.span, { kind: 'definition', definition });
      return valueOf(definition);
    }
    if (this.#mayBeHiddenByError(name.text)) return undefined;
    const known = [...this.visible(namespace).map((found) => found.name.text), ...alsoKnown];
    this.report({
      code: 'unknown-name',
      span: name.span,
      title: `there is no ${namespace === 'collection' && known.includes('filter') ? 'step' : namespace} ${quote(name.text)}`,
      help: 'declare it, or import the file that does',
      ...didYouMean(name, known, (meant) => (OPERATIONS.has(meant) ? meant : spell(meant))),
    });
    return undefined;
  }

  param(name: string): Param | undefined {
    const definition = this.find('param', name);
    const value = definition && valueOf(definition);
    return value?.kind === 'param' ? value.param : undefined;
  }

  paramNames(): string[] {
    return this.visible('param').map(({ name }) => name.text);
  }

  report(diagnostic: Diagnostic): void {
    const { code, span } = diagnostic;
    const isUnparsedParam = code === 'unknown-field' && this.#mayBeUnparsed(span.file.text.slice(span.start, span.end));
    if (this.place(diagnostic).isAllowed) this.allow(diagnostic);
    else if (!isUnparsedParam) this.#findings.add(diagnostic);
  }

  place(diagnostic: Diagnostic): Placed {
    const { code, span } = diagnostic;
    return { diagnostic, isAllowed: !isError(diagnostic) && this.syntax.comments.allows(code, span) };
  }

  allow(warning: Diagnostic): void {
    this.allowed.push(warning);
  }

  note(span: Span, subject: Subject): void {
    charge('object');
    this.#occurrences.push({ span, subject });
  }

  #mayBeUnparsed(name: string): boolean {
    return [this, ...this.imports].some(({ syntax }) => syntax.isCutShort || syntax.unreadable.has(name));
  }

  /** Whether an error that is already reported may be why the name is unknown. */
  #mayBeHiddenByError(name: string): boolean {
    return this.#mayBeUnparsed(name) || this.links.some(({ module }) => !module);
  }

  #link(path: Name): ImportLink {
    const file = path.text.startsWith('pdl:') ? path.text : pathFrom(this.file.path, path.text);
    try {
      const module = this.load(file);
      return { path, file: module.file.path, module };
    } catch (error) {
      if (!(error instanceof Unreadable)) throw error;
      this.report({
        code: error instanceof Oversized ? 'too-large' : 'unknown-name',
        span: path.span,
        title: `cannot import ${quote(path.text)}: ${error.message}`,
        help: error instanceof Oversized ? undefined : 'the path is relative to this file',
      });
      return { path, file };
    }
  }

  #check(): Diagnostic[] {
    const attempt = (span: Span, task: () => void): void => this.budget.attempt(span, task, (it) => this.report(it));
    attempt({ file: this.file, start: 0, end: 0 }, () => this.#refuseDuplicates());
    for (const definition of this.definitions) {
      this.note(definition.name.span, { kind: 'definition', definition });
      const value = valueOf(definition);
      // A body's `references` clauses are checked when its relation is first read.
      if (value?.kind === 'stored' || value?.kind === 'type') attempt(definition.name.span, () => value.body.relation);
    }
    attempt({ file: this.file, start: 0, end: 0 }, () => this.#reportLoads());
    return this.#findings.sorted();
  }

  /** What the pipelines of this file and of its imports do wrong together. */
  get #loadFindings(): readonly Placed[] {
    return (this.#foundInLoads ??= loadFindingsOf(this));
  }

  /** A finding in an imported file is shown at the import, unless that file has it by itself. */
  #reportLoads(): void {
    const found = this.#loadFindings;
    if (found.length === 0) return;
    const known = new Set(
      [this, ...this.imports]
        .flatMap((module) => [
          ...module.#findings.sorted(),
          ...module.allowed,
          ...(module === this ? [] : module.#loadFindings.map(({ diagnostic }) => diagnostic)),
        ])
        .map(placeOf),
    );
    for (const { diagnostic, isAllowed } of found.filter((it) => !known.has(placeOf(it.diagnostic)))) {
      const link = this.links.find(({ module }) => module !== this && module?.file === diagnostic.span.file);
      if (!link && diagnostic.span.file !== this.file) continue;
      this[isAllowed ? 'allow' : 'report'](link ? atImport(diagnostic, link.path) : diagnostic);
    }
  }

  #refuseDuplicates(): void {
    const tables = [...this.#imported, this.#names];
    for (const definition of this.definitions) {
      const first = tables.map((table) => table.firstClashWith(definition)).find(Boolean)!;
      const earlier = isOverload(first, definition)
        ? this.findAll('collection', first.name.text).find((other) => signatureOf(other) === signatureOf(definition))!
        : first;
      if (earlier !== definition) refuseDuplicate(new Checker(this), definition.name, earlier.name);
    }
    for (const module of this.imports.slice(1)) {
      const firstOf = (definition: Definition): Definition =>
        this.#imported.map((table) => table.firstClashWith(definition)).find(Boolean)!;
      const clash = module.definitions.find((definition) => firstOf(definition).scope !== module);
      if (!clash) continue;
      this.report({
        code: 'duplicate-name',
        span: this.links.find((link) => link.module === module)!.path.span,
        title: `this file declares ${quote(clash.name.text)}, and so does an earlier import`,
        related: [firstOf(clash), clash].map(({ name }) => ({ span: name.span, label: 'declared here' })),
        help: 'rename one of them',
      });
    }
  }
}
