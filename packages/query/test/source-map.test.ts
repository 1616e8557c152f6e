import { lineOf, textOf } from '@pdl/core';
import { SourceMap } from '@pdl/query/dbt';
import { expect, test } from 'vitest';

const whole = (text: string) => ({ file: { path: 'model.sql', text }, start: 0, end: text.length });
const mapOf = (source: string, text: string) => new SourceMap(whole(source), { path: 'compiled.sql', text });

/** The line and the text of the source for what stands between « and » in the compiled text. */
function origin(source: string, marked: string) {
  const map = mapOf(source, marked.replace(/[«»]/g, ''));
  const span = map.toSource({ file: map.compiled, start: marked.indexOf('«'), end: marked.indexOf('»') - 1 });
  return `${map.isAligned ? '' : 'unaligned '}${lineOf(span)}: ${textOf(span)}`;
}

const LOOP = 'select\n{% for m in ms %}\n  sum({{ m }}){% if not loop.last %},{% endif %}\n{% endfor %}\nfrom t';

test.each([
  ['a ref', "select 1\nfrom {{ ref('a') }} x", 'select 1\nfrom «"d"."s"."a"» x', "2: {{ ref('a') }}"],
  ['a column of a ref', "select {{ ref('a') }}.id", 'select d.s.a.«id»', '1: id'],
  ['a filtered ref', "from {{ ref('a') }}\nx", 'from (select * from a where f(t) > 1) _dbt_et_a\n«x»', '2: x'],
  [
    'a config and a comment',
    '{{ config(\n  a={"b": {"c": "}}"}}\n) }}\n{# sum(x) #}\nsum(x)',
    '\n\n«sum(x)»',
    '5: sum(x)',
  ],
  ['a later pass of a loop', LOOP, 'select\n\n  sum(a),\n\n  «sum(b)»\n\nfrom t', '3: sum({{ m }})'],
  ['text after a loop', LOOP, 'select\n\n  sum(a),\n\n  sum(b)\n\nfrom «t»', '5: t'],
  ['a loop that does not run', '{% for a in b %}x{% else %}\ny{% endfor %}', '\n«y»', '2: y'],
  ['a loop that is left', '{% for a in b %}x {% if c %}{% break %}{% endif %}y {% endfor %}\nz', 'x y x \n«z»', '2: z'],
  [
    'the branch that was taken',
    '{% if a %}\njoin p\n{% elif b %}\nleft join p\n{% else %}\nx\n{% endif %}',
    'left «join p»',
    '4: join p',
  ],
  ['white space control', 'select a\n  {%- if x -%}\n  _b\n{%- endif %}', 'select a«_b»', '3: _b'],
  ['a macro', "select a,\n{{ total('b') }},\nc", 'select a,\ncoalesce(«sum(b)», 0),\nc', "2: {{ total('b') }}"],
  ['a comma inside a macro', '{{ f() }},\n{{ g() }}', 'f(a,\n«b»),\ng(c,\nd)', '1: {{ f() }}'],
  ['a word inside a macro', '{{ f() }} as\n{{ g() }}', 'case «x» end as\nb', '1: {{ f() }}'],
  ['a set block', '{% set s %}\nsum(x)\n{% endset %}\nselect {{ s }}', 'select \n«sum(x)»\n', '2: sum(x)'],
  [
    'a set block that is filtered',
    '{% set s %}x{% endset %}\nselect {{ s | upper }}',
    'select «X»',
    '2: {{ s | upper }}',
  ],
  ['a call block', '{% call statement() %}select x{% endcall %}\nselect x', '\nselect «x»', '2: x'],
  ['a raw block', "{% raw %}'{{ a }}'{% endraw %}\nb", "'{{ «a» }}'\nb", '1: a'],
  ['Windows line ends', "select\r\n  '😀',\r\n  {{ a }},\r\n  b", "select\n  '😀',\n  x,\n  «b»", '4: b'],
  [
    'a text that it cannot have written',
    'select\n  sum(x)\nfrom a',
    'select y,\n\n  «sum(x)»\nfrom b',
    'unaligned 2: sum(x)',
  ],
  ['a tag that is never closed', 'a\n{% if', '«b»', 'unaligned 1: '],
])('finds the source through %s', (_, source, compiled, expected) => expect(origin(source, compiled)).toBe(expected));

test('a place in the source is one in each pass of a loop, and none in a branch that was not taken', () => {
  const map = mapOf(`${LOOP} {% if a %}where{% endif %}`, 'select sum(a), sum(b) from t');
  const at = (text: string) =>
    map.toCompiled(map.source.file.text.indexOf(text)).map((it) => [it.start, textOf(it).trim()]);
  expect(at('um(')).toEqual([
    [8, 'u'],
    [16, 'u'],
  ]);
  expect(at('{{ m')).toEqual([
    [11, 'a'],
    [19, 'b'],
  ]);
  expect(at('where')).toEqual([]);
});

const SOURCE = `{{ config(a=1) }}\n${LOOP} {% if a %}where x{% endif %}\njoin {{ ref('u') }}\n`;
const COMPILED = '\nselect\n\n  sum(a),\n\n  sum(b)\n\nfrom t \njoin s.u';
const edited = (from: string, to: string) => mapOf(SOURCE, COMPILED).edited(whole(SOURCE.replace(from, to)));

test.each([
  ['plain SQL', 'from t', 'from t -- why\n, v', '\nselect\n\n  sum(a),\n\n  sum(b)\n\nfrom t -- why\n, v \njoin s.u'],
  ['the body of a loop', 'sum(', 'max(', COMPILED.replaceAll('sum', 'max')],
  ['the end', "('u') }}\n", "('u') }} on true", `${COMPILED} on true`],
  ['the start', '{{ config', '-- note\n{{ config', `-- note\n${COMPILED}`],
])('an edit to %s is made to the compiled text', (_, from, to, expected) => {
  const map = edited(from, to)!;
  expect([map.compiled.text, map.isAligned]).toEqual([expected, true]);
});

test.each([
  ['a tag', "ref('u')", "ref('v')"],
  ['the number of tags', 'from t', 'from {{ t }}'],
  ['a branch that was not taken', 'where x', 'where y'],
  ['a blank whose place is not known', '{% endif %}\n{% endfor', '{% endif %} + 1\n{% endfor'],
])('an edit to %s needs dbt', (_, from, to) => expect(edited(from, to)).toBeUndefined());
