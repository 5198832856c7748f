import { BagReader } from '../bags/bag-reader.js';
import { PatchReader } from '../bags/patch-reader.js';
import { Catalog, type CatalogOptions } from '../catalog/catalog.js';
import { Embedder } from '../encode/on-demand.js';
import { SimilaritySearch } from '../encode/similar.js';
import { EmbeddedQueue } from '../jobs/embedded-queue.js';
import type { JobQueue } from '../jobs/queue.js';
import type { Settings } from '../settings.js';
import { Experiments } from './experiments.js';
import { Viewer } from './viewer.js';

/** What resolvers and routes work with. */
export interface Service {
  settings: Settings;
  catalog: Catalog;
  bags: BagReader;
  patches: PatchReader;
  jobs: JobQueue;
  experiments: Experiments;
  embedder: Embedder;
  search: SimilaritySearch;
  viewer: Viewer;
  close(): Promise<void>;
}

export async function openService(settings: Settings, options: CatalogOptions = {}): Promise<Service> {
  const catalog = await Catalog.open(settings, { ...options, concurrentReads: true });
  const jobs = await EmbeddedQueue.open(catalog, settings);
  const bags = new BagReader(settings);
  const experiments = new Experiments(settings);
  const [embedder, search] = [new Embedder(catalog.db, bags, settings), new SimilaritySearch(catalog.db)];
  const viewer = new Viewer(catalog);
  return {
    ...{ settings, catalog, jobs, bags, experiments, embedder, search, viewer },
    patches: new PatchReader(bags.readers),
    async close() {
      await Promise.all([jobs, bags, experiments, embedder, search, viewer].map((part) => part.close()));
      await catalog.close();
    },
  };
}
