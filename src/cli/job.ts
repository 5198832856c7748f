import type { Command } from 'commander';
import type { JobRow } from '../catalog/rows.js';
import type { Db } from '../catalog/sql.js';
import { SlidebagError, type PlainError } from '../errors.js';
import { settingsFromEnvironment } from '../settings.js';
import { columns, EXIT, JSON_HELP, withProgress } from './output.js';
import { inCatalog, show } from './run-operation.js';
import { hasItems, type JobInput } from '../jobs/queue.js';
import { jobLines } from './job-lines.js';

const JOBS_LISTED = 30;
const INTERRUPTED_STATUS = 130;

/** Runs a job in this process. Ctrl-C cancels it, so that no server takes it up again. */
export async function runJobHere(
  start: (db: Db) => Promise<JobRow>,
  json: boolean | undefined,
  isVerbose = false,
): Promise<void> {
  const [{ itemsOf }, { performJob }, { cancelJob }] = await Promise.all([
    import('../catalog/job-items.js'),
    import('../jobs/perform.js'),
    import('../catalog/jobs.js'),
  ]);
  const [job, items] = await inCatalog(async (catalog) => {
    const started = await catalog.write(start);
    process.once('SIGINT', () => {
      console.error(`\nCancelled. To go on: slidebag job retry ${started.uid}`);
      void catalog.write((db) => cancelJob(db, started.uid)).finally(() => process.exit(INTERRUPTED_STATUS));
    });
    const ended = await withProgress('done', (onProgress) =>
      performJob(catalog, settingsFromEnvironment(), started, onProgress),
    );
    return [ended, isVerbose ? await itemsOf(catalog.db, ended.id) : []] as const;
  });
  const [result, error] = [job.result, job.error].map((text) => JSON.parse(text ?? 'null') as unknown) as [
    object | null,
    PlainError | null,
  ];
  if (job.state === 'CANCELLED')
    throw new SlidebagError('CANCELLED', 'The job was cancelled. What it had finished is kept.');
  if (error && !(result && hasItems(job.kind))) throw new SlidebagError(error.code, error.message);
  show(json, { job: job.uid, ...result }, () =>
    hasItems(job.kind) ? jobLines(job, result!, items) : ['Done.'],
  );
  if (error) process.exitCode = EXIT.failed;
}

export async function startJobHere(input: JobInput, json: boolean | undefined): Promise<void> {
  const { createJob } = await import('../catalog/jobs.js');
  await runJobHere((db) => createJob(db, input, 'RUNNING'), json);
}

const described = ({ uid, kind, dataset, state, done, total, createdAt, error }: JobRow): object => ({
  ...{ id: uid, kind, dataset, state, done, total, createdAt },
  error: JSON.parse(error ?? 'null') as unknown,
});

type Flags = { json?: boolean };

async function list({ json }: Flags): Promise<void> {
  const { latestJobs } = await import('../catalog/jobs.js');
  const jobs = await inCatalog(({ db }) => latestJobs(db, JOBS_LISTED));
  const rows = jobs.map(({ uid, kind, dataset, state, done, total, createdAt }) => [
    uid,
    kind,
    dataset ?? '',
    state,
    total ? `${done} of ${total}` : '',
    createdAt,
  ]);
  show(json, jobs.map(described), () => (rows.length > 0 ? columns(rows) : ['No jobs yet.']));
}

async function cancel(id: string, { json }: Flags): Promise<void> {
  const { cancelJob } = await import('../catalog/jobs.js');
  const job = await inCatalog((catalog) => catalog.write((db) => cancelJob(db, id)));
  show(json, described(job), () => [`The job is ${job.state.toLowerCase()}.`]);
}

async function retry(id: string, { json }: Flags): Promise<void> {
  const { requeueJob } = await import('../catalog/jobs.js');
  await runJobHere((db) => requeueJob(db, id, 'RUNNING'), json);
}

export function addJobCommand(program: Command): void {
  const job = program.command('job').description('list, cancel or retry jobs');
  job.command('list').description('list the latest jobs').option('--json', JSON_HELP).action(list);
  job
    .command('cancel <id>')
    .description('stop a job, and keep what it has finished')
    .option('--json', JSON_HELP)
    .action(cancel);
  job
    .command('retry <id>')
    .description('do what a failed or cancelled job has left')
    .option('--json', JSON_HELP)
    .action(retry);
}
