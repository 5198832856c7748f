import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { clearTimeout, setTimeout } from 'node:timers';
import { fileURLToPath } from 'node:url';

/** For one file. The largest fixture has 60 kB. */
const CAPS = { megabytes: 768, cpuSeconds: 10, waitSeconds: 100, writtenMegabytes: 64 };
const CHILD = fileURLToPath(new URL('child.mjs', import.meta.url));

/** A process that reads files under caps, and is replaced when it dies. `plant` is a module that it loads first. */
export class Sandbox {
  #folder = realpathSync(mkdtempSync(join(tmpdir(), 'slidebag-fuzz-')));
  #running;

  constructor({ plant, ...caps } = {}) {
    this.options = { plant, caps: { ...CAPS, ...caps }, folder: join(this.#folder, 'work') };
  }

  /** Gives `{ outcome }`, which is "value" or an error's code, or `{ failure }`. */
  async run({ name, bytes }) {
    const isFresh = !this.#running;
    const { child, answer } = (this.#running ??= await this.#start());
    child.send({ name, bytes });
    const verdict = await answer();
    if (!verdict.failure) return verdict;
    await this.#stop();
    // What earlier files left behind must not count against this one, or its seed would not repeat it.
    return isFresh ? verdict : { ...(await this.run({ name, bytes })), earlier: verdict.failure };
  }

  async close() {
    await this.#stop();
    rmSync(this.#folder, { recursive: true, force: true });
  }

  async #start() {
    const { waitSeconds, writtenMegabytes } = this.options.caps;
    const command = [process.execPath, CHILD, JSON.stringify(this.options)];
    const child = spawn(
      'sh',
      ['-c', `ulimit -c 0; ulimit -f ${2048 * writtenMegabytes}; exec "$@"`, 'sh', ...command],
      {
        stdio: ['ignore', 'ignore', 'pipe', 'ipc'],
        serialization: 'advanced',
      },
    );
    let [lastWords, settle] = ['', undefined];
    child.stderr.on('data', (text) => (lastWords = (lastWords + text).slice(-2000)));
    child.on('message', (verdict) => settle(verdict));
    const ended = once(child, 'close').then(([status, signal]) =>
      settle({ failure: `The process ended (${signal ?? status}). ${lastWords}` }),
    );
    const answer = () => {
      lastWords = '';
      const timer = setTimeout(
        () => settle({ failure: `No answer in ${waitSeconds} s` }),
        1000 * waitSeconds,
      );
      return new Promise((resolve) => (settle = resolve)).finally(() => clearTimeout(timer));
    };
    const { failure } = await answer();
    if (failure) throw new Error(failure);
    return { child, answer, ended };
  }

  async #stop() {
    this.#running?.child.kill('SIGKILL');
    await this.#running?.ended;
    this.#running = undefined;
  }
}
