/* Runs one job in a process of its own. The database driver blocks its thread, and the server must not wait. */
import { Catalog } from '../catalog/catalog.js';
import { plainError, type PlainError } from '../errors.js';
import { createSnapshot } from '../experiments/freeze.js';
import { verifySnapshot } from '../experiments/frozen-bags.js';
import { checkHealth } from '../health/check.js';
import { importPath } from '../ingest/import.js';
import type { Progress } from '../ingest/request.js';
import { removeSource } from '../ingest/remove-source.js';
import { UnitReader } from '../ingest/unit-reader.js';
import type { Settings } from '../settings.js';
import type { JobInput } from './queue.js';

export type ChildMessage =
  { progress: Progress } | { result?: object & { error?: PlainError }; error?: PlainError };

const send = (message: ChildMessage): Promise<unknown> =>
  new Promise((resolve) => process.send!(message, resolve));

async function perform(job: JobInput, settings: Settings): Promise<ChildMessage> {
  const catalog = await Catalog.open(settings.home);
  const onProgress = (progress: Progress): void => void send({ progress });
  switch (job.kind) {
    case 'IMPORT':
      return {
        result: await importPath({ catalog, reader: new UnitReader(), onProgress }, settings, job.request),
      };
    case 'CHECK':
      return { result: await checkHealth(catalog, job, onProgress) };
    case 'CREATE_SNAPSHOT':
      return { result: { snapshot: (await createSnapshot(catalog, job, onProgress)).name } as object };
    case 'VERIFY_SNAPSHOT':
      return { result: await verifySnapshot(catalog, job, onProgress) };
    case 'REMOVE_SOURCE':
      await removeSource(catalog, job.source);
      return {};
  }
}

process.on('disconnect', () => process.exit());
process.once('message', ({ job, settings }: { job: JobInput; settings: Settings }) => {
  void perform(job, settings)
    .catch((error: unknown) => ({ error: plainError(error) }))
    .then(send)
    .finally(() => process.exit());
});
