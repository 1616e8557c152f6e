import { quote, spell } from '../base/names.js';
import { sameSet } from '../base/sets.js';
import { excerpt, type Name, type Span } from '../base/source.js';
import { didYouMean } from '../base/suggest.js';
import { Checker, refuseDuplicate, type Host } from '../checker/checker.js';
import { typeCondition } from '../checker/typer.js';
import { nodesIn, qualify, type Claim, type Formula, type Side } from '../plan/claim.js';
import { entityKey } from '../plan/denotation.js';
import type { PlanNode } from '../plan/plan.js';
import { fieldOf, findField, isKey, storedFields, unrelated } from '../plan/relation.js';
import type { ExprSyntax, Operand } from '../plan/syntax.js';
import { alike, formatType } from '../plan/types.js';
import { haveOneSource } from './inclusion.js';
import type { ClaimSyntax, FormulaSyntax, RelationSyntax } from './syntax.js';

interface Variable {
  readonly name: Name;
  readonly node: PlanNode;
}

const called = (operand: Operand): string => excerpt(operand.span, 32);

/** Checks that a claim makes sense, and settles which fields it compares. */
class ClaimTyper {
  readonly #checker: Checker;

  constructor(
    host: Host,
    private readonly span: Span,
  ) {
    this.#checker = new Checker(host);
  }

