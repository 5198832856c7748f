import { BagReader } from '../bags/bag-reader.js';
import { PatchReader } from '../bags/patch-reader.js';
import { badRequest } from '../base/errors.js';
import type { Settings } from '../base/settings.js';
import { Catalog, type CatalogOptions } from '../catalog/catalog.js';
import { Analyses } from '../jobs/analyses.js';
import { EmbeddedQueue } from '../jobs/embedded-queue.js';
import type { JobQueue } from '../jobs/queue.js';
import { FileSender } from '../storage/sendfile/file-sender.js';
import { Embedder } from '../workflows/encode/on-demand.js';
import { Experiments } from '../workflows/experiments/thread.js';
import { SimilaritySearch } from '../workflows/similar/search.js';
import { DeepZoom } from '../workflows/viewer/deep-zoom.js';
import { Viewer } from '../workflows/viewer/viewer.js';

/** What resolvers and routes work with. */
export interface Service {
  settings: Settings;
  catalog: Catalog;
  bags: BagReader;
  patches: PatchReader;
  fileSender: FileSender;
  jobs: JobQueue;
  experiments: Experiments;
  analyses: Analyses;
  embedder: Embedder;
  search: SimilaritySearch;
  viewer: Viewer;
  deepZoom: DeepZoom;
  close(): Promise<void>;
}

export interface ServiceOptions extends CatalogOptions {
  /** With PostgreSQL and false, jobs are left to `slidebag worker`. */
  worker?: boolean;
}

async function openQueue(catalog: Catalog, settings: Settings, isWorker: boolean): Promise<JobQueue> {
  if (settings.databaseUrl)
    return (await import('../jobs/shared/shared-queue.js')).SharedQueue.open(catalog, settings, { isWorker });
  if (!isWorker)
    throw badRequest(
      'On SQLite, only the server can run jobs.',
      'Leave out --no-worker, or set SLIDEBAG_DATABASE_URL.',
    );
  return EmbeddedQueue.open(catalog, settings);
}

export async function openService(
  settings: Settings,
  { worker = true, ...options }: ServiceOptions = {},
): Promise<Service> {
  const catalog = await Catalog.open(settings, { ...options, concurrentReads: true });
  const jobs = await openQueue(catalog, settings, worker).catch(async (error: unknown) => {
    await catalog.close();
    throw error;
  });
  const bags = new BagReader(settings);
  const fileSender = new FileSender();
  const [experiments, analyses] = [new Experiments(settings), new Analyses(settings)];
  const [embedder, search] = [new Embedder(catalog, bags, settings), new SimilaritySearch(catalog)];
  const [viewer, patches] = [new Viewer(catalog), new PatchReader(bags.readers)];
  const deepZoom = new DeepZoom(catalog);
  return {
    ...{
      settings,
      catalog,
      jobs,
      bags,
      experiments,
      analyses,
      embedder,
      search,
      viewer,
      deepZoom,
      patches,
      fileSender,
    },
    async close() {
      await Promise.all(
        [jobs, bags, patches, experiments, analyses, embedder, search, viewer, deepZoom, fileSender].map(
          (part) => part.close(),
        ),
      );
      await catalog.close();
    },
  };
}
