import { fieldsRead, findField, foldName, isKey, isPerRow, partsOf, spell, textOf, unique } from '@pdl/core';
import type { Expr, JoinOperation } from '@pdl/core';
import type * as ast from '../../generated/ast.js';
import type { TextEdit } from '../edits.js';
import { StepEditor } from './step-editor.js';
import { Partials, countsRepeats, finish, groupFields, regroup } from './partials.js';
import { computedBy, isOncePerRow, readBy, type Link, type Site, type Total } from './site.js';

//   lines                                  lines
//     |> lookup orders                       |> filter(quantity > 1)
//     |> filter(quantity > 1)        =>      |> groupby-entity {order_id} {amount = sum(amount)}
//     |> agg {a = sum(amount),               |> lookup orders
//             s = sum(shipping)}             |> agg {a = sum(amount), s = sum(shipping)}
//
// A side is grouped by all of its fields that are read later, so the rows of one group all have the same fate.

type Hand = 'left' | 'right';

interface Side {
  readonly hand: Hand;
  readonly partials: Partials;
  /** The later steps that read this side alone, and now come before its grouping. */
  readonly moved: Link[];
  readonly isPadded: boolean;
}

const TO_ONE: Readonly<Record<string, string>> = { inner: 'lookup', left: 'augment' };

const joinOf = ({ output }: Link): JoinOperation | undefined =>
  output.operation.kind === 'join' ? output.operation : undefined;

/** Each way to total one side of a join, or both, before the join. */
export function* totalsAhead(site: Site): Iterable<TextEdit[]> {
  for (const [index, link] of site.before.entries()) {
    const join = joinOf(link);
    if (!join || !TO_ONE[join.mode]) continue;
    const repeats = (hand: Hand): boolean => {
      const key = join.pairs.map((pair) => pair[hand]);
      return hand === 'left' ? !isKey(join.input.relation, key) : !join.asof && !isKey(join.right.relation, key);
    };
    const hands = (['left', 'right'] as const).filter(repeats);
    for (const chosen of [...hands.map((hand) => [hand]), ...(hands.length === 2 ? [hands] : [])]) {
      const edits = rewrite(site, link, site.before.slice(index + 1), chosen);
      if (edits) yield edits;
    }
  }
}

function sideOf(hand: Hand, link: Link, taken: Set<string>): Side {
  const { input, added, pairs, mode } = joinOf(link)!;
  const isPadded = hand === 'right' && mode === 'left';
  const shared = isPadded ? [] : pairs.map(({ left, right }) => ({ to: left, from: right }));
  const fields =
    hand === 'left' ? input.relation.fields.map(({ name }) => ({ from: name, to: name })) : [...added, ...shared];
  const prefix = hand === 'right' ? (link.node as ast.JoinStep).prefix : '';
  const partials = new Partials(new Map(fields.map(({ from, to }) => [to, from])), taken, prefix);
  for (const pair of pairs) partials.keys.add(pair[hand]);
  return { hand, partials, moved: [], isPadded };
}

/** Gives a step to the side that it alone reads, if it means the same there. */
function move(step: Link, { partials, moved, isPadded }: Side): boolean {
  const read = readBy(step);
  const join = joinOf(step);
  const multiplies = join && TO_ONE[join.mode] && !/^(lookup|augment)$/.test(step.output.step);
  const isOwn = read.every((name) => partials.fields.get(name) === name);
  if (isPadded || multiplies || !isOwn || read.every((name) => partials.keys.has(name))) return false;
  moved.push(step);
  for (const { name } of step.output.relation.fields)
    if (!findField(step.input.relation, name)) partials.fields.set(name, name);
  return true;
}

/** Whether the value is NULL on a row that a left join padded, so that nothing is lost with that row. */
function vanishesWhenPadded(value: Expr): boolean {
  const isStrict = (part: Expr): boolean =>
    part.kind === 'operator' ? /^([-+*/%]|negate)$/.test(part.operator) : part.kind !== 'call' || isPerRow(part);
  return partsOf(value).every(isStrict);
}

