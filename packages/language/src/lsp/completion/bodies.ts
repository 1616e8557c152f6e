import { CLASSES, hasTime, isClassName } from '@pdl/core';
import { CompletionItemKind as Kind } from 'vscode-languageserver';
import { depthChange } from '../../syntax/layout.js';
import { isName, unquote, type Token } from '../../syntax/lexer.js';
import { inFieldSet } from './arguments.js';
import type { Cursor, Frame } from './cursor.js';
import { endsValue, expression } from './expressions.js';
import { rowsEndingAt } from './known.js';
import { CLASS_NAMES, SCALAR_TYPES, declared, fieldsOf, keywords, named, type Suggestion } from './suggestions.js';

type Suggestions = readonly Suggestion[];

const CLAUSES = keywords(
  'grain {$1}',
  'class ',
  'key {$1}',
  'references {$1} -> $2',
  'parent {$1} -> $2',
  'dependency {$1} -> {$2}',
  'check ',
  'metadata ',
  'external ',
  'rate ',
);

/** What may follow the time field. */
const CLASS_OPTIONS: Partial<Record<keyof typeof CLASSES, readonly string[]>> = {
  IsMultiVersion: ['until ', 'current '],
  IsSnapshot: ['per {$1}'],
};

/** The body's fields, read from the tokens, since the line being typed may keep the body from parsing. */
function ownFields({ tokens }: Cursor): Suggestion[] {
  let depth = 0;
  return tokens.flatMap((token, index) => {
    depth += depthChange(token);
    const isField = depth > 0 && isName(token) && tokens[index + 1]?.kind === ':';
    return isField ? [named(unquote(token.image), Kind.Field, tokens[index + 2]?.image)] : [];
  });
}

/** The items of the last field or clause. */
function lastMember(items: readonly Token[]): readonly Token[] {
  const start = items.findLastIndex((token, index) => {
    const before = items.slice(0, index);
    const isFree = index === 0 || /^[,?>]$/.test(before.at(-1)!.kind) || endsValue(before);
    const isClause = isFree && CLAUSES.some(({ label }) => label === token.kind);
    return (
      token.kind === ',' ||
      items[index + 1]?.kind === ':' ||
      (isClause && !/^(on|until|current)$/.test(before.at(-1)?.kind ?? ''))
    );
  });
  return items.slice(Math.max(start, 0));
}

function classClause([, name, ...rest]: readonly Token[], fields: Suggestions): Suggestions {
  if (!name) return CLASS_NAMES;
  if (!isClassName(name.image) || !hasTime(name.image)) return CLAUSES;
  if (rest.length === 0) return keywords('on ');
  if (rest.length % 2 === 1 && rest.at(-1)!.kind !== '}') return rest.at(-1)!.kind === 'per' ? [] : fields;
  const options = keywords(...(CLASS_OPTIONS[name.image] ?? []));
  return [...options.filter(({ label }) => !rest.some(({ kind }) => kind === label)), ...CLAUSES];
}

export function body(cursor: Cursor, frame: Frame): Suggestions {
  const member = lastMember(frame.items);
  const [first, second] = member;
  const last = member.at(-1);
  const fields = ownFields(cursor);
  if (second?.kind === ':') {
    if (last === second) return [...SCALAR_TYPES, { label: 'list', kind: Kind.TypeParameter, snippet: '<$1>' }];
    return last!.kind === '<' ? declared(cursor, 'type') : frame.inner ? [] : CLAUSES;
  }
  const startsLine = /[\r\n]/.test(cursor.module.file.text.slice(last?.endOffset, cursor.start));
  if (first?.kind === 'check' && (frame.inner || !(startsLine && endsValue(member))))
    return expression(cursor, frame, member.slice(1), { fields });
  if (first?.kind === 'key' && member[3]?.kind === 'where' && (frame.inner || !(startsLine && endsValue(member))))
    return expression(cursor, frame, member.slice(4), { fields });
  if (first?.kind === 'key' && last!.kind === '}' && !startsLine && !frame.inner)
    return [...keywords('where '), ...CLAUSES];
  const isReference = first?.kind === 'references' || first?.kind === 'parent';
  if (frame.inner) {
    const isTheirs = isReference && member.at(-2)?.kind === '->';
    return inFieldSet(cursor, isTheirs ? fieldsOf(rowsEndingAt(cursor, last)?.relation) : fields);
  }
  if (last?.kind === '->')
    return isReference ? declared(cursor, 'collection', ({ declaration }) => declaration.$type === 'Stored') : [];
  if (first?.kind === 'class') return classClause(member, fields);
  return member.length === 1 && first!.kind !== ',' ? [] : CLAUSES;
}
