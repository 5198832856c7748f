/* A user's machine: nothing of the checkout is on its paths, and install scripts can download nothing. */
import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { cpSync, existsSync, mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { promisify } from 'node:util';

export const inProject = (...parts) => join(fileURLToPath(new URL('../..', import.meta.url)), ...parts);

const COMMAND_MS = 20 * 60_000;
const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'slidebag-package-')));
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

export function newFolder(...parts) {
  mkdirSync(join(scratch, ...parts), { recursive: true });
  return join(scratch, ...parts);
}

const firewall = createServer((socket) =>
  socket.on('error', () => {}).once('data', () => socket.end('HTTP/1.1 403 Forbidden\r\n\r\n')),
);
await once(firewall.listen(0, '127.0.0.1').unref(), 'listening');
const refusing = `http://127.0.0.1:${firewall.address().port}`;

const OURS =
  /^(npm_(?!config_(registry|cache|userconfig)$)|SLIDEBAG_|ONNXRUNTIME_|PYTHONPATH$|NODE_(PATH|ENV|TEST))/;
const ENV = {
  ...Object.fromEntries(Object.entries(process.env).filter(([name]) => !OURS.test(name))),
  PATH: process.env.PATH.split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  // Where ONNX Runtime's and Prisma's install scripts go for their downloads.
  GLOBAL_AGENT_HTTPS_PROXY: refusing,
  PRISMA_ENGINES_MIRROR: refusing,
  SLIDEBAG_HOME: newFolder('home'),
};

/** Gives the standard output. A failure carries `code`, `stdout` and `stderr`. */
export async function run(command, args, { cwd = scratch, env, timeout = COMMAND_MS } = {}) {
  const options = { cwd, env: { ...ENV, ...env }, timeout, killSignal: 'SIGKILL', maxBuffer: 1e8 };
  return (await promisify(execFile)(command, args, options)).stdout;
}

/** Runs `slidebag serve` for as long as `use` takes. */
export async function whileServing(slidebag, args, env, use) {
  const child = spawn(slidebag, ['serve', '--port', '0', ...args], {
    cwd: scratch,
    env: { ...ENV, ...env },
    timeout: COMMAND_MS,
  });
  const ended = once(child, 'close');
  let output = '';
  try {
    const url = await new Promise((resolve, reject) => {
      for (const stream of [child.stdout, child.stderr])
        stream.on('data', (text) => {
          const found = /listening on (\S+)\s/.exec((output += text));
          if (found) resolve(found[1]);
        });
      ended.then(() => reject(new Error(`The server ended:\n${output}`)), reject);
    });
    await use(url);
  } finally {
    child.kill();
    await ended;
  }
}

/** A repository of the checkout's files as they are now, committed or not. */
export async function newRepository() {
  const folder = newFolder('repository');
  const listed = await run('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'], {
    cwd: inProject(),
  });
  for (const path of listed.split('\0').filter((each) => each && existsSync(inProject(each))))
    cpSync(inProject(path), join(folder, path), { recursive: true });
  const git = (...args) => run('git', args, { cwd: folder });
  await git('init');
  await git('add', '.');
  await git('-c', 'user.name=test', '-c', 'user.email=', 'commit', '--no-gpg-sign', '-m', 'The checkout');
  return folder;
}
