/* The GeoJSON of a whole set, as one file for each slide. */
import { join } from 'node:path';
import { type Delivery, pump } from '../../bags/delivery.js';
import { unique } from '../../base/collections.js';
import {
  asDiskFull,
  badRequest,
  messageOf,
  plainError,
  type PlainError,
  SlidebagError,
} from '../../base/errors.js';
import type { Progress } from '../../base/progress.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { SubjectFilter } from '../../catalog/query/filter-types.js';
import { bagsOfSet, setsOf, slideFilesOf } from '../../catalog/query/members.js';
import { Study } from '../../catalog/query/study.js';
import { subjectWithId } from '../../catalog/records/subjects.js';
import { noneNamed } from '../../catalog/records/tasks-and-splits.js';
import { fileNameOf } from '../../job-kit/result-store.js';
import { makeFolder, writeWholeFile } from '../../storage/outputs.js';
import { exists } from '../../storage/sources.js';
import type { GeoJsonOptions } from './picture-options.js';
import { Viewer } from './viewer.js';

export interface GeoJsonExport extends GeoJsonOptions {
  dataset: string;
  /** The name of a set of scores. Without it, the outlines of the tissue. */
  scores?: string;
  cohort?: string;
  where?: SubjectFilter;
  output: string;
  force?: boolean;
}

export interface GeoJsonSummary {
  output: string;
  written: string[];
  failures: (PlainError & { name: string })[];
}

interface Item {
  name: string;
  open(viewer: Viewer): Promise<Delivery>;
}

async function itemsOf({ db }: Catalog, request: GeoJsonExport): Promise<Item[]> {
  const { scores, cohort, where, top, lowest, grid } = request;
  const study = await Study.load(db, request.dataset);
  const slides = await study.matching('SLIDE', { cohort, and: where && [where] });
  if (scores === undefined) {
    const files = await slideFilesOf(
      db,
      slides.map(({ id }) => id),
    );
    return unique(files.map(({ ownerId }) => ownerId)).map((id) => ({
      name: study.member(id).name,
      open: async (viewer) => viewer.tissue(db, (await subjectWithId(db, id)).uid),
    }));
  }
  const sets = (await setsOf(db, study.dataset)).filter(({ content }) => content === 'SCORES');
  const set = sets.find(({ name }) => name === scores);
  if (!set) throw noneNamed('score set', study.dataset, scores, sets);
  const scope = study.scopeOf(slides);
  return (await bagsOfSet(db, set))
    .filter(({ ownerId }) => scope.has(ownerId))
    .map(({ name, uid }) => ({ name, open: (viewer) => viewer.geoJson(db, uid, { top, lowest, grid }) }));
}

async function bytesOf(delivery: Delivery): Promise<Buffer> {
  const blocks: Buffer[] = [];
  await pump(delivery, (block) => void blocks.push(Buffer.from(block))).finally(() => delivery.files.close());
  return Buffer.concat(blocks);
}

function write(folder: string, path: string, bytes: Uint8Array): void {
  try {
    makeFolder(folder);
    writeWholeFile(path, bytes);
  } catch (error) {
    throw asDiskFull(error, path) ?? badRequest(`${path} cannot be written (${messageOf(error)}).`);
  }
}

/** A slide that fails costs only itself. Nothing is written if one of the files exists, unless `force` is set. */
export async function exportGeoJson(
  catalog: Catalog,
  request: GeoJsonExport,
  onProgress?: (progress: Progress) => void,
): Promise<GeoJsonSummary> {
  const { output, force, scores } = request;
  const items = await itemsOf(catalog, request);
  if (items.length === 0)
    throw new SlidebagError(
      'NOTHING_FOUND',
      `No selected slide has ${scores === undefined ? 'a slide file' : `scores in "${scores}"`}.`,
      scores === undefined ? 'Import the folder of the slides, or widen the filter.' : 'Widen the filter.',
    );
  const pathOf = ({ name }: Item): string => join(output, fileNameOf({ level: 'SLIDE', name }, '.geojson'));
  const taken = force ? undefined : items.map(pathOf).find(exists);
  if (taken) throw badRequest(`${taken} exists.`, 'Add --force to replace it.');

  const [viewer, summary] = [new Viewer(catalog), { output, written: [], failures: [] } as GeoJsonSummary];
  try {
    for (const [done, item] of items.entries()) {
      onProgress?.({ done, total: items.length });
      const bytes = await item
        .open(viewer)
        .then(bytesOf)
        .catch((error: unknown) => {
          if (!(error instanceof SlidebagError) || error.code === 'BAD_REQUEST') throw error;
          summary.failures.push({ name: item.name, ...plainError(error) });
        });
      if (!bytes) continue;
      write(output, pathOf(item), bytes);
      summary.written.push(item.name);
    }
  } finally {
    await viewer.close();
  }
  return summary;
}
