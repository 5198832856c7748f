/* Deep Zoom descriptors and tiles. */
import { LRUCache } from 'lru-cache';
import { availableParallelism } from 'node:os';
import pLimit from 'p-limit';
import { entityTag } from '../../bags/delivery.js';
import { drawingFrom } from '../../bags/file-work.js';
import { SingleFlight } from '../../base/single-flight.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { Db } from '../../catalog/db/sql.js';
import { readBag } from '../../catalog/records/bag-status.js';
import { requireSlideFile } from '../../catalog/records/slide-files.js';
import type { SlideInfo } from '../../formats/slide/slide.js';
import type { DeepZoomTasks, Tile } from '../../slides/deep-zoom-worker.js';
import {
  boxAt,
  descriptorOf,
  JPEG_QUALITY,
  type Part,
  partOfTile,
  type TileAddress,
} from '../../slides/deep-zoom.js';
import {
  blankOverview,
  cellsUnder,
  type Overview,
  overviewDownsample,
  storedDownsample,
} from '../../slides/overview.js';
import { FilePool } from '../../storage/file-pool.js';
import { type Stamp, type StampedFile, versionKey } from '../../storage/file-stamp.js';
import type { FileWork } from '../../storage/stalls.js';
import { requireUnchanged } from '../../storage/system-calls.js';

const THREADS = Math.min(availableParallelism(), 4);
const SLIDES_KNOWN = 1000;
const OVERVIEW_BYTES = 256 * 2 ** 20;
const OVERVIEW_IDLE_MS = 30 * 60_000;

/** Without bytes, the caller has them already. */
export interface Tagged {
  etag: string;
  bytes?: Uint8Array;
}

interface KeptOverview {
  overview: Overview;
  /** By their corners. */
  filledCells: Set<string>;
  filling: SingleFlight<void>;
}

const tagOf = (stamps: Stamp[], what: unknown): string =>
  entityTag({ stamps: () => stamps }, JPEG_QUALITY, what);

function readingOf(files: StampedFile[], info: SlideInfo, part: Part): FileWork {
  const reduction = part.downsample / storedDownsample(info, part.downsample);
  return drawingFrom(files[0]!, 3 * part.width * part.height * reduction ** 2);
}

export class DeepZoom {
  private readonly pool = new FilePool<DeepZoomTasks>('slides/deep-zoom-worker.js', {
    maxThreads: THREADS,
    lateSeconds: 2,
  });
  private readonly infos = new LRUCache<string, SlideInfo>({ max: SLIDES_KNOWN });
  private readonly opening = new SingleFlight<SlideInfo>();
  private readonly overviews = new LRUCache<string, KeptOverview>({
    maxSize: OVERVIEW_BYTES,
    sizeCalculation: ({ overview }) => overview.pixels.length,
    ttl: OVERVIEW_IDLE_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
  });

  constructor(private readonly catalog: Catalog) {}

  descriptor(db: Db, slideId: string): Promise<Tagged> {
    return this.withFiles(db, slideId, async (files, size) => {
      const stamps = await requireUnchanged(files);
      const text = descriptorOf(size);
      return { etag: tagOf(stamps, text), bytes: Buffer.from(text) };
    });
  }

  /** `isHeld` says whether the caller has the tile with that tag. It is then not made again. */
  tile(db: Db, slideId: string, address: TileAddress, isHeld?: (etag: string) => boolean): Promise<Tagged> {
    return this.withFiles(db, slideId, async (files, info) => {
      const part = partOfTile(info, address);
      if (isHeld) {
        const etag = tagOf(await requireUnchanged(files), part);
        if (isHeld(etag)) return { etag };
      }
      const { bytes, stamps } = await this.render(files, info, part);
      return { etag: tagOf(stamps, part), bytes };
    });
  }

  close(): Promise<void> {
    this.overviews.clear();
    return this.pool.close();
  }

  private async withFiles(
    db: Db,
    slideId: string,
    use: (files: StampedFile[], info: SlideInfo) => Promise<Tagged>,
  ): Promise<Tagged> {
    return readBag(this.catalog, await requireSlideFile(db, slideId), async ({ location: { files } }) =>
      use(files, await this.infoOf(files)),
    );
  }

  private async infoOf(files: StampedFile[]): Promise<SlideInfo> {
    const key = versionKey(files[0]!);
    const info =
      this.infos.get(key) ??
      (await this.opening.run(key, async () => {
        await requireUnchanged(files);
        return this.pool.run('info', files, drawingFrom(files[0]!));
      }));
    this.infos.set(key, info);
    return info;
  }

  private async render(files: StampedFile[], info: SlideInfo, part: Part): Promise<Tile> {
    const downsample = overviewDownsample(info);
    if (part.downsample < downsample || storedDownsample(info, part.downsample) >= downsample)
      return this.pool.run('tile', { files, part }, readingOf(files, info, part));
    const { overview, filledCells, filling } = this.overviewOf(files, info);
    const box = boxAt(part, info, downsample);
    // A few at a time, so that the tiles of other slides get their turns in between.
    const limit = pLimit(THREADS);
    const fill = async (cell: Part): Promise<void> => {
      const corner = `${cell.x} ${cell.y}`;
      if (filledCells.has(corner)) return;
      await filling.run(corner, async () => {
        await this.pool.run('fillCell', { files, part: cell, overview }, readingOf(files, info, cell));
        filledCells.add(corner);
      });
    };
    await limit.map(cellsUnder(info, overview, box), fill).finally(() => limit.clearQueue());
    return this.pool.run('tileOfOverview', { files, part, overview, box }, drawingFrom(files[0]!));
  }

  private overviewOf(files: StampedFile[], info: SlideInfo): KeptOverview {
    const key = versionKey(files[0]!);
    const kept = this.overviews.get(key) ?? {
      overview: blankOverview(info),
      filledCells: new Set<string>(),
      filling: new SingleFlight<void>(),
    };
    this.overviews.set(key, kept);
    return kept;
  }
}
