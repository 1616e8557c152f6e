import { spawn, spawnSync, type SpawnOptions } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import fs from 'node:fs';
import net from 'node:net';
import os from 'node:os';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';

export interface Postgres {
  /** A superuser's URL of an empty database. */
  readonly url: string;
  /** False for PGlite, whose connections all share one session and one database. */
  readonly real: boolean;
  stop(): Promise<void>;
}

const DEBIAN = '/usr/lib/postgresql';
const HOST = '127.0.0.1';

function findBinaries() {
  const versions = fs.existsSync(DEBIAN) ? fs.readdirSync(DEBIAN).sort((a, b) => Number(b) - Number(a)) : [];
  return versions.map((version) => path.join(DEBIAN, version, 'bin')).find((bin) => fs.existsSync(`${bin}/initdb`));
}

async function freePort() {
  const probe = net.createServer().listen(0, HOST);
  await once(probe, 'listening');
  const { port } = probe.address() as net.AddressInfo;
  await once(probe.close(), 'close');
  return port;
}

/** PostgreSQL refuses to run as root. */
function unprivileged() {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(spawnSync('id', [flag, 'nobody'], { encoding: 'utf8' }).stdout);
  return { uid: id('-u'), gid: id('-g') };
}

/** Runs until its standard input closes, so the server ends with the test process however that ends. */
const SUPERVISOR = 'dir=$1; shift; "$@" 2>"$dir/log" & read -r _; kill -QUIT $!; wait; rm -rf "$dir"';

async function startServer(bin: string): Promise<Postgres> {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'pdl-postgres-'));
  const [data, passwordFile, log] = ['data', 'password', 'log'].map((name) => path.join(folder, name));
  const password = randomUUID();
  fs.writeFileSync(passwordFile, password);
  const user = unprivileged();
  if (user) for (const file of [folder, passwordFile]) fs.chownSync(file, user.uid, user.gid);
  const options: SpawnOptions = { ...user, cwd: folder };

  const setup = ['-D', data, '-U', 'postgres', '-A', 'password', '--pwfile', passwordFile, '--locale=C.UTF-8', '-N'];
  const made = spawnSync(`${bin}/initdb`, setup, options);
  if (made.status !== 0) {
    fs.rmSync(folder, { recursive: true, force: true });
    throw new Error(`initdb failed: ${made.error?.message ?? made.stderr}`);
  }

  const port = await freePort();
  const settings = [`listen_addresses=${HOST}`, `port=${port}`, 'unix_socket_directories=', 'fsync=off', 'jit=off'];
  const command = [`${bin}/postgres`, '-D', data, ...settings.flatMap((setting) => ['-c', setting])];
  const supervisor = spawn('sh', ['-c', SUPERVISOR, 'sh', folder, ...command], {
    ...options,
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
  });
  const ended = once(supervisor, 'exit');
  const stop = async () => {
    supervisor.stdin!.end();
    await ended;
  };

  const url = `postgres://postgres:${password}@${HOST}:${port}/postgres`;
  for (const deadline = Date.now() + 60_000; Date.now() < deadline; await sleep(50)) {
    const client = new pg.Client(url);
    try {
      await client.connect();
      return { url, real: true, stop };
    } catch {
      // Still starting.
    } finally {
      await client.end();
    }
  }
  const reason = fs.readFileSync(log, 'utf8');
  await stop();
  throw new Error(`PostgreSQL did not start:\n${reason}`);
}

/** In a process of its own, because tests wait for the command line synchronously. */
const PGLITE = `
  import { PGlite } from '@electric-sql/pglite';
  import { PGLiteSocketServer } from '@electric-sql/pglite-socket';
  const server = new PGLiteSocketServer({ db: await PGlite.create(), host: '${HOST}', port: 0, maxConnections: 20 });
  await server.start();
  console.log(server.getServerConn());
  process.stdin.on('end', () => process.exit()).resume();`;

async function startPglite(): Promise<Postgres> {
  const child = spawn(process.execPath, ['--input-type=module', '-e', PGLITE], {
    cwd: import.meta.dirname,
    stdio: ['pipe', 'pipe', 'inherit'],
  });
  const ended = once(child, 'exit');
  const [address] = await Promise.race([once(child.stdout, 'data'), ended.then(() => [])]);
  if (!address) throw new Error('PGlite did not start');
  const stop = async () => {
    child.stdin.end();
    await ended;
  };
  return { url: `postgres://postgres:unchecked@${String(address).trim()}/postgres`, real: false, stop };
}

/**
 * A throwaway server on loopback: Debian's PostgreSQL if it is installed, else PGlite. PDL_REQUIRE_POSTGRES=1 forbids
 * PGlite, and PDL_PGLITE=1 prefers it.
 */
export async function startPostgres(): Promise<Postgres> {
  if (process.env.PDL_TEST_ENGINES === 'duckdb')
    throw new Error('`npm test` starts no PostgreSQL: loop over ENGINES, or name the file NAME.postgres.test.ts');
  const required = process.env.PDL_REQUIRE_POSTGRES === '1';
  const bin = process.env.PDL_PGLITE === '1' && !required ? undefined : findBinaries();
  if (bin) return startServer(bin);
  if (required) throw new Error(`PDL_REQUIRE_POSTGRES is set, but there is no PostgreSQL under ${DEBIAN}`);
  return startPglite();
}
