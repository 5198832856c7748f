import { BagReader } from '../bags/bag-reader.js';
import { PatchReader } from '../bags/patch-reader.js';
import { badRequest } from '../base/errors.js';
import type { Settings } from '../base/settings.js';
import { Catalog, type CatalogOptions } from '../catalog/catalog.js';
import { Analyses } from '../jobs/analyses.js';
import { EmbeddedQueue } from '../jobs/embedded-queue.js';
import type { JobQueue } from '../jobs/queue.js';
import { FileSender } from '../storage/sendfile/file-sender.js';
import { AnnotationReader } from '../workflows/annotations/annotation-reader.js';
import { Embedder } from '../workflows/encode/on-demand.js';
import { Experiments } from '../workflows/experiments/thread.js';
import { PatchSearch } from '../workflows/similar/patches.js';
import { SimilaritySearch } from '../workflows/similar/search.js';
import { DeepZoom } from '../workflows/viewer/deep-zoom.js';
import { Viewer } from '../workflows/viewer/viewer.js';

/** What resolvers and routes work with. */
export interface Service {
  settings: Settings;
  catalog: Catalog;
  bags: BagReader;
  patches: PatchReader;
  annotations: AnnotationReader;
  fileSender: FileSender;
  jobs: JobQueue;
  experiments: Experiments;
  analyses: Analyses;
  embedder: Embedder;
  search: SimilaritySearch;
  patchSearch: PatchSearch;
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
  const parts = {
    jobs,
    bags,
    patches: new PatchReader(bags.readers),
    annotations: new AnnotationReader(catalog),
    experiments: new Experiments(settings),
    analyses: new Analyses(settings),
    embedder: new Embedder(catalog, bags, settings),
    search: new SimilaritySearch(catalog),
    patchSearch: new PatchSearch(bags),
    viewer: new Viewer(catalog),
    deepZoom: new DeepZoom(catalog),
    fileSender: new FileSender(),
  };
  return {
    ...{ settings, catalog, ...parts },
    async close() {
      await Promise.all(Object.values(parts).map((part) => part.close()));
      await catalog.close();
    },
  };
}
