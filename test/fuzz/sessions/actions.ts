import path from 'node:path';
import { Random } from '../../soundness/generator/random.js';
import { FILE_METHODS, POSITION_METHODS } from '../targets/requests.js';

/** Paths are relative to the session's folder. An action that cannot be done is passed over. */
export type Action =
  | [kind: 'write' | 'retype', file: string, text: string]
  | [kind: 'open' | 'save' | 'close' | 'delete' | 'toggle root', path: string]
  | [kind: 'type', file: string, ...edits: [place: number, removed: number, text: string][]]
  | [kind: 'move', from: string, to: string, withImports: boolean]
  | [kind: 'ask', file: string, method: string, place: number]
  | [kind: 'wait', milliseconds: number]
  | [kind: 'compare'];

/** The second has its accent as a mark of its own, and the first is a prefix of its name. */
export const ROOTS = ['my work', 'my worke\u0301 #2'];
const FOLDERS = [...ROOTS, 'my work/año 100%', 'my work/año 100%/%41.pdl', 'my work/.hidden', 'outside'];
const DESIGNS = FOLDERS.flatMap((folder) => ['a.pdl', 'ü b#.pdl'].map((name) => `${folder}/${name}`));
const QUERIES = ROOTS.map((root) => `${root}/q%20.sql`);
const SCRAPS = ['', '', ' ', '\n', '\r\n', 'a', '1', '"', '}', '--', '😀', ' |> id', '\nz = z\n'];

function reference(random: Random, from: string, to: string): string {
  const relative = path.posix.relative(path.posix.dirname(from), to);
  const written = random.chance(0.5) ? `./${relative}` : relative;
  return random.chance(0.3) ? written.replaceAll('/', '\\') : written;
}

/** Names end in their file's number, and each kind of declaration leans on one in an imported file. */
function textFor(random: Random, file: string): string {
  const imported = random.some(DESIGNS, file.endsWith('.sql') ? 1 : 0, 3);
  const own = DESIGNS.indexOf(file);
  const some = () => DESIGNS.indexOf(random.pick([...imported, ...imported, file]));
  const field = () => random.pick(['n', 'n', 'n', 'n', 'm']);
  if (file.endsWith('.sql'))
    return `-- pdl: ${reference(random, file, imported[0])}\nSELECT sum(${field()}) FROM s${some()};\n`;
  const lines = [
    ...imported.map((other) => `import "${reference(random, file, other)}"`),
    random.maybe(0.15, () => `import "${random.pick(['pdl:patterns', 'pdl:', '', '.', 'a.pdl/b.pdl', '\0'])}"`),
    `source s${own} { k: int, ${field()}: int, grain {k}${random.maybe(0.3, () => `, references {k} -> s${some()}`)} }`,
    ...random.some(
      [
        `x${own} = ${random.pick(['s', 'x'])}${some()} |> filter(${field()} > 0)`,
        `step${own} = filter(${field()} > 0)${random.maybe(0.3, () => ` >> step${some()}`)}`,
        `y${own} = s${some()} |> step${some()}`,
        `pattern p${own}(c: IsEntity) = c |> filter(${field()} > 1)`,
        `w${own} = p${some()}(s${own})`,
        `type T${own} { k: int, parts: list<T${some()}>, grain {k} }`,
      ],
      0,
      4,
    ),
  ];
  return lines.join(random.chance(0.2) ? '\r\n' : '\n');
}

export function actionsOf(seed: number, count: number): Action[] {
  const random = new Random(seed);
  const file = () => random.pick([...DESIGNS, ...QUERIES]);
  const place = () => random.between(0, 400);
  const withText = (kind: 'write' | 'retype', name = file()): Action[] => [[kind, name, textFor(random, name)]];
  const opened = (action: (name: string) => Action[]) => {
    const name = file();
    return [['open', name] as Action, ...action(name)];
  };
  const edit = (): [number, number, string] => [place(), random.between(0, 3), random.pick(SCRAPS)];
  const moved = (paths: string[]): Action[] => {
    const [from, to] = random.some(paths, 2, 2);
    const cleared: Action[] = random.chance(0.6) ? [['delete', to]] : [];
    return [...cleared, ['move', from, to, random.chance(0.6)]];
  };
  const next = () =>
    random.oneOf<Action[]>(
      () => withText('write'),
      () => withText('write'),
      () => withText('write'),
      () => opened((name) => withText('retype', name)),
      () => opened((name) => [['type', name, ...random.times(1, 3, edit)]]),
      () => [['ask', file(), random.pick([...POSITION_METHODS, ...FILE_METHODS]), place()]],
      () => [['save', file()]],
      () => random.times(1, 4, () => ['close', file()]),
      () => (random.chance(0.7) ? moved(DESIGNS) : moved(random.pick([QUERIES, [...FOLDERS.slice(2), 'my work/new']]))),
      () => [
        random.chance(0.7)
          ? ['delete', random.pick([file(), file(), random.pick(FOLDERS)])]
          : ['toggle root', random.pick(FOLDERS)],
      ],
      () => [['wait', random.pick([0, 2, 10, 160])]],
      () => [['compare']],
    );
  const start = random.some([...DESIGNS, ...QUERIES], 8, 14).flatMap((name) => withText('write', name));
  return [...start, ...random.times(count, count, next).flat()];
}
