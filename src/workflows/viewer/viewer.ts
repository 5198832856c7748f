/* Thumbnails, regions, scores and heatmaps. */
import { withOpenFiles } from '../../bags/bag-reader.js';
import { type Delivery, entityTag } from '../../bags/delivery.js';
import { decodingOf, drawingFrom } from '../../bags/file-work.js';
import { SlidebagError } from '../../base/errors.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { Db } from '../../catalog/db/sql.js';
import { type MemberBag, slideFilesOf } from '../../catalog/query/members.js';
import { readBag, readBags } from '../../catalog/records/bag-status.js';
import { locationOf, requireBag, stampsOfBags } from '../../catalog/records/bags.js';
import { requireSlideFile, soleSlideFile } from '../../catalog/records/slide-files.js';
import { subjectWithId } from '../../catalog/records/subjects.js';
import type { BagRow, SubjectRow } from '../../catalog/rows.js';
import type { LocatedBag } from '../../domain/bag-location.js';
import { type Geometry, inferred, magnificationAt, stated } from '../../domain/geometry.js';
import type { HeatmapStyle } from '../../slides/heatmap.js';
import { scoresFile } from '../../slides/scores-file.js';
import type { ScoresAt, ViewTasks } from '../../slides/view-worker.js';
import { FilePool } from '../../storage/file-pool.js';
import { ABSENT, type StampedFile } from '../../storage/file-stamp.js';
import type { FileWork } from '../../storage/stalls.js';
import { requireUnchanged } from '../../storage/system-calls.js';
import type { Region } from './picture-options.js';

/** Of a slide without smaller levels, all of a region is read. */
const LARGEST_REGION_BYTES = 400e6;

export type TopScore = Awaited<ReturnType<ViewTasks['topScores']>>[number];

/** What the file says, unless the slide's attribute `mpp` overrules it. */
export function scanOf(
  slide: SubjectRow,
  file: Pick<MemberBag, 'geometry'>,
): Pick<Geometry, 'micronsPerPixel' | 'magnification'> {
  const { mpp } = JSON.parse(slide.attributes) as { mpp?: unknown };
  if (typeof mpp !== 'number' || mpp <= 0) return JSON.parse(file.geometry) as Geometry;
  return { micronsPerPixel: stated(mpp), magnification: inferred(magnificationAt(mpp)) };
}

/** How many pixels of level 0 a unit of the coordinates spans, if that is known. */
export function level0Scale(
  { coordinateUnit, patchSize, patchSizeLevel0 }: Geometry,
  scan: Geometry,
): number | undefined {
  const scales = {
    LEVEL0_PIXELS: 1,
    MICROMETRES: scan.micronsPerPixel && 1 / scan.micronsPerPixel.value,
    PIXELS: patchSize && patchSizeLevel0 && patchSizeLevel0.value / patchSize.value,
    GRID: undefined,
  };
  return coordinateUnit && scales[coordinateUnit.value];
}

const scoresAt = (row: BagRow, { location }: LocatedBag): ScoresAt => ({
  tensors: location.tensors,
  geometry: JSON.parse(row.geometry) as Geometry,
});

const scoresWork = ({ location }: LocatedBag): FileWork => decodingOf(location.files[0]!, location.tensors);

/** `make` runs before the headers go out, so that its failure is an ordinary error. */
const delivery = (
  sources: StampedFile[],
  contentType: string,
  identity: unknown,
  make: () => Promise<Uint8Array>,
): Promise<Delivery> =>
  withOpenFiles(async (files) => {
    for (const source of sources) await files.openSource(source);
    const bytes = await make();
    await requireUnchanged(sources);
    return {
      contentType,
      files,
      length: bytes.length,
      blocks: () => [() => bytes],
      etag: entityTag(files, identity),
    };
  });

export class Viewer {
  private readonly pool = new FilePool<ViewTasks>('slides/view-worker.js', { maxThreads: 2, lateSeconds: 2 });

  constructor(private readonly catalog: Catalog) {}

  async thumbnail(db: Db, slideId: string, { size }: { size: number }): Promise<Delivery> {
    return readBag(this.catalog, await requireSlideFile(db, slideId), ({ location: { files } }) =>
      delivery(files, 'image/jpeg', size, () =>
        this.pool.run('thumbnail', { path: files[0]!.path, size }, drawingFrom(files[0]!, 3 * size ** 2)),
      ),
    );
  }

  async region(db: Db, slideId: string, region: Region): Promise<Delivery> {
    return readBag(this.catalog, await requireSlideFile(db, slideId), ({ location: { files } }) =>
      delivery(files, 'image/png', region, () =>
        this.pool.run(
          'region',
          { path: files[0]!.path, ...region },
          drawingFrom(files[0]!, Math.min(3 * region.side ** 2, LARGEST_REGION_BYTES)),
        ),
      ),
    );
  }

  async scores(db: Db, id: string): Promise<Delivery> {
    const row = await requireBag(db, id, 'SCORES');
    return readBag(this.catalog, row, (bag) =>
      delivery(
        bag.location.files,
        'application/octet-stream',
        id,
        async () => scoresFile(await this.pool.run('scores', scoresAt(row, bag), scoresWork(bag))).bytes,
      ),
    );
  }

  topScores(row: BagRow, count: number, lowest: boolean): Promise<TopScore[]> {
    return readBag(this.catalog, row, async (bag) => {
      await requireUnchanged(bag.location.files);
      return this.pool.run('topScores', { ...scoresAt(row, bag), count, lowest }, scoresWork(bag));
    });
  }

  /** On a blank canvas when the slide has no file, or that is away. */
  async heatmap(db: Db, id: string, style: HeatmapStyle): Promise<Delivery> {
    const row = await requireBag(db, id, 'SCORES');
    const geometry = JSON.parse(row.geometry) as Geometry;
    const ready = (await slideFilesOf(db, [row.ownerId])).filter((claim) => claim.importedStatus === 'READY');
    const stamps = await stampsOfBags(ready);
    const claims = ready.filter((claim) => {
      const stamp = stamps.get(locationOf(claim).files[0]!.path);
      return stamp !== ABSENT && !(stamp instanceof SlidebagError);
    });
    const scale = claims[0] && level0Scale(geometry, scanOf(await subjectWithId(db, row.ownerId), claims[0]));
    const rows = scale ? [row, soleSlideFile(claims)] : [row];
    return readBags(this.catalog, rows, (located) => {
      const [scores, slideFile] = located;
      const slide = scale ? { path: slideFile!.location.files[0]!.path, scale } : undefined;
      const files = located.flatMap(({ location }) => location.files);
      return delivery(files, 'image/png', [id, style, scale], () =>
        this.pool.run(
          'heatmap',
          { ...scoresAt(row, scores!), style, slide },
          slideFile ? drawingFrom(slideFile.location.files[0]!) : scoresWork(scores!),
        ),
      );
    });
  }

  close(): Promise<void> {
    return this.pool.close();
  }
}
