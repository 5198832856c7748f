import type { JobRow } from '../catalog/rows.js';
import type { FreezeRequest } from '../experiments/freeze.js';
import type { CheckRequest } from '../health/check.js';
import type { ImportRequest } from '../ingest/request.js';

export type JobInput =
  | { kind: 'IMPORT'; dataset: string; request: ImportRequest }
  | { kind: 'REMOVE_SOURCE'; source: string }
  | ({ kind: 'CHECK' } & CheckRequest)
  | ({ kind: 'CREATE_SNAPSHOT' } & FreezeRequest)
  | { kind: 'VERIFY_SNAPSHOT'; dataset: string; name: string };

export interface SubmittedJob {
  job: JobRow;
  /** Gives the job when it has ended, well or badly. */
  ended: Promise<JobRow>;
}

export interface JobQueue {
  submit(input: JobInput): Promise<SubmittedJob>;
  close(): Promise<void>;
}
