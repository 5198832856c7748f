import { randomBytes } from 'node:crypto';
import type { JobRow } from './rows.js';
import type { Db } from './sql.js';

export function createJob(db: Db, input: { kind: string; dataset?: string }): Promise<JobRow> {
  const uid = randomBytes(12).toString('hex');
  const createdAt = new Date().toISOString();
  return db.job.create({
    data: {
      uid,
      kind: input.kind,
      dataset: input.dataset,
      createdAt,
      state: 'QUEUED',
      input: JSON.stringify(input),
      done: 0,
      pid: process.pid,
    },
  });
}

export function updateJob(db: Db, { id }: JobRow, data: Partial<Omit<JobRow, 'id'>>): Promise<JobRow> {
  return db.job.update({ where: { id }, data });
}

export const unfinishedJobs = (db: Db): Promise<JobRow[]> =>
  db.job.findMany({ where: { state: { in: ['QUEUED', 'RUNNING'] } } });
