/* One slide's scores, held against its lesions. */
import { labelOfPatch } from '../../../bags/annotated-rows.js';
import { SlidebagError } from '../../../base/errors.js';
import type { Catalog } from '../../../catalog/catalog.js';
import { asSnuffyHasIt, type SlideClass, withoutClass } from '../../../catalog/query/annotations.js';
import { readAnnotation } from '../../../catalog/records/annotation-status.js';
import { placementOf } from '../../../catalog/query/placement.js';
import { readBag } from '../../../catalog/records/bag-status.js';
import { requireBag } from '../../../catalog/records/bags.js';
import type { Geometry } from '../../../domain/geometry.js';
import { type Lesions, lesionsOf, workingPixel } from '../../../metrics/lesions.js';
import { withAreas } from '../../../slides/annotations/open-area.js';
import type { Squares } from '../../../slides/annotations/overlap.js';
import { readPlaces } from '../../../slides/places.js';
import { readScores } from '../../../slides/scores.js';
import { requireUnchanged } from '../../../storage/system-calls.js';
import type { ScoredSlide } from './slides.js';
import type { PatchLabels, SlideLesions } from './types.js';

export interface Detections {
  lesions: SlideLesions['lesions'];
  falsePositives: Float64Array;
  /** The scores of all patches, by their label. */
  positives: Float64Array;
  negatives: Float64Array;
}

export interface Judging {
  drawn: SlideClass;
  micronsPerPixel?: number;
  threshold: number;
  patchLabels: PatchLabels;
}

interface Truth {
  lesions: Lesions;
  pixel: number;
  labels: Uint8Array;
}

async function placedScores(
  catalog: Catalog,
  { scores: { uid } }: ScoredSlide,
): Promise<Squares & { scores: Float64Array }> {
  const row = await requireBag(catalog.db, uid, 'SCORES');
  const placement = await placementOf(catalog.db, row);
  return readBag(catalog, row, async ({ location: { files, tensors } }) => {
    await requireUnchanged([...files, ...placement.files]);
    const { scores } = await readScores(tensors, JSON.parse(row.geometry) as Geometry);
    const places = await readPlaces(placement);
    await requireUnchanged([...files, ...placement.files]);
    return { scores, ...places };
  });
}

async function truthOf(
  squares: Squares,
  name: string,
  { drawn, micronsPerPixel: known, patchLabels }: Judging,
): Promise<Truth | undefined> {
  // A file without the class may still have outlines, which Snuffy's rule counts.
  const wanted = drawn.wanted ?? (patchLabels === 'snuffy' ? withoutClass(drawn.row!) : undefined);
  if (!wanted) return undefined;
  // Without the slide's size a mask is of level 0, and so has the slide's resolution.
  const ofMask = wanted.slideSize ? undefined : (JSON.parse(drawn.row!.geometry) as Geometry).micronsPerPixel;
  const micronsPerPixel = known ?? ofMask?.value;
  if (!micronsPerPixel)
    throw new SlidebagError(
      'NO_RESOLUTION',
      `Lesions are measured in microns, and the resolution of ${name} is not known.`,
      'Import its slide file, give it an mpp in a label sheet, or add --mpp.',
    );
  const pixel = workingPixel(micronsPerPixel);
  const { slideSize } = wanted;
  const limit = slideSize && {
    width: Math.ceil(slideSize.width / pixel),
    height: Math.ceil(slideSize.height / pixel),
  };
  const classes = patchLabels === 'snuffy' ? [wanted, asSnuffyHasIt(wanted)] : [wanted];
  const [raster, overlap] = await withAreas(
    classes,
    async ([ofLesions, ofLabels = ofLesions]) =>
      [await ofLesions!.raster(pixel), await ofLabels!.overlap(squares)] as const,
  );
  return {
    pixel,
    lesions: lesionsOf(raster, pixel * micronsPerPixel, wanted.file.format === 'mask' ? raster : limit),
    labels: overlap.touches.map((_, row) => labelOfPatch(overlap, row, patchLabels)),
  };
}

/** A detection is the centre of a patch. */
export async function detectionsOf(
  catalog: Catalog,
  slide: ScoredSlide,
  judging: Judging,
): Promise<Detections> {
  const { scores, ...squares } = await placedScores(catalog, slide);
  const { row: file } = judging.drawn;
  const truth =
    file && (await readAnnotation(catalog, file, () => truthOf(squares, slide.member.name, judging)));
  const lesions: Detections['lesions'] =
    truth?.lesions.all.map((lesion) => ({ ...lesion, score: null })) ?? [];
  const falsePositives = [];
  for (const [row, score] of scores.entries()) {
    // In float32, a score of 0.3 is a little above 0.3.
    if (score <= judging.threshold || score === Math.fround(judging.threshold)) continue;
    const centre = (axis: number): number =>
      Math.floor((squares.coords[2 * row + axis]! + squares.sides[row]! / 2) / truth!.pixel);
    const hit = truth && lesions[truth.lesions.indexAt(centre(0), centre(1))];
    if (hit) hit.score = Math.max(hit.score ?? -Infinity, score);
    else falsePositives.push(score);
  }
  return {
    lesions,
    falsePositives: Float64Array.from(falsePositives),
    positives: scores.filter((_, row) => truth?.labels[row]),
    negatives: scores.filter((_, row) => !truth?.labels[row]),
  };
}
