/* Thumbnails, regions, places, scores, heatmaps and GeoJSON. */
import { withOpenFiles } from '../../bags/bag-reader.js';
import { type Delivery, entityTag } from '../../bags/delivery.js';
import { decodingOf, drawingFrom } from '../../bags/file-work.js';
import { SlidebagError, unsupported } from '../../base/errors.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { Db } from '../../catalog/db/sql.js';
import type { MemberBag } from '../../catalog/query/members.js';
import { imagesAround, placementOf } from '../../catalog/query/placement.js';
import { filesOfSlide, scanOfSlide } from '../../catalog/query/slide-bags.js';
import { readBag, readBags, recordStatusBriefly } from '../../catalog/records/bag-status.js';
import { isServable, locationOf, requireBag, stampsOfBags } from '../../catalog/records/bags.js';
import { firstClaim, requireSlideFile, soleSlideFile } from '../../catalog/records/slide-files.js';
import { subjectWithId } from '../../catalog/records/subjects.js';
import type { BagRow, SubjectRow } from '../../catalog/rows.js';
import type { LocatedBag } from '../../domain/bag-location.js';
import { type Geometry, inferred, magnificationAt, stated } from '../../domain/geometry.js';
import { type Placement, spacingOf } from '../../domain/placement.js';
import type { RowPlaces } from '../../slides/places.js';
import type { RegionGrid } from '../../slides/score-maps.js';
import { scoresFile } from '../../slides/scores-file.js';
import type { ScoresAt, ViewTasks } from '../../slides/view-worker.js';
import { FilePool } from '../../storage/file-pool.js';
import { ABSENT, type StampedFile, stampedSize } from '../../storage/file-stamp.js';
import type { FileWork } from '../../storage/stalls.js';
import { requireUnchanged } from '../../storage/system-calls.js';
import type { GeoJsonOptions, HeatmapOptions, Region } from './picture-options.js';
import { prefersStored, squareAt, type TopPatch } from './top-patches.js';

/** Of a slide without smaller levels, all of a region is read. */
const LARGEST_REGION_BYTES = 400e6;

const BINARY = 'application/octet-stream';
const GEOJSON = 'application/geo+json';

type Placed = RowPlaces & { placement: Placement };

export interface TopRequest {
  count: number;
  lowest: boolean;
  grid?: RegionGrid;
}

/** What the file says, unless the slide's attribute `mpp` overrules it. */
export function scanOf(
  slide: SubjectRow,
  file: Pick<MemberBag, 'geometry'>,
): Pick<Geometry, 'micronsPerPixel' | 'magnification'> {
  const { mpp } = JSON.parse(slide.attributes) as { mpp?: unknown };
  if (typeof mpp !== 'number' || mpp <= 0) return JSON.parse(file.geometry) as Geometry;
  return { micronsPerPixel: stated(mpp), magnification: inferred(magnificationAt(mpp)) };
}

const orRefusal = <Result>(work: Promise<Result>): Promise<Result | SlidebagError> =>
  work.catch((error: unknown) => {
    if (error instanceof SlidebagError) return error;
    throw error;
  });

const geometryOf = (row: BagRow): Geometry => JSON.parse(row.geometry) as Geometry;

/** What a unit of the stored coordinates spans. That is enough for a picture, where the side of a patch is unknown. */
const storedScale = async (db: Db, row: BagRow, slide: SubjectRow): Promise<number | undefined> =>
  spacingOf(geometryOf(row), {}, await scanOfSlide(db, slide)).scale;

async function presentFiles(claims: MemberBag[]): Promise<MemberBag[]> {
  const ready = claims.filter((claim) => claim.importedStatus === 'READY');
  const stamps = await stampsOfBags(ready);
  return ready.filter((claim) => {
    const stamp = stamps.get(locationOf(claim).files[0]!.path);
    return stamp !== ABSENT && !(stamp instanceof SlidebagError);
  });
}

