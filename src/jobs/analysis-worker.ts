import { workerEntry } from '../base/worker-entry.js';
import { Catalog, type CatalogLocation } from '../catalog/catalog.js';
import { evaluate } from '../workflows/evaluate/evaluate.js';
import { froc } from '../workflows/evaluate/froc/froc.js';
import { robustness } from '../workflows/similar/robustness.js';

/** The catalog is closed each time, so that an idle thread can be ended safely. */
const withCatalog =
  <Request, Result>(work: (catalog: Catalog, request: Request) => Promise<Result>) =>
  async ({ location, request }: { location: CatalogLocation; request: Request }): Promise<Result> => {
    const catalog = await Catalog.open(location);
    return work(catalog, request).finally(() => catalog.close());
  };

const tasks = {
  evaluate: withCatalog(evaluate),
  froc: withCatalog(froc),
  robustness: withCatalog(robustness),
};

export type AnalysisTasks = typeof tasks;

export default workerEntry(tasks);
