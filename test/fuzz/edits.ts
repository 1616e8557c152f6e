import type { Random } from '../soundness/generator/random.js';

/** Characters that an editor, a clipboard or another system puts in a text. */
export const ODD = [
  ...['😀', '𝒳', '\uD83D', '\uDE00', '\u0301', 'e\u0301', 'é', 'İ', 'ß', 'ﬁ', '名', '٣', '１', '“', '’'],
  ...['\r', '\r\n', '\n', '\t', '\f', '\v', '\0', '\x1b', '\x85', '\xA0', '\u2028', '\uFEFF', '\u200B', '\u202E'],
];

const SIGNS = [...'(){}[]<>,;:.?=+-*/|\\\'"`#%$@&! 019_ae'];

/** Numbers at the edges of their types, and names that every JavaScript object has. */
const AWKWARD = [
  ...['0', '-1', '00', '1.', '.5', '39', '1e400', '1e-400', '2147483648', '9223372036854775808', '9'.repeat(45)],
  ...['constructor', '__proto__', 'toString', 'valueOf', "''", '""', '``', '`a b`', '$&', "'0000-00-00'"],
];

export const tokensOf = (text: string): string[] =>
  text.match(/\d+(?:\.\d+)?|[\p{L}_][\p{L}\d_]*(?:-\p{L}+)*|'[^'\n]*'|\|>|[=-]>|>+|--|\s+|[^]/gu) ?? [];

/** Edits that keep a token's sort mostly get past the parser, and so reach what lies behind it. */
function sortOf(token: string): string {
  if (/^[\p{L}_]/u.test(token)) return 'word';
  if (/^\d|^'.*'$/.test(token)) return 'literal';
  return /^\s/.test(token) ? 'space' : /^[-+*/<>=]$/.test(token) ? 'operator' : 'sign';
}

/** Makes small changes to texts, with the words of a corpus. */
export class Editor {
  readonly #vocabulary: readonly string[];

  constructor(private readonly corpus: readonly string[]) {
    this.#vocabulary = [...new Set(corpus.flatMap(tokensOf))];
  }

  /** Half of all texts get only the gentle edits. */
  edit(random: Random, text: string): string {
    const gentle = [this.#swapToken, this.#swapToken, this.#swapToken, this.#rename, this.#moveLine];
    const rough = [this.#spliceTokens, this.#spliceCharacters, this.#insertOdd, this.#graft];
    const edits = random.chance(0.5) ? gentle : [...gentle, ...rough, ...rough];
    random.times(1, random.pick([1, 2, 4, 10]), () => (text = random.pick(edits).call(this, random, text || ' ')));
    if (random.chance(0.1)) text = text.replaceAll('\n', random.pick(['\r\n', '\r']));
    if (random.chance(0.03)) text = `\uFEFF${text}`;
    return random.chance(0.05) ? text.slice(0, random.between(0, text.length)) : text;
  }

  /** Something that might be typed or pasted. */
  scrap(random: Random): string {
    return random.pick(random.pick([this.#vocabulary, this.#vocabulary, SIGNS, ODD, AWKWARD]));
  }

  #swapToken(random: Random, text: string): string {
    const tokens = tokensOf(text);
    const at = random.between(0, tokens.length - 1);
    const index = tokens.findIndex((token, index) => index >= at && !/sign|space/.test(sortOf(token)));
    if (index < 0) return text;
    const from = random.pick([tokens, tokens, tokens.slice(Math.max(index - 30, 0), index + 30), this.#vocabulary]);
    const alike = [tokens[index], ...from.filter((token) => sortOf(token) === sortOf(tokens[index]))];
    return tokens.with(index, random.pick(random.chance(0.12) ? AWKWARD : alike)).join('');
  }

  /** Every use of one word. */
  #rename(random: Random, text: string): string {
    const tokens = tokensOf(text);
    const words = ['a', ...tokens.filter((token) => sortOf(token) === 'word')];
    const old = random.pick(words);
    const odd = random.pick(ODD);
    const name = random.pick([
      random.pick(AWKWARD),
      random.pick(words),
      old.toUpperCase(),
      `\`${old}${odd}\``,
      old + odd,
    ]);
    return tokens.map((token) => (token === old ? name : token)).join('');
  }

  #moveLine(random: Random, text: string): string {
    const lines = text.split('\n');
    const somewhere = () => random.between(0, lines.length - 1);
    const taken = random.chance(0.5) ? lines.splice(somewhere(), 1) : [lines[somewhere()]];
    if (random.chance(0.7)) lines.splice(somewhere(), 0, ...taken);
    return lines.join('\n');
  }

  #spliceTokens(random: Random, text: string): string {
    const tokens = tokensOf(text);
    const added = random.times(0, 2, () => this.scrap(random));
    return tokens.toSpliced(random.between(0, tokens.length), random.between(0, 3), ...added).join('');
  }

  #spliceCharacters(random: Random, text: string): string {
    const at = random.between(0, text.length);
    return text.slice(0, at) + random.maybe(0.6, () => random.pick(SIGNS)) + text.slice(at + random.between(0, 2));
  }

  #insertOdd(random: Random, text: string): string {
    const at = random.between(0, text.length);
    return text.slice(0, at) + random.pick(ODD) + text.slice(at);
  }

  /** A run of tokens from this text or another. */
  #graft(random: Random, text: string): string {
    const [tokens, donor] = [tokensOf(text), tokensOf(random.pick([text, random.pick(this.corpus)]))];
    const from = random.between(0, donor.length);
    const run = donor.slice(from, from + random.between(1, 25));
    return tokens.toSpliced(random.between(0, tokens.length), random.between(0, run.length), ...run).join('');
  }
}