  type(syntax: ClaimSyntax): Claim | undefined {
    const claim = this.#claim(syntax);
    if (claim && !this.#checker.tainted && nodesIn(claim).length === 0) {
      this.#checker.fail('syntax', {
        span: this.span,
        title: 'a claim is about rows',
        help: 'start with `forall r in collection:` or `exists r in collection:`',
      });
    }
    return this.#checker.tainted ? undefined : claim;
  }

  #claim(syntax: ClaimSyntax): Claim | undefined {
    switch (syntax.kind) {
      case 'formula':
        return { kind: 'formula', formula: this.#formula(syntax.formula, []) };
      case 'key': {
        const { node } = syntax.of;
        const fields = this.#checker.fieldSet(node.relation, syntax.fields);
        if (fields && syntax.minimal) this.#refuseSurplus(node, fields);
        return fields && { kind: 'key', of: { node, fields } };
      }
      case 'partition': {
        const whole = this.#side(syntax.whole, 'grain');
        const parts = syntax.parts.map((part) => this.#paired(whole, this.#side(part, 'grain'), syntax.whole, part));
        return parts.every((part) => part !== undefined) ? { kind: 'partition', whole, parts } : undefined;
      }
      default:
        return this.#relation(syntax);
    }
  }

  #relation({ kind, by, via, ...operands }: RelationSyntax): Claim | undefined {
    const { span } = this;
    if (by === 'count' && kind !== 'equal')
      return this.#checker.fail('syntax', { span, title: '`by count` goes with `equals` alone' });
    if (by === 'count') return { kind: 'count', left: operands.left.node, right: operands.right.node };
    if (via && by === 'element') {
      return this.#checker.fail('syntax', {
        span,
        title: '`via` maps grains or entities, not whole rows',
        help: 'write `by grain` or `by entity`',
      });
    }
    const [left, right] = [this.#side(operands.left, by), this.#side(operands.right, by)];
    if (via) {
      const [from, to] = [this.#counterparts(left, via, operands.left), this.#counterparts(right, via, operands.right)];
      return from && to && { kind, left, right, via: { node: via.node, left: from, right: to } };
    }
    if (by === 'element' && !sameSet(left.fields, right.fields)) {
      const odd = [...left.fields, ...right.fields].filter(
        (name) => !left.fields.includes(name) || !right.fields.includes(name),
      );
      return this.#checker.refuse({ code: 'missing-field', kind: 'claim', span, missing: odd });
    }
    const paired = this.#paired(left, right, operands.left, operands.right);
    return paired && { kind, left, right: paired };
  }

  #side({ node, span }: Operand, by: 'element' | 'grain' | 'entity'): Side {
    const { relation } = node;
    const fields =
      by === 'element'
        ? storedFields(relation).map(({ name }) => name)
        : by === 'grain'
          ? relation.denotation.grain
          : entityKey(relation.denotation);
    this.#checker.canRead(relation, fields, span);
    return { node, fields };
  }

  /** The field among `candidates` that stands for a field of `side`: by the values that both come from, or by name. */
  #counterpart(side: Side, name: string, candidates: Side, namesFirst: boolean): string | undefined {
    const named = candidates.fields.find((other) => other === name);
    if (named && namesFirst) return named;
    const related = candidates.fields.filter((other) =>
      haveOneSource({ node: side.node, fields: [name] }, { node: candidates.node, fields: [other] }),
    );
    return related.length === 1 ? related[0] : named;
  }

  /** The right side, with its fields in the order of the left side's. */
  #paired(left: Side, right: Side, a: Operand, b: Operand): Side | undefined {
    const fields = left.fields.flatMap((name) => this.#counterpart(left, name, right, true) ?? []);
    if (fields.length === left.fields.length && sameSet(fields, right.fields))
      return this.#typed(left, { node: right.node, fields });
    return this.#checker.refuse({
      code: 'grain-mismatch',
      kind: 'claim',
      span: this.span,
      left: { text: called(a), fields: left.fields, grainSpan: left.node.relation.grainSpan },
      right: { text: called(b), fields: right.fields, grainSpan: right.node.relation.grainSpan },
    });
  }

  #counterparts(side: Side, via: Operand, operand: Operand): readonly string[] | undefined {
    const mapping = this.#side(via, 'element');
    const fields = side.fields.flatMap((name) => this.#counterpart(side, name, mapping, false) ?? []);
    if (fields.length === side.fields.length) return this.#typed(side, { node: via.node, fields })?.fields;
    return this.#checker.refuse({
      code: 'missing-field',
      kind: 'via',
      span: via.span,
      mapping: called(via),
      side: called(operand),
      missing: side.fields,
    });
  }

  #typed(left: Side, right: Side): Side | undefined {
    for (const [index, name] of left.fields.entries()) {
      const [ours, theirs] = [fieldOf(left.node.relation, name), fieldOf(right.node.relation, right.fields[index]!)];
      if (alike(ours.type, theirs.type)) continue;
      const title = `${quote(name)} (${formatType(ours.type)}) cannot be compared with ${quote(theirs.name)} (${formatType(theirs.type)})`;
      return this.#checker.fail('type-mismatch', { span: this.span, title });
    }
    return right;
  }

  /** Minimality is judged on the type, where the grain is a key whatever a capture has left of the rows. */
  #refuseSurplus({ relation }: PlanNode, fields: readonly string[]): void {
    const surplus = fields.findLast((name) =>
      isKey(
        relation,
        fields.filter((other) => other !== name),
      ),
    );
    if (surplus === undefined || sameSet(fields, relation.denotation.grain)) return;
    this.#checker.refuse({ code: 'non-minimal-key', kind: 'claim', span: this.span, needless: surplus });
  }

  #formula(syntax: FormulaSyntax, variables: readonly Variable[]): Formula {
    switch (syntax.kind) {
      case 'forall':
      case 'exists': {
        const { variable: name, over } = syntax;
        const outer = variables.find((other) => other.name.text === name.text);
        if (outer) refuseDuplicate(this.#checker, name, outer.name);
        const body = this.#formula(syntax.body, [{ name, node: over.node }, ...variables]);
        return { kind: syntax.kind, variable: name.text, over: over.node, body };
      }
      case 'and':
      case 'or':
        return { kind: syntax.kind, parts: syntax.parts.map((part) => this.#formula(part, variables)) };
      case 'not':
        return { kind: 'not', body: this.#formula(syntax.body, variables) };
      case 'test': {
        const fields = variables.flatMap(({ name, node }) =>
          storedFields(node.relation).map((field) => ({ ...field, name: qualify(name.text, field.name) })),
        );
        const condition = this.#qualified(syntax.condition, variables);
        // The names have been noted with their own collections, and reported if unknown.
        const { host, tainted } = this.#checker;
        const checker = new Checker(
          {
            report: (found) => host.report(found),
            paramNames: () => [],
            note: (span, meaning) => meaning.kind === 'field' || host.note(span, meaning),
          },
          tainted,
        );
        const typed = typeCondition(
          checker,
          condition,
          { ...unrelated(fields, this.span), incomplete: true },
          'a claim',
        );
        this.#checker.tainted ||= checker.tainted;
        return { kind: 'test', condition: typed };
      }
    }
  }

  /** The expression with each `r.amount` as one name. */
  #qualified(syntax: ExprSyntax, variables: readonly Variable[]): ExprSyntax {
    if (syntax.kind !== 'name') return { ...syntax, args: syntax.args.map((arg) => this.#qualified(arg, variables)) };
    const { name, row } = syntax;
    if (!row) {
      const holder = variables.find(({ node }) => findField(node.relation, name.text));
      if (!syntax.param) {
        this.#checker.fail('unknown-field', {
          span: name.span,
          title: `there is no parameter ${quote(name.text)}`,
          help: `a field is written with its row, as in ${quote(`${spell((holder ?? variables[0])?.name.text ?? 'r')}.${spell(name.text)}`)}`,
        });
      }
      return syntax;
    }
    const variable = variables.find((candidate) => candidate.name.text === row.text);
    if (variable) this.#checker.field(variable.node.relation, name);
    else {
      this.#checker.fail('unknown-name', {
        span: row.span,
        title: `no \`forall\` or \`exists\` here names a row ${quote(row.text)}`,
        ...didYouMean(
          row,
          variables.map((candidate) => candidate.name.text),
        ),
      });
    }
    return {
      kind: 'name',
      name: { text: qualify(row.text, name.text), span: syntax.span },
      args: [],
      span: syntax.span,
    };
  }
}

export function typeClaim(syntax: ClaimSyntax, host: Host): Claim | undefined {
  return new ClaimTyper(host, syntax.span).type(syntax);
}
