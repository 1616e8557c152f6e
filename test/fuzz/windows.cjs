// Loaded with `node --require`, this shows the product Windows's paths: `path` is `path.win32`, and both `C:\` and
// `\\server\share\` are the folder in PDL_DRIVE, where letter case does not count. It is no Windows in any other way.
const fs = process.getBuiltinModule('node:fs');
const path = process.getBuiltinModule('node:path');
const url = process.getBuiltinModule('node:url');
const Module = process.getBuiltinModule('node:module');

const DRIVE = process.env.PDL_DRIVE;
const { win32 } = path;

function onDisk(given) {
  if (typeof given !== 'string') return given;
  // The product's own files, which Node has told it of.
  if (/^[\\/][^\\/]/.test(given)) return given.replaceAll('\\', '/');
  const absolute = win32.resolve(given);
  const { root } = win32.parse(absolute);
  const names = absolute.slice(root.length).split('\\').filter(Boolean);
  return names.reduce(
    (folder, name) => {
      const entries = fs.existsSync(`${folder}/`) ? fs.readdirSync(folder) : [];
      return path.join(folder, entries.find((entry) => entry.toLowerCase() === name.toLowerCase()) ?? name);
    },
    /^(c:|\\\\server\\share)\\$/i.test(root) ? DRIVE : path.join(DRIVE, 'no such drive'),
  );
}

function realpathSync(given) {
  const { root } = win32.parse(win32.resolve(given));
  return win32.join(root.replace(/^c:/, 'C:'), path.relative(DRIVE, fs.realpathSync(onDisk(given))));
}

const takingPaths = (names, count) =>
  names
    .split(' ')
    .map((name) => [name, (...args) => fs[name](...args.map((arg, i) => (i < count ? onDisk(arg) : arg)))]);

const STAND_INS = {
  path: win32,
  module: { createRequire: (file) => Module.createRequire(onDisk(file)) },
  url: { ...url, pathToFileURL: (file) => url.pathToFileURL(file, { windows: true }) },
  fs: {
    ...fs,
    ...Object.fromEntries([
      ...takingPaths('accessSync chmodSync existsSync lstatSync mkdirSync readFileSync readdirSync', 1),
      ...takingPaths('rmSync rmdirSync statSync watch writeFileSync', 1),
      ...takingPaths('renameSync', 2),
    ]),
    realpathSync: Object.assign(realpathSync, { native: realpathSync }),
  },
};

const cwd = win32.join('C:\\', path.relative(DRIVE, process.cwd()));
process.cwd = () => cwd;
const load = Module._load;
Module._load = (name, ...rest) => STAND_INS[name.replace(/^node:/, '')] ?? load(name, ...rest);
// Node has set up its streams and `path` by now, and only libraries go by this.
void [process.stdin, process.stdout, process.stderr];
Object.defineProperty(process, 'platform', { value: 'win32' });
