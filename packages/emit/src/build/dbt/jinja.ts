const codeOf = (character: string): string => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** A Jinja string. It holds no brace, as dbt looks for blocks before Jinja reads the file. */
export function jinjaString(value: string): string {
  const escaped = value.replace(/[\\'{}\p{Cc}\p{Zl}\p{Zp}]/gu, (found) =>
    found === '\\' || found === "'" ? `\\${found}` : codeOf(found),
  );
  return `'${escaped}'`;
}

/** Jinja that gives exactly this text, whatever follows it. Jinja would turn any line break into `\n`. */
export function verbatim(text: string): string {
  return text.replace(
    /\{(?=[{%#\p{Cc}\p{Zl}\p{Zp}]|$)|(?![\n\t])[\p{Cc}\p{Zl}\p{Zp}]/gu,
    (found) => `{{ ${jinjaString(found)} }}`,
  );
}

/** Returns a placeholder for a piece of Jinja, to use while the SQL around it is written. */
export type Splice = (jinja: string) => string;

/** Writes a template in which only the spliced pieces are Jinja. A user's `{{` in a name or value stays text. */
export function template(write: (splice: Splice) => string): string {
  // A first pass finds a placeholder prefix that occurs in none of the user's names and values.
  const draft = write(() => 'NULL');
  let mark = 'pdl_jinja';
  while (draft.includes(mark)) mark += 'x';
  const pieces: string[] = [];
  const text = write((jinja) => {
    if (!pieces.includes(jinja)) pieces.push(jinja);
    return `${mark}${pieces.indexOf(jinja)}_`;
  });
  return text
    .split(new RegExp(`${mark}(\\d+)_`))
    .map((part, index) => (index % 2 === 0 ? verbatim(part) : pieces[Number(part)]!))
    .join('');
}

/** A YAML string that dbt, which renders each one, reads as this text. */
export function yamlText(text: string): string {
  return JSON.stringify(verbatim(text)).replace(/[\ufeff\ufffe\uffff]/g, codeOf);
}
