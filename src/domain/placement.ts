/* Where the rows of a bag lie on its slide, as plain data. The catalog works it out, and slides/places.ts reads it. */
import type { Failure } from '../base/errors.js';
import type { StampedFile } from '../storage/file-stamp.js';
import type { Geometry } from './geometry.js';
import type { LabelRun } from './grid-labels.js';
import { type GivenGeometry, inLevel0, parseLength, parseUnit, type Scan } from './lengths.js';
import type { StoredTensor } from './records.js';

/** ROAM's 8 × 8, 4 × 4 and 2 × 2. */
export const REGION_PATCHES = 84;

/** Both are in pixels of level 0. What is left out is unknown. */
export interface Spacing {
  /** What one unit of the coordinates spans. */
  scale?: number;
  side?: number;
}

/** Something that knows corners, and perhaps how to turn them into places. */
export interface Witness extends Spacing {
  /** For messages. */
  label: string;
  file: StampedFile;
  /** A tensor of x and y, or a folder of patch images whose names hold them. */
  corners: StoredTensor;
  /** The side of its images, if it is a folder of grid tiles. A Deep Zoom level in their names then gives the spacing. */
  tileSize?: number;
}

export interface Placement {
  /** Of the slide. */
  name: string;
  /** All that reading it opens. */
  files: StampedFile[];
  /** What gives the corners, row by row. Several must agree. */
  sources: [Witness, ...Witness[]];
  /** Others of the same slide. One that has the same corners lends its spacing, where the sources have none. */
  twins: Witness[];
  /** What is thrown if none does. */
  refusal?: Failure;
  /** Each corner is a region's. With `isSplit`, the rows are the 84 patches of each. */
  regions?: { isSplit: boolean };
  /** At level 0, where the slide's file has been imported. */
  slide?: { width: number; height: number };
}

/** What a file says about the patches of one slide, kept so that it can be joined to other files. */
export type PatchList = { slide: string } & (
  | { kind: 'COORDINATES'; content: { tensor: StoredTensor; geometry: Geometry } }
  /** `levels` are the Deep Zoom levels in the names of the tiles. */
  | { kind: 'TILE_LABELS'; content: { runs: LabelRun[]; levels: (number | null)[] } }
  | { kind: 'BAG_LABELS'; content: { runs: LabelRun[] } }
);

export const isComplete = (spacing: Spacing): spacing is Required<Spacing> =>
  spacing.scale !== undefined && spacing.side !== undefined;

/** 0 and NaN are no lengths. */
const known = (length: number | undefined): number | undefined =>
  length !== undefined && length > 0 ? length : undefined;

function statedSide(geometry: Geometry, scan: Scan): number | undefined {
  const { patchSize, patchSizeLevel0, patchSizeMicrometres, magnification } = geometry;
  return known(
    patchSizeLevel0?.value ??
      (patchSizeMicrometres && inLevel0({ micrometres: patchSizeMicrometres.value }, scan)) ??
      (patchSize &&
        magnification &&
        inLevel0({ pixels: patchSize.value, magnification: magnification.value }, scan)),
  );
}

/** What the user gave fills in for what the files do not say. */
export function spacingOf(geometry: Geometry, given: GivenGeometry, ofSlide: Scan): Spacing {
  const scan = { ...ofSlide, micronsPerPixel: ofSlide.micronsPerPixel ?? geometry.micronsPerPixel?.value };
  const side =
    statedSide(geometry, scan) ??
    (given.patchSide ? inLevel0(parseLength(given.patchSide), scan) : undefined);
  const givenUnit = given.coordsUnit ? parseUnit(given.coordsUnit) : undefined;
  const scales = {
    LEVEL0_PIXELS: 1,
    MICROMETRES: inLevel0({ micrometres: 1 }, scan),
    PIXELS: side && geometry.patchSize && side / geometry.patchSize.value,
    GRID: side,
  };
  if (geometry.coordinateUnit) return { side, scale: known(scales[geometry.coordinateUnit.value]) };
  return { side, scale: givenUnit === 'grid' ? side : givenUnit && inLevel0(givenUnit, scan) };
}
