import type { Span } from '../base/source.js';
import { equivalent, type Attr, type Dependency } from '../plan/dependencies.js';
import { fieldsRead, isPerRow, isTotal, partsOf, type Expr } from '../plan/expr/expr.js';
import { stringValue } from '../plan/expr/literals.js';
import { CALENDAR_PARTS } from '../plan/expr/periods.js';
import { TIME_UNITS, type TimeUnit } from '../plan/expr/temporal.js';
import type { Origin, Provenance } from '../plan/provenance.js';
import { attrsOf, AttrSupply, detached, fieldOf, type Field, type Identity, type Relation } from '../plan/relation.js';
import type { NewName } from '../plan/syntax.js';
import { isNumeric } from '../plan/types.js';
import { doubtOnly, isFirm } from './doubts.js';
import { countsOnce, identityOf, simplify } from './origins.js';
import { provenanceOf } from './values.js';

/** Past this many identities in one value's origins, they are replaced by a few that stand for them. */
const MOST_ORIGINS = 32;

/** Collects what a step learns while it computes new fields from those of `input`. */
export class Computation {
  readonly attrs: AttrSupply;
  readonly dependencies: Dependency[] = [];
  readonly identities: [Attr, Identity][] = [];
  /** For each aggregate and window function: the provenance of its value, and the identity that determines it. */
  readonly totals = new Map<Expr, Provenance & { readonly determinedBy: Attr }>();

  constructor(readonly input: Relation) {
    this.attrs = new AttrSupply(input.nextAttr);
  }

  identity(identity: Identity): Attr {
    const attr = this.attrs.fresh();
    this.identities.push([attr, identity]);
    return attr;
  }

  /** An identity like the origin's that determines nothing, so that its value is never taken to be on one row. */
  opaque(origin: Origin): Origin {
    return [this.identity(detached(identityOf(this.input, origin)))];
  }

  /** A new field, computed on `row`. */
  field(name: NewName, expr: Expr, row: Attr): Field {
    const { input } = this;
    const attr = this.attrs.fresh();
    const provenance = provenanceOf(expr, input, row, this.totals);
    const holdsNoAmount = provenance.origins.length === 0 ? !provenance.isRate : provenance.weight !== undefined;
    const isWeight = holdsNoAmount && isNumeric(expr.type);
    const copied = copiedField(input, expr);
    if (copied) {
      this.dependencies.push(...equivalent([copied.attr], [attr]));
    } else {
      const totals = partsOf(expr, isTotal).flatMap((part) => this.totals.get(part)?.determinedBy ?? []);
      this.dependencies.push({ from: [...attrsOf(input, fieldsRead(expr, isTotal)), ...totals], to: [attr] });
    }
    return {
      name: name.text,
      label: name.label,
      span: name.span,
      type: expr.type,
      nullable: expr.nullable,
      attr,
      ...provenance,
      origins: provenance.origins.length > 0 ? this.#bounded(provenance.origins, row) : [[row]],
      weight: isWeight ? this.#weight(attr, expr.span) : undefined,
      truncates: copied?.truncates ?? truncation(input, expr) ?? calendarPart(input, expr),
      isWindow: copied?.isWindow,
      element: copied?.element,
    };
  }

  /** The input, with all that was collected. */
  result(fields: readonly Field[]): Relation {
    const { input } = this;
    return {
      ...input,
      fields,
      dependencies: input.dependencies.with(this.dependencies),
      identities: this.identities.length > 0 ? new Map([...input.identities, ...this.identities]) : input.identities,
      nextAttr: this.attrs.next,
    };
  }

  /** The field determines it, so that a product can ask whether the weight is steady. */
  #weight(field: Attr, span: Span): Attr {
    const weight = this.identity(doubtOnly('weight', span));
    this.dependencies.push({ from: [field], to: [weight] });
    return weight;
  }

  #bounded(origins: readonly Origin[], row: Attr): readonly Origin[] {
    const { input } = this;
    if (origins.flat().length <= MOST_ORIGINS) return origins;
    const isNew = (origin: Origin): boolean => origin.some((attr) => attr >= input.nextAttr);
    const repeated = origins.filter((origin) => !isNew(origin) && !countsOnce(input, origin));
    const worst = repeated.find((origin) => isFirm(input, origin)) ?? repeated[0];
    return simplify([[row], ...origins.filter(isNew), ...(worst ? [this.opaque(worst)] : [])]);
  }
}

function copiedField(relation: Relation, expr: Expr): Field | undefined {
  if (isPerRow(expr)) return copiedField(relation, expr.args[0]!);
  return expr.kind === 'field' ? fieldOf(relation, expr.name) : undefined;
}

/** Weeks cross the borders of months, so a rounded week is no longer a rounding of the time that it came from. */
function truncation(relation: Relation, expr: Expr): Field['truncates'] {
  const isTrunc = expr.kind === 'call' && expr.name === 'date_trunc';
  if (!isTrunc && !(expr.kind === 'cast' && expr.type.kind === 'date')) return undefined;
  const unit = isTrunc ? (stringValue(expr.args[0]!) as TimeUnit) : 'day';
  const operand = expr.args.at(-1)!;
  const field = copiedField(relation, operand);
  const earlier = field ? field.truncates : truncation(relation, operand);
  if (!earlier) return field && { attr: field.attr, period: { unit, count: 1 } };
  if (!isFiner(earlier.period.unit, unit)) return earlier;
  return earlier.period.unit === 'week' || earlier.period.count > 1
    ? undefined
    : { ...earlier, period: { unit, count: 1 } };
}

function isFiner(a: TimeUnit, b: TimeUnit): boolean {
  return TIME_UNITS.indexOf(a) > TIME_UNITS.indexOf(b);
}

/** `month(t)`, also of a `t` that is rounded down to a day or a month. */
function calendarPart(relation: Relation, expr: Expr): Field['truncates'] {
  const unit = expr.kind === 'call' ? CALENDAR_PARTS.find((part) => part === expr.name) : undefined;
  const field = unit && copiedField(relation, expr.args[0]!);
  if (!field) return undefined;
  const { attr = field.attr, period: earlier } = field.truncates ?? {};
  const isLost = earlier && (earlier.count > 1 || earlier.unit === 'week' || isFiner(unit, earlier.unit));
  return isLost ? undefined : { attr, period: { unit, count: 1 }, isPart: true };
}
