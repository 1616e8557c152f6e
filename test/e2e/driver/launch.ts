import { execFileSync, spawn, type ChildProcessWithoutNullStreams } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { chromium } from 'playwright-core';
import { ROOT } from '../../support/design.js';
import { codeServer, findProgram } from './install.js';
import { Workbench } from './workbench.js';

const SETTINGS = {
  'breadcrumbs.enabled': false,
  'editor.fontSize': 14,
  'editor.fontFamily': "'DejaVu Sans Mono', monospace",
  'editor.minimap.enabled': false,
  'editor.occurrencesHighlight': 'off',
  'editor.stickyScroll.enabled': false,
  'editor.scrollBeyondLastLine': false,
  'extensions.autoCheckUpdates': false,
  'extensions.ignoreRecommendations': true,
  'files.autoSave': 'off',
  'git.enabled': false,
  'security.workspace.trust.banner': 'never',
  'security.workspace.trust.startupPrompt': 'never',
  'telemetry.telemetryLevel': 'off',
  'window.commandCenter': false,
  'workbench.activityBar.location': 'hidden',
  'workbench.colorTheme': 'Default Dark Modern',
  'workbench.enableExperiments': false,
  'workbench.startupEditor': 'none',
};

const SERVER_FLAGS = [
  '--bind-addr=127.0.0.1:0',
  '--auth=none',
  ...['proxy', 'telemetry', 'update-check'].map((feature) => `--disable-${feature}`),
];

/** The browser reaches the server and nothing else. */
const BROWSER_FLAGS = ['--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1', '--disable-quic', '--disable-gpu'];

function addressOf({ stdout, stderr }: ChildProcessWithoutNullStreams) {
  return new Promise<string>((resolve, reject) => {
    let log = '';
    stderr.on('data', (chunk) => (log += chunk));
    stdout.on('data', (chunk) => {
      const address = /http:\/\/127\.0\.0\.1:\d+(?=\D)/.exec((log += chunk));
      if (address) resolve(address[0]);
    });
    stdout.on('end', () => reject(new Error(`VS Code did not start:\n${log}`)));
  });
}

/** Packages the extension, installs it in a new profile, and opens a copy of `designs`. `extension` is another one's folder. */
export async function launch(designs: string, { target = '', trusted = true, extension = '' } = {}) {
  const executablePath = process.env.PDL_CHROMIUM ?? findProgram('chromium', 'chromium-browser', 'google-chrome');
  const entry = codeServer();
  const home = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-e2e-'));
  const cleanups: (() => unknown)[] = [() => fs.rmSync(home, { recursive: true, force: true, maxRetries: 5 })];
  const close = async () => {
    while (cleanups.length > 0) await cleanups.pop()!();
  };

  try {
    const [folder, data, vsix] = ['designs', 'data', 'pdl.vsix'].map((name) => path.join(home, name));
    fs.cpSync(designs, folder, { recursive: true });
    fs.mkdirSync(path.join(data, 'User'), { recursive: true });
    fs.writeFileSync(path.join(data, 'User/settings.json'), JSON.stringify(SETTINGS));

    if (extension) fs.cpSync(extension, path.join(home, 'extensions', path.basename(extension)), { recursive: true });
    const command = [entry, `--user-data-dir=${data}`, `--extensions-dir=${path.join(home, 'extensions')}`];
    const env = { PATH: process.env.PATH, HOME: home, EXTENSIONS_GALLERY: '{}' };
    execFileSync(process.execPath, ['scripts/package.js', vsix, ...(target ? ['--target', target] : [])], {
      cwd: ROOT,
    });
    execFileSync(process.execPath, [...command, '--install-extension', vsix], { env });

    // In a process group of its own, so that the extension host and the language server end with it.
    const flags = [...SERVER_FLAGS, ...(trusted ? ['--disable-workspace-trust'] : [])];
    const server = spawn(process.execPath, [...command, ...flags], { env, detached: true });
    const ended = once(server, 'exit');
    cleanups.push(() => {
      if (server.exitCode === null && server.signalCode === null) process.kill(-server.pid!, 'SIGKILL');
      return ended;
    });
    const address = await addressOf(server);

    const browser = await chromium.launch({ executablePath, args: BROWSER_FLAGS });
    cleanups.push(() => browser.close());
    const page = await browser.newPage({
      viewport: { width: 1240, height: 740 },
      deviceScaleFactor: 1.5,
      locale: 'en-US',
    });
    page.setDefaultTimeout(60_000);
    await page.goto(`${address}/?folder=${encodeURIComponent(folder)}`);
    await page.locator('.explorer-folders-view .monaco-list-row').first().waitFor();
    return { workbench: new Workbench(page), folder, close };
  } catch (error) {
    await close();
    throw error;
  }
}
