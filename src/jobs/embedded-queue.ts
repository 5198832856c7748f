import { fork, type ChildProcess } from 'node:child_process';
import type { Catalog } from '../catalog/catalog.js';
import { createJob, unfinishedJobs, updateJob } from '../catalog/jobs.js';
import type { JobRow } from '../catalog/rows.js';
import { systemCode, type PlainError } from '../errors.js';
import type { Settings } from '../settings.js';
import type { ChildMessage } from './child.js';
import type { JobInput, JobQueue, SubmittedJob } from './queue.js';

const CHILD = new URL('../../dist/jobs/child.js', import.meta.url);
const PROGRESS_INTERVAL_MS = 250;

const INTERRUPTED: PlainError = {
  code: 'INTERRUPTED',
  message: 'The process ended before the job did. What it had stored is kept: start it again to finish.',
};

function isRunning(pid: number): boolean {
  try {
    return pid !== process.pid && process.kill(pid, 0);
  } catch (error) {
    return systemCode(error) === 'EPERM';
  }
}

/** Runs jobs one after another, each in a child process. */
export class EmbeddedQueue implements JobQueue {
  private last: Promise<unknown> = Promise.resolve();
  private child?: ChildProcess;
  private closed = false;

  private constructor(
    private readonly catalog: Catalog,
    private readonly settings: Settings,
  ) {}

  static async open(catalog: Catalog, settings: Settings): Promise<EmbeddedQueue> {
    const queue = new EmbeddedQueue(catalog, settings);
    for (const job of await unfinishedJobs(catalog.db)) {
      if (!isRunning(job.pid))
        await queue.update(job, { state: 'FAILED', error: JSON.stringify(INTERRUPTED) });
    }
    return queue;
  }

  async submit(input: JobInput): Promise<SubmittedJob> {
    const job = await this.catalog.write((db) => createJob(db, input));
    const ended = this.last.then(() => this.run(job, input));
    this.last = ended.catch((error: unknown) => console.error(error));
    return { job, ended };
  }

  async close(): Promise<void> {
    this.closed = true;
    this.child?.kill('SIGKILL');
    await this.last;
  }

  private update(job: JobRow, data: Partial<JobRow>): Promise<JobRow> {
    return this.catalog.write((db) => updateJob(db, job, data));
  }

  private async run(job: JobRow, input: JobInput): Promise<JobRow> {
    await this.update(job, { state: 'RUNNING' });
    let outcome: Exclude<ChildMessage, { progress: unknown }> = { error: INTERRUPTED };
    let progress = {};
    let saving: Promise<unknown> = Promise.resolve();
    let savedAt = 0;
    if (!this.closed) {
      const child = (this.child = fork(CHILD, {
        execArgv: [],
        stdio: ['ignore', 'ignore', 'inherit', 'ipc'],
      }));
      child.send({ job: input, settings: this.settings });
      child.on('message', (message: ChildMessage) => {
        if (!('progress' in message)) return void (outcome = message);
        progress = message.progress;
        if (Date.now() - savedAt < PROGRESS_INTERVAL_MS) return;
        savedAt = Infinity;
        saving = this.update(job, progress)
          .catch(() => undefined)
          .finally(() => (savedAt = Date.now()));
      });
      await new Promise((resolve) => child.once('close', resolve).on('error', resolve));
    }
    await saving;
    const error = outcome.error ?? outcome.result?.error;
    return this.update(job, {
      ...progress,
      state: error ? 'FAILED' : 'DONE',
      result: JSON.stringify(outcome.result),
      error: JSON.stringify(error),
    });
  }
}
