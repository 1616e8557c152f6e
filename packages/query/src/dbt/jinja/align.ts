// Finds which part of a template wrote each part of its output, without running it.
//
// This is the Viterbi algorithm over the template's automaton. Of the paths that spell the output, it takes the one on
// which the template's own text accounts for the most characters, so that macros are left as little as possible. White
// space is skipped on both sides, as line endings and trimming differ between dbt's versions.
import { textOf } from '@pdl/core';
import type { State } from './automaton.js';

/** A state of the path, and the range of the output that it wrote. */
export interface Step {
  readonly state: State;
  readonly start: number;
  readonly end: number;
}

/** A path so far, last step first. */
interface Path {
  readonly score: number;
  readonly step?: Step;
  readonly previous?: Path;
}

/** A path on which a macro began to write at `start`, and has not ended. */
interface Entry {
  readonly path: Path;
  readonly start: number;
}

/** A macro is likelier to write balanced brackets than not. Both costs only break ties. */
const UNBALANCED = 0.5;
const CALL = 0.001;

const NAME_PART = /\.?(?:"(?:[^"]|"")*"|`[^`]*`|\[[^\]]*\]|[\p{L}\p{N}_$-]+)/uy;
/** What `ref` writes for a microbatch model, or with `--empty`. */
const FILTERED = /\(select \* from [^()]*(?:\([^()]*\)[^()]*)*\)(?: _dbt_\w+)?/y;

const isSpace = (char: string | undefined): boolean => char === undefined || /\s/.test(char);

function skipSpace(text: string, from: number): number {
  let at = from;
  while (at < text.length && isSpace(text[at])) at++;
  return at;
}

function matchAt(pattern: RegExp, text: string, at: number): number | undefined {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : undefined;
}

/** Where a state that is no macro can end, if it starts at `at`. */
function matcherOf({ writes, span }: State, output: string): (at: number) => number[] {
  if (writes === 'end') return (at) => (at === output.length ? [at] : []);
  if (writes === 'name')
    return (at) => {
      if (/\w\w/.test(output.slice(Math.max(at - 1, 0), at + 1)) && at > 0) return [];
      const ends = [matchAt(FILTERED, output, at) ?? []].flat();
      for (let end = matchAt(NAME_PART, output, at); end; end = matchAt(NAME_PART, output, end)) ends.push(end);
      return ends;
    };
  const text = textOf(span);
  const words = text.trim().split(/\s+/);
  return (at) => {
    if (!output.startsWith(words[0]!, at) || (isSpace(text[0]) && !isSpace(output[at - 1]))) return [];
    let end = at;
    for (const word of words) {
      end = skipSpace(output, end);
      if (!output.startsWith(word, end)) return [];
      end += word.length;
    }
    return isSpace(text.at(-1)) && !isSpace(output[end]) ? [] : [end];
  };
}

function cached<K, V>(compute: (key: K) => V): (key: K) => V {
  const known = new Map<K, V>();
  return (key) => known.get(key) ?? known.set(key, compute(key)).get(key)!;
}

/** The states that can write next. A macro may write nothing, so those after it are among them. */
function successorsOf(state: State): State[] {
  const reached = new Set(state.next);
  for (const { writes, next } of reached)
    if (writes === 'fork' || writes === 'anything') next.forEach((it) => reached.add(it));
  return [...reached].filter(({ writes }) => writes !== 'fork');
}

function stepsOf(last: Path): Step[] {
  const steps: Step[] = [];
  for (let path: Path | undefined = last; path?.step; path = path.previous) steps.push(path.step);
  return steps.filter(({ start, end }) => start < end).reverse();
}

/** Nothing if the template cannot have written the output. */
export function align(first: State, output: string): Step[] | undefined {
  const successors = cached(successorsOf);
  const matcher = cached((state: State) => matcherOf(state, output));
  const weight = cached(({ writes, span }: State) => (writes === 'text' ? textOf(span).replace(/\s/g, '').length : 1));
  /** For each offset, the best path to each state that has just ended there. */
  const arrivals = new Map([[skipSpace(output, 0), new Map<State, Path>([[first, { score: 0 }]])]]);
  /** For each macro that has begun: its best entry, and the best at each depth of brackets. */
  const running = new Map<State, { best: Entry; atDepth: Map<number, Entry> }>();
  let [whole, depth]: [Path | undefined, number] = [undefined, 0];

  const arrive = (previous: Path, step: Step): void => {
    const { state, end } = step;
    const path = { score: previous.score + weight(state), step, previous };
    const at = skipSpace(output, end);
    if (state.writes === 'end') return void (whole = whole && whole.score >= path.score ? whole : path);
    const there = arrivals.get(at) ?? arrivals.set(at, new Map()).get(at)!;
    if (path.score > (there.get(state)?.score ?? -Infinity)) there.set(state, path);
  };
  const begin = (state: State, entry: Entry): void => {
    const macro = running.get(state) ?? running.set(state, { best: entry, atDepth: new Map() }).get(state)!;
    if (entry.path.score > macro.best.path.score) macro.best = entry;
    if (entry.path.score > (macro.atDepth.get(depth)?.path.score ?? -Infinity)) macro.atDepth.set(depth, entry);
  };
  const finish = (state: State, end: number): Path => {
    const { best, atDepth } = running.get(state)!;
    const balanced = atDepth.get(depth);
    const { path, start } = balanced && balanced.path.score >= best.path.score - UNBALANCED ? balanced : best;
    const cost = CALL + (path === balanced?.path ? 0 : UNBALANCED);
    return { score: path.score - cost, step: { state, start, end }, previous: path };
  };

  for (let start = skipSpace(output, 0); start <= output.length; start = skipSpace(output, start + 1)) {
    for (const macro of running.keys())
      for (const state of successors(macro))
        if (state.writes !== 'anything')
          for (const end of matcher(state)(start)) arrive(finish(macro, start), { state, start, end });
    for (const [from, path] of arrivals.get(start) ?? [])
      for (const state of successors(from)) {
        if (state.writes === 'anything') begin(state, { path, start });
        else for (const end of matcher(state)(start)) arrive(path, { state, start, end });
      }
    arrivals.delete(start);
    depth += output[start] === '(' ? 1 : output[start] === ')' ? -1 : 0;
  }
  return whole && stepsOf(whole);
}
