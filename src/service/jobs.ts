import type { JobRow } from '../catalog/rows.js';
import { SlidebagError, type PlainError } from '../errors.js';
import { chooseSource } from '../ingest/choose-source.js';
import type { ImportRequest } from '../ingest/request.js';
import type { JobInput } from '../jobs/queue.js';
import type { Service } from './service.js';

/** A caller that waits gets a failure as an error, so that it cannot be overlooked. */
export async function runJob({ jobs }: Service, input: JobInput, wait: boolean): Promise<JobRow> {
  const { job, ended } = await jobs.submit(input);
  if (!wait) return job;
  const outcome = await ended;
  if (outcome.error === null) return outcome;
  const { code, message } = JSON.parse(outcome.error) as PlainError;
  throw new SlidebagError(code, message);
}

/** Refuses a bad request at once, before it becomes a job. */
export async function startImport(service: Service, request: ImportRequest, wait: boolean): Promise<JobRow> {
  const { dataset } = await chooseSource(service.catalog.db, service.settings, request);
  return runJob(service, { kind: 'IMPORT', dataset, request }, wait);
}
