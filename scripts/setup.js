// Installs the dependencies if they are missing or older than the lockfile, then builds.
import { execSync } from 'node:child_process';
import fs from 'node:fs';

const modified = (file) => fs.statSync(file, { throwIfNoEntry: false })?.mtimeMs ?? 0;

// To build a git URL, npm installs its clone with the user's own flags. Under --global that puts a link to the clone in
// the package's place, and the clone is then deleted.
const { _PACOTE_NO_PREPARE_: gitUrls, npm_config_global: isGlobal, npm_config_install_links: copies } = process.env;
if (gitUrls && isGlobal === 'true' && copies !== 'true') {
  console.error('To install from a git URL with --global, add --install-links.');
  process.exit(1);
}

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  execSync('npm ci --ignore-scripts --include=dev --global=false', { stdio: ['ignore', 2, 2] });
}
await import('./embed.js');
await import('./build.js');