const scoresAt = (row: BagRow, { location }: LocatedBag): ScoresAt => ({
  tensors: location.tensors,
  geometry: geometryOf(row),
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

  /** Throws UNKNOWN_GEOMETRY where they cannot be told. */
  async placesOf(db: Db, row: BagRow): Promise<Placed> {
    const placement = await placementOf(db, row);
    const { file, corners } = placement.sources[0];
    try {
      await requireUnchanged(placement.files);
      const work = corners.format === 'folder' ? drawingFrom(file) : decodingOf(file, [corners]);
      return { ...(await this.pool.run('places', placement, work)), placement };
    } catch (error) {
      // The fault may lie with another bag's file, so only the stamps tell about this one.
      await recordStatusBriefly(this.catalog, [row]);
      throw error;
    }
  }

  /** It reads files only where the catalog cannot tell. */
  async refusalToPlace(db: Db, row: BagRow): Promise<SlidebagError | undefined> {
    const placement = await orRefusal(placementOf(db, row));
    if (placement instanceof SlidebagError) return placement;
    if (!placement.refusal && placement.sources.length === 1) return undefined;
    const found = await orRefusal(this.placesOf(db, row));
    return found instanceof SlidebagError ? found : undefined;
  }

  async places(db: Db, id: string): Promise<Delivery> {
    const row = await requireBag(db, id, 'FEATURES', 'IMAGES');
    const { placement, ...places } = await this.placesOf(db, row);
    return delivery(placement.files, BINARY, placement, () => Promise.resolve(scoresFile(places).bytes));
  }

  async scores(db: Db, id: string, { placed }: { placed?: boolean } = {}): Promise<Delivery> {
    const row = await requireBag(db, id, 'SCORES');
    const { placement, ...places } = placed ? await this.placesOf(db, row) : { placement: undefined };
    return readBag(this.catalog, row, (bag) =>
      delivery(bag.location.files, BINARY, placement ? [id, placement] : id, async () => {
        const stored = await this.pool.run('scores', scoresAt(row, bag), scoresWork(bag));
        return scoresFile(placed ? { scores: stored.scores, ...places } : stored).bytes;
      }),
    );
  }

  async geoJson(db: Db, id: string, options: GeoJsonOptions): Promise<Delivery> {
    const row = await requireBag(db, id, 'SCORES');
    const { placement, ...places } = await this.placesOf(db, row);
    return readBag(this.catalog, row, (bag) =>
      delivery(bag.location.files, GEOJSON, [id, placement, options], () =>
        this.pool.run('geoJson', { ...scoresAt(row, bag), ...options, places }, scoresWork(bag)),
      ),
    );
  }

  async tissue(db: Db, slideId: string): Promise<Delivery> {
    return readBag(this.catalog, await requireSlideFile(db, slideId), ({ location: { files } }) =>
      delivery(files, GEOJSON, 'tissue', () =>
        this.pool.run('tissue', files[0]!.path, drawingFrom(files[0]!, stampedSize(files[0]!.stamp))),
      ),
    );
  }

  async topPatches(db: Db, row: BagRow, request: TopRequest): Promise<TopPatch[]> {
    const found = await orRefusal(this.placesOf(db, row));
    const places = found instanceof SlidebagError ? undefined : found;
    const { placed, stored } = await readBag(this.catalog, row, async (bag) => {
      await requireUnchanged(bag.location.files);
      return this.pool.run('topScores', { ...scoresAt(row, bag), ...request, places }, scoresWork(bag));
    });
    const slide = await subjectWithId(db, row.ownerId);
    const file = firstClaim(await filesOfSlide(db, slide));
    const slideId = file && (await subjectWithId(db, file.ownerId)).uid;
    const scale = await storedScale(db, row, slide);
    const isCut = !!slideId && !!scale && !prefersStored(geometryOf(row));
    const images = isCut ? undefined : await this.storedImages(db, row, placed.rows);
    return placed.rows.map((patch, at) => {
      const place = squareAt(placed, at);
      const shown = place ?? (scale ? squareAt(stored, at, scale) : undefined);
      const coords = stored.coords ?? placed.coords;
      return {
        ...{ row: patch, score: placed.scores[at]!, x: coords?.[2 * at], y: coords?.[2 * at + 1], place },
        picture: images
          ? { patchesId: images.patchesId, index: images.indexes[at]! }
          : shown && (slideId ? { slideId, ...shown } : undefined),
      };
    });
  }

  /** On a blank canvas when the slide has no file, or that is away, or the scores cannot be laid on it. */
  async heatmap(db: Db, id: string, { grid, ...style }: HeatmapOptions): Promise<Delivery> {
    const row = await requireBag(db, id, 'SCORES');
    const found = await orRefusal(this.placesOf(db, row));
    const places = found instanceof SlidebagError ? undefined : found;
    if (found instanceof SlidebagError && isServable(row) && locationOf(row).tensors.length === 1)
      throw unsupported(
        `The scores have no coordinates, so they cannot be drawn. ${found.cause}`,
        found.remedy,
      );
    const slide = await subjectWithId(db, row.ownerId);
    const scale = places ? undefined : await storedScale(db, row, slide);
    const claims = (places ?? scale) ? await presentFiles(await filesOfSlide(db, slide)) : [];
    const rows = claims.length > 0 ? [row, soleSlideFile(claims)] : [row];
    return readBags(this.catalog, rows, (located) => {
      const [scores, slideFile] = located;
      const files = located.flatMap(({ location }) => location.files);
      const slidePath = slideFile?.location.files[0]!.path;
      const identity = [id, style, grid, scale, places?.placement];
      return delivery(files, 'image/png', identity, () =>
        this.pool.run(
          'heatmap',
          { ...scoresAt(row, scores!), style, grid, places, scale, slidePath },
          slideFile ? drawingFrom(slideFile.location.files[0]!) : scoresWork(scores!),
        ),
      );
    });
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  /** The stored images of some rows: those that the scores were made from, or else those at the same positions. */
  private async storedImages(
    db: Db,
    row: BagRow,
    rows: number[],
  ): Promise<{ patchesId: string; indexes: number[] } | undefined> {
    const { origin, own, folders } = await imagesAround(db, row);
    if (origin) return { patchesId: origin, indexes: rows };
    for (const { uid, witness } of own ? folders : []) {
      const input = { ours: own!, theirs: witness, rows };
      const indexes = await orRefusal(this.pool.run('matchRows', input, drawingFrom(witness.file)));
      if (Array.isArray(indexes)) return { patchesId: uid, indexes };
    }
    return undefined;
  }
}
