// A throw-away PostgreSQL cluster on a free loopback port, for tests.
import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import {
  appendFileSync,
  chownSync,
  existsSync,
  mkdtempSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

const DEBIAN_VERSIONS = '/usr/lib/postgresql';

/** Debian keeps the server's programs off the PATH. @param {string} name */
function program(name) {
  const versions = existsSync(DEBIAN_VERSIONS) ? readdirSync(DEBIAN_VERSIONS) : [];
  const paths = versions
    .sort((a, b) => Number(b) - Number(a))
    .map((each) => join(DEBIAN_VERSIONS, each, 'bin', name));
  return paths.find(existsSync) ?? name;
}

/** PostgreSQL refuses to run as root. */
function serverAccount() {
  if (process.getuid?.() !== 0) return undefined;
  const id = (/** @type {string} */ flag) => Number(execFileSync('id', [flag, 'postgres']));
  return { uid: id('-u'), gid: id('-g') };
}

async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  await once(server.close(), 'close');
  return port;
}

/** Runs SQL, and gives the rows as lines of cells joined by "|". @param {string} url @param {string} statement */
export function psql(url, statement) {
  const flags = ['--no-psqlrc', '--quiet', '--tuples-only', '--no-align', '--set=ON_ERROR_STOP=1'];
  const output = execFileSync(program('psql'), [...flags, url], {
    input: statement,
    encoding: 'utf8',
    stdio: 'pipe',
  });
  return output.split('\n').filter(Boolean);
}

/** Gives the URL of a new database in the cluster that `url` leads to. @param {string} url @param {string} name */
export function createDatabase(url, name) {
  psql(url, `CREATE DATABASE "${name}"`);
  return new URL(name, url).href;
}

export class Cluster {
  folder = mkdtempSync(join(tmpdir(), 'slidebag-postgres-'));
  data = join(this.folder, 'data');
  account = serverAccount();
  password = randomBytes(12).toString('hex');
  /** Of the database "postgres". */
  url = '';

  /** It is running when this returns. Call `remove` when done. */
  static async create() {
    const cluster = new Cluster();
    try {
      await cluster.#initialise();
      await cluster.start();
      return cluster;
    } catch (error) {
      await cluster.remove();
      throw new Error('No cluster could be started. Is PostgreSQL 15 or later installed?', { cause: error });
    }
  }

  /** @param {string} name */
  createDatabase(name) {
    return createDatabase(this.url, name);
  }

  start() {
    return this.#run('pg_ctl', 'start', '--wait', '--log', join(this.folder, 'log'));
  }

  /** `immediate` is a crash, with recovery at the next start. @param {'fast' | 'immediate'} mode */
  stop(mode = 'fast') {
    return this.#run('pg_ctl', 'stop', '--wait', '--mode', mode);
  }

  /** @param {'fast' | 'immediate'} [mode] */
  async restart(mode) {
    await this.stop(mode);
    await this.start();
  }

  async remove() {
    if (existsSync(join(this.data, 'postmaster.pid'))) await this.stop('immediate');
    rmSync(this.folder, { recursive: true, force: true });
  }

  async #initialise() {
    const [passwordFile, port] = [join(this.folder, 'password'), await freePort()];
    writeFileSync(passwordFile, this.password);
    if (this.account)
      for (const path of [this.folder, passwordFile]) chownSync(path, this.account.uid, this.account.gid);
    // A language's collation, so that a query that depends on the cluster's gives the wrong order.
    const locale = ['--encoding=UTF8', '--locale=C', '--locale-provider=icu', '--icu-locale=en-US'];
    const access = ['--username=slidebag', '--auth=scram-sha-256', '--pwfile', passwordFile];
    await this.#run('initdb', '--no-sync', ...locale, ...access);
    appendFileSync(
      join(this.data, 'postgresql.conf'),
      `listen_addresses = '127.0.0.1'\nport = ${port}\nunix_socket_directories = ''\nmax_connections = 300\nfsync = off\n`,
    );
    this.url = `postgres://slidebag:${this.password}@127.0.0.1:${port}/postgres`;
  }

  /** @param {string} name @param {string[]} args */
  async #run(name, ...args) {
    await promisify(execFile)(program(name), ['--pgdata', this.data, ...args], {
      ...this.account,
      cwd: this.folder,
    });
  }
}
