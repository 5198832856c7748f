import { BagReader } from '../bags/bag-reader.js';
import { PatchReader } from '../bags/patch-reader.js';
import { Catalog, type CatalogOptions } from '../catalog/catalog.js';
import { EmbeddedQueue } from '../jobs/embedded-queue.js';
import type { JobQueue } from '../jobs/queue.js';
import type { Settings } from '../settings.js';
import { Experiments } from './experiments.js';

/** What resolvers and routes work with. */
export interface Service {
  settings: Settings;
  catalog: Catalog;
  bags: BagReader;
  patches: PatchReader;
  jobs: JobQueue;
  experiments: Experiments;
  close(): Promise<void>;
}

export async function openService(settings: Settings, options: CatalogOptions = {}): Promise<Service> {
  const catalog = await Catalog.open(settings.home, { ...options, concurrentReads: true });
  const jobs = await EmbeddedQueue.open(catalog, settings);
  const bags = new BagReader(settings);
  const experiments = new Experiments(settings.home);
  return {
    ...{ settings, catalog, jobs, bags, experiments },
    patches: new PatchReader(bags.readers),
    async close() {
      await Promise.all([jobs.close(), bags.close(), experiments.close()]);
      await catalog.close();
    },
  };
}
