/* Runs one job in a process of its own. The database driver blocks its thread, and the server must not wait. */
import { Catalog } from '../catalog/catalog.js';
import type { JobRow } from '../catalog/rows.js';
import type { Settings } from '../settings.js';
import { performJob } from './perform.js';

process.title = 'slidebag-job';
// The server that takes the job over must not find this process still at it.
process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
// Ctrl-C reaches the whole process group, and what becomes of the job is the server's decision.
process.on('SIGINT', () => undefined);
process.once('message', ({ job, settings }: { job: JobRow; settings: Settings }) => {
  void Catalog.open(settings)
    .then((catalog) => performJob(catalog, settings, job))
    .catch(async (error: unknown) =>
      (await import('../log.js')).logFailure('A job failed', error, { job: job.uid }),
    )
    .finally(() => process.exit());
});