/** The new text of each total that changes. Nothing, if one of them needs the joined rows themselves. */
function splitTotals(site: Site, sides: readonly Side[], between: readonly Link[]): Map<Total, string> | undefined {
  const { relation } = site.grouping.input;
  const computed = new Map(between.flatMap(computedBy).map(({ name, expr }) => [name, expr]));
  const underneath = (value: Expr): string[] =>
    fieldsRead(value).flatMap((name) => (computed.has(name) ? [name, ...underneath(computed.get(name)!)] : [name]));
  const ownerOf = ({ expr }: Total): Side | undefined => {
    const read = fieldsRead(expr);
    if (expr.distinct) return undefined;
    if (read.length === 0) return sides.find(({ isPadded }) => !isPadded);
    return sides.find(
      ({ partials, isPadded }) => partials.has(read) && (!isPadded || expr.args.every(vanishesWhenPadded)),
    );
  };
  for (const total of site.totals)
    if (!ownerOf(total)) for (const { partials } of sides) partials.keep(fieldsRead(total.expr));

  const texts = new Map<Total, string>();
  for (const total of site.totals) {
    const owner = ownerOf(total);
    const [value] = total.expr.args;
    const isWeighed = countsRepeats(total) && (!value || isOncePerRow(value, relation, between));
    const others = isWeighed ? sides.filter((side) => side !== owner) : [];
    if (isWeighed && (total.isTrapped || sides.some(({ isPadded }) => isPadded))) return undefined;
    const weights = others.map(({ partials }) => partials.total('count', undefined, 'row_count'));
    if (owner) texts.set(total, finish(site, total, owner.partials, { weights, isPadded: owner.isPadded }));
    else if (!countsRepeats(total)) continue;
    else if (underneath(value!).some((name) => sides.some(({ partials }) => partials.has([name])))) return undefined;
    else if (isWeighed && total.expr.name !== 'sum') return undefined;
    else if (isWeighed) {
      const factor = value!.kind === 'operator' ? `(${textOf(value!.span)})` : textOf(value!.span);
      texts.set(total, `sum(${[factor, ...weights].join(' * ')})`);
    }
  }
  return texts;
}

/** The join's edits, once its other side is a grouping. */
function rejoin(link: Link, { partials, moved }: Side, editor: StepEditor): TextEdit[] {
  const { pairs, mode, input } = joinOf(link)!;
  const node = link.node as ast.JoinStep;
  const { start } = link.span;
  const written = pairs.map(({ left, right }) => unique([left, right]).map(spell).join(' = '));
  const isToOne = [...partials.keys].every((key) => pairs.some(({ right }) => right === key));
  const mayBeNull = pairs.some(({ left }) => findField(input.relation, left)!.nullable);
  const keyword = TO_ONE[mode]! + (isToOne && !(mayBeNull && mode === 'inner') ? '' : '-on');
  const { end } = node.other!.$cstNode!;
  return [
    { start, end: start + node.keyword.length, text: keyword },
    ...editor.extendOperand(link, moved, partials.step),
    ...((node.pairs ?? node.on) ? [] : [{ start: end, end, text: ` on {${written.join(', ')}}` }]),
  ];
}

function rewrite(site: Site, link: Link, between: readonly Link[], hands: readonly Hand[]): TextEdit[] | undefined {
  const inUse = [site.grouping.input, joinOf(link)!.right].flatMap(({ relation }) => relation.fields);
  const taken = new Set(inUse.map(({ name }) => foldName(name)));
  const sides = hands.map((hand) => sideOf(hand, link, taken));
  const hasPrefix = Boolean((link.node as ast.JoinStep).prefix);
  const stayed = between.filter(
    (step) => !sides.some((side) => !(hasPrefix && side.hand === 'right') && move(step, side)),
  );
  for (const { partials } of sides) partials.keep([...groupFields(site), ...[link, ...stayed].flatMap(readBy)]);
  const totals = splitTotals(site, sides, between);
  if (!totals) return undefined;

  const editor = new StepEditor(site.checked.syntax);
  const [left, right] = (['left', 'right'] as const).map((hand) => sides.find((side) => side.hand === hand));
  return [
    ...(left ? [editor.insertBefore(link, left.moved, left.partials.step)] : []),
    ...(right ? rejoin(link, right, editor) : []),
    ...sides.flatMap(({ moved }) => moved.map((step) => editor.remove(step))),
    ...regroup(site, totals),
  ];
}
