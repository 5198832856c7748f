/* Coverage and outlines for the server. */
import { LRUCache } from 'lru-cache';
import type { Covered } from '../../bags/annotated-rows.js';
import { drawingFrom } from '../../bags/file-work.js';
import type { AnnotationOptions } from '../../bags/options.js';
import { sum } from '../../base/collections.js';
import { digest } from '../../base/digest.js';
import { SlidebagError } from '../../base/errors.js';
import { SingleFlight } from '../../base/single-flight.js';
import type { Catalog } from '../../catalog/catalog.js';
import type { Db } from '../../catalog/db/sql.js';
import {
  type AnnotationRow,
  Annotations,
  annotationsOfSlides,
  asSnuffyHasIt,
  fileOf,
  slideSizesOf,
  withoutClass,
} from '../../catalog/query/annotations.js';
import { readAnnotation } from '../../catalog/records/annotation-status.js';
import { placementOf } from '../../catalog/query/placement.js';
import type { BagRow } from '../../catalog/rows.js';
import { listedClasses } from '../../domain/annotations.js';
import type { Placement } from '../../domain/placement.js';
import type { ClassInFile } from '../../slides/annotations/area.js';
import type { Overlap } from '../../slides/annotations/overlap.js';
import type { AnnotationTasks } from '../../slides/annotations/worker.js';
import { FilePool } from '../../storage/file-pool.js';
import { type StampedFile, stampedSize } from '../../storage/file-stamp.js';
import type { FileWork } from '../../storage/stalls.js';
import { requireUnchanged } from '../../storage/system-calls.js';

/** At five bytes a patch, the coverage of some thousands of slides. */
const KEPT_BYTES = 256e6;
/** About what is decoded of a mask for one patch. */
const MASK_BYTES_OF_A_PATCH = 128 * 128;
/** Mending and merging outlines takes far longer than reading them. */
const WORK_ON_A_BYTE = 10;

type Options = AnnotationOptions & { flatten?: boolean };

const NOTHING: Covered = {
  coverage: new Float32Array(),
  touches: new Uint8Array(),
  identity: '',
  unannotated: [],
};

function workOn(file: StampedFile, { format }: ClassInFile['file'], patches = 0): FileWork {
  return drawingFrom(
    file,
    format === 'mask' ? patches * MASK_BYTES_OF_A_PATCH : WORK_ON_A_BYTE * stampedSize(file.stamp),
  );
}

function joined(parts: Covered[]): Covered {
  if (parts.length === 1) return parts[0]!;
  const count = sum(parts.map(({ touches }) => touches.length));
  const [coverage, touches] = [new Float32Array(count), new Uint8Array(count)];
  let filled = 0;
  for (const part of parts) {
    coverage.set(part.coverage, filled);
    touches.set(part.touches, filled);
    filled += part.touches.length;
  }
  const identity = digest(parts.map((part) => part.identity));
  return { coverage, touches, identity, unannotated: parts.flatMap(({ unannotated }) => unannotated) };
}

export class AnnotationReader {
  private readonly pool = new FilePool<AnnotationTasks>('slides/annotations/worker.js', {
    maxThreads: 2,
    isParsing: true,
    lateSeconds: 5,
  });
  private readonly kept = new LRUCache<string, Overlap>({
    maxSize: KEPT_BYTES,
    sizeCalculation: ({ coverage, touches }) => coverage.byteLength + touches.byteLength + 200,
  });
  private readonly underWay = new SingleFlight<Overlap>();

  constructor(private readonly catalog: Catalog) {}

  /** For the rows of these bags, one after another. Undefined unless the options name a class. */
  async coverage(db: Db, bags: BagRow[], options: Options): Promise<Covered | undefined> {
    if (options.annotation === undefined) return undefined;
    const parts = [];
    for (const bag of bags) parts.push(await this.coverageOfBag(db, bag, options.annotation, options));
    return joined(parts);
  }

  /** Every class of a slide, as GeoJSON. */
  async outlines(db: Db, slideId: number): Promise<string> {
    const rows = await annotationsOfSlides(db, [slideId]);
    if (rows.length === 0)
      throw new SlidebagError(
        'NOT_FOUND',
        'The slide has no annotations.',
        'Import them into the same dataset.',
      );
    const slideSize = (await slideSizesOf(db, [slideId])).get(slideId);
    const featuresIn = (row: AnnotationRow): Promise<string[]> =>
      readAnnotation(this.catalog, row, async (stamped) => {
        const file = fileOf(row);
        const classes = listedClasses(file.annotation!).map((definition) => ({
          file,
          definition,
          slideSize,
        }));
        return classes.length === 0 ? [] : this.pool.run('features', classes, workOn(stamped, file));
      });
    const features = (await Promise.all(rows.map(featuresIn))).flat();
    return `{"type":"FeatureCollection","features":[${features.join()}]}`;
  }

  close(): Promise<void> {
    return this.pool.close();
  }

  private async coverageOfBag(db: Db, bag: BagRow, asked: string, options: Options): Promise<Covered> {
    const annotations = await Annotations.of(db, bag.datasetId);
    const [{ row, wanted } = {}] = await annotations.ofSlides(db, [bag.ownerId], asked);
    if (bag.rowCount === 0) return NOTHING;
    const placement = await placementOf(db, bag);
    const splitsRegions = !!options.flatten && placement.regions?.isSplit === false;
    const overlap = (file?: StampedFile, which?: ClassInFile): Promise<Overlap & { identity: string }> =>
      this.overlapOnce(placement, splitsRegions, file && which && { file, wanted: which });
    if (!row) return { ...(await overlap()), unannotated: [bag.name] };
    return readAnnotation(this.catalog, row, async (file) => {
      const own = await overlap(file, wanted);
      if (options.patchLabels !== 'snuffy') return { ...own, unannotated: [] };
      const { touches, identity } = await overlap(file, asSnuffyHasIt(wanted ?? withoutClass(row)));
      return { coverage: own.coverage, touches, identity: own.identity + identity, unannotated: [] };
    });
  }

  /** Even without a class, the places are read: a bag that cannot be placed is refused on every slide alike. */
  private async overlapOnce(
    placement: Placement,
    splitsRegions: boolean,
    drawn: { file: StampedFile; wanted: ClassInFile } | undefined,
  ): Promise<Overlap & { identity: string }> {
    const identity = digest(placement, splitsRegions, drawn);
    await requireUnchanged(placement.files);
    const compute = async (): Promise<Overlap> => {
      const [source] = placement.files;
      const squares = await this.pool.run(
        'places',
        { placement, splitsRegions },
        drawingFrom(source!, stampedSize(source!.stamp)),
      );
      const { length } = squares.sides;
      const overlap = drawn
        ? await this.pool.run(
            'overlap',
            { squares, wanted: drawn.wanted },
            workOn(drawn.file, drawn.wanted.file, length),
          )
        : { coverage: new Float32Array(length), touches: new Uint8Array(length) };
      await requireUnchanged([...placement.files, ...(drawn ? [drawn.file] : [])]);
      this.kept.set(identity, overlap);
      return overlap;
    };
    return { identity, ...(this.kept.get(identity) ?? (await this.underWay.run(identity, compute))) };
  }
}
