// Runs the type check and the tests on the newest Langium, under Node 22, in a copy of the project under .cache/.
// The product stays on a Langium that runs on Node 20; this shows what an upgrade takes.
import { execFileSync, spawnSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';

const ROOT = path.resolve(import.meta.dirname, '..');
const COPY = path.join(ROOT, '.cache/newest-langium');
const NODE = path.join(ROOT, '.cache/node-22');

/** All that changes besides version numbers: since version 10, the LSP packages export `node` and not `node.js`. */
const IMPORT_PATHS = [/'(vscode-languageserver|vscode-jsonrpc)\/node\.js'/g, "'$1/node'"];

const output = (command, ...args) => execFileSync(command, args, { cwd: ROOT, encoding: 'utf8' });
const manifestOf = (spec) => [JSON.parse(output('npm', 'view', spec, '--json'))].flat().at(-1);

function run(cwd, command, ...args) {
  console.log(`\n==> ${command} ${args.join(' ')}`);
  const env = { ...process.env, PATH: path.join(NODE, 'node_modules/.bin') + path.delimiter + process.env.PATH };
  const { status } = spawnSync(command, args, { cwd, env, stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}

function installNode() {
  fs.mkdirSync(NODE, { recursive: true });
  fs.writeFileSync(path.join(NODE, 'package.json'), JSON.stringify({ dependencies: { node: '22' } }));
  run(NODE, 'npm', 'install', '--no-audit', '--no-fund');
  run(NODE, 'node', '--eval', 'console.log(process.version); process.exit(+!process.version.startsWith("v22."))');
}

/** What an earlier run installed is kept. */
function copyProject() {
  fs.mkdirSync(COPY, { recursive: true });
  for (const entry of fs.readdirSync(COPY))
    if (entry !== 'node_modules') fs.rmSync(path.join(COPY, entry), { recursive: true });
  const files = output('git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((file) => file && fs.existsSync(path.join(ROOT, file)))) {
    fs.cpSync(path.join(ROOT, file), path.join(COPY, file));
    if (!/\.[jt]s$/.test(file)) continue;
    const text = fs.readFileSync(path.join(COPY, file), 'utf8');
    const edited = text.replace(...IMPORT_PATHS);
    if (edited === text) continue;
    fs.writeFileSync(path.join(COPY, file), edited);
    console.log(`${file}: /node.js -> /node`);
  }
}

/** The packages that we share with Langium must be the versions that it uses. */
function newestVersions() {
  const { version, dependencies } = manifestOf('langium@latest');
  const server = manifestOf(`vscode-languageserver@${dependencies['vscode-languageserver']}`);
  const protocol = manifestOf(
    `vscode-languageserver-protocol@${server.dependencies['vscode-languageserver-protocol']}`,
  );
  return {
    langium: version,
    'langium-cli': manifestOf('langium-cli@latest').version,
    chevrotain: dependencies.chevrotain,
    'vscode-languageserver': server.version,
    'vscode-jsonrpc': protocol.dependencies['vscode-jsonrpc'],
  };
}

function setVersions(versions) {
  const file = path.join(COPY, 'package.json');
  const manifest = JSON.parse(fs.readFileSync(file, 'utf8'));
  for (const [name, version] of Object.entries(versions))
    console.log(`${name}: ${manifest.devDependencies[name]} -> ${version}`);
  Object.assign(manifest.devDependencies, versions);
  fs.writeFileSync(file, `${JSON.stringify(manifest, null, 2)}\n`);
}

installNode();
copyProject();
setVersions(newestVersions());
run(COPY, 'npm', 'install', '--ignore-scripts', '--include=dev', '--no-audit', '--no-fund');
run(COPY, 'npm', 'run', 'build');
run(COPY, 'npm', 'run', 'typecheck');
run(COPY, 'npm', 'test');
// The campaigns that exercise Langium: the comparison with its stock parser, and the fuzzing of the server.
run(COPY, 'npm', 'run', 'test:campaigns', '--', 'packages/language/test/parser', 'test/fuzz');
