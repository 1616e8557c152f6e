// The parser takes some words for keywords in every dialect, though in most they are plain names: `FROM orders final`.
// It is shown such a word with a wide first letter, as `ｆinal`, and the tree and its errors get the real one back.

const WIDENING = 0xfee0;

export const masked = (word: string): string => String.fromCharCode(word.charCodeAt(0) + WIDENING) + word.slice(1);

export const unmasked = (text: string): string =>
  text.replace(/[\uff21-\uff5a](?=(inal|emi|nti|sof|ualify|imit)\b)/gi, (letter) => letter.normalize('NFKC'));
