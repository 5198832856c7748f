/* Reads where the rows of a bag lie. It blocks, so it runs in threads and jobs. */
import { LRUCache } from 'lru-cache';
import { unique } from '../base/collections.js';
import { errorsOf, SlidebagError } from '../base/errors.js';
import { isComplete, type Placement, type Spacing, type Witness } from '../domain/placement.js';
import { listPatchFiles, zoomLevelOf } from '../layouts/patch-files.js';
import { withTensorFile } from '../layouts/tensor-formats.js';
import { versionKey } from '../storage/file-stamp.js';
import { fileChanged, refusingLinks, unchangedStamps } from '../storage/unchanged.js';
import { pairsOf, requireOnSlide } from './coordinates.js';
import { REGION } from './patches.js';

/** The top left corner and the side of each row, in pixels of level 0. */
export interface RowPlaces {
  coords: Float64Array;
  sides: Float64Array;
}

interface Corners {
  /** x and y of each row, as stored. */
  pairs: Float64Array;
  /** The Deep Zoom levels in the names of tiles. */
  levels: (number | undefined)[];
}

const unknown = errorsOf('UNKNOWN_GEOMETRY');

/** Some formats must be decoded whole for their coordinates. */
const kept = new LRUCache<string, Corners>({
  maxSize: 64e6,
  sizeCalculation: ({ pairs }) => pairs.byteLength + 100,
});

async function cornersIn({ corners }: Witness): Promise<Corners> {
  const { format, path, key } = corners;
  if (format !== 'folder')
    return {
      levels: [],
      pairs: await withTensorFile(corners, path, refusingLinks(path), (file) => pairsOf(file, key)),
    };
  const files = listPatchFiles(path);
  return {
    pairs: Float64Array.from(files.flatMap(({ place }) => place ?? [])),
    levels: unique(files.map(({ name }) => zoomLevelOf(name))),
  };
}

/** They are shared with later calls, and must not be changed. */
async function readCorners(witness: Witness): Promise<Corners> {
  const { file, corners, label } = witness;
  const key = `${versionKey(file)} ${corners.key}`;
  unchangedStamps([file]);
  const found = kept.get(key) ?? (await cornersIn(witness));
  if (found.pairs.length !== 2 * corners.shape[0]!) throw fileChanged(corners.path);
  if (!found.pairs.every(Number.isFinite))
    throw unknown(`The coordinates of ${label} hold NaN or infinity.`, 'Save them again.');
  kept.set(key, found);
  return found;
}

/** The last level of a Deep Zoom pyramid is level 0 of the slide, and each before it is half as wide. */
function spacingBy(witness: Witness, { levels }: Corners, slide: Placement['slide']): Spacing {
  const [level] = levels;
  if (levels.length > 1)
    throw unknown(
      `The tiles of ${witness.label} are of several levels.`,
      'Keep each level in a folder of its own.',
    );
  if (!witness.tileSize || !slide || level === undefined) return witness;
  const last = Math.ceil(Math.log2(Math.max(slide.width, slide.height)));
  if (level > last)
    throw new SlidebagError(
      'CONTRADICTION',
      `The tiles of ${witness.label} are of Deep Zoom level ${level}, and a slide of ${slide.width} × ${slide.height} px ends at level ${last}.`,
      'Check that the slide file is the one that was tiled.',
    );
  const side = witness.tileSize * 2 ** (last - level);
  return { side, scale: side };
}

const pointsOf = (pairs: Float64Array): string[] =>
  Array.from({ length: pairs.length / 2 }, (_, row) => `${pairs[2 * row]},${pairs[2 * row + 1]}`);

/** What the twins that have these corners say, and does not go against what is known already. */
async function lentSpacings(
  { twins, slide, regions, sources: [own] }: Placement,
  pairs: Float64Array,
): Promise<(Required<Spacing> & { label: string })[]> {
  const ours = new Set(pointsOf(pairs));
  const lent = [];
  for (const twin of twins) {
    const corners = await readCorners(twin);
    const theirs = new Set(pointsOf(corners.pairs));
    if ((!regions && theirs.size !== ours.size) || ![...ours].every((point) => theirs.has(point))) continue;
    const spacing = spacingBy(twin, corners, slide);
    if (!isComplete(spacing)) continue;
    const { scale, side } = spacing;
    if ((own.scale ?? scale) === scale && (own.side ?? side) === side)
      lent.push({ scale, side, label: twin.label });
  }
  return lent;
}

async function spacingFor(placement: Placement, corners: Corners): Promise<Required<Spacing>> {
  const own = spacingBy(placement.sources[0], corners, placement.slide);
  if (isComplete(own)) return own;
  const refusal = SlidebagError.from(placement.refusal!);
  const [first, ...rest] = await lentSpacings(placement, corners.pairs);
  if (!first) throw refusal;
  const rival = rest.find(({ scale, side }) => scale !== first.scale || side !== first.side);
  if (!rival) return first;
  throw unknown(
    `${refusal.cause} ${first.label} and ${rival.label} have the same coordinates, with patches of ${first.side} and ${rival.side} px.`,
    refusal.remedy,
  );
}

async function requireAgreement(
  { name, sources: [first, ...rest] }: Placement,
  pairs: Float64Array,
): Promise<void> {
  for (const other of rest) {
    const isSame = (await readCorners(other)).pairs.every((value, at) => value === pairs[at]);
    if (!isSame || other.side !== first.side || other.scale !== first.scale)
      throw unknown(
        `${first.label} and ${other.label} both have a row for each patch of ${name}, and they differ.`,
        'Keep only the one that the patches were cut by in this dataset.',
      );
  }
}

/** The 84 patches of each region, in their stored order: 8 × 8, 4 × 4 and 2 × 2, each row by row. */
export function patchesOfRegions({ coords, sides }: RowPlaces): RowPlaces {
  const count = sides.length * REGION.patches;
  const patches = { coords: new Float64Array(2 * count), sides: new Float64Array(count) };
  let row = 0;
  sides.forEach((whole, region) => {
    for (const grid of REGION.grids) {
      const side = whole / grid;
      for (let cell = 0; cell < grid * grid; cell++, row++) {
        patches.coords[2 * row] = coords[2 * region]! + (cell % grid) * side;
        patches.coords[2 * row + 1] = coords[2 * region + 1]! + Math.floor(cell / grid) * side;
        patches.sides[row] = side;
      }
    }
  });
  return patches;
}

export async function readPlaces(placement: Placement): Promise<RowPlaces> {
  const corners = await readCorners(placement.sources[0]);
  await requireAgreement(placement, corners.pairs);
  const { scale, side } = await spacingFor(placement, corners);
  const coords = corners.pairs.map((value) => value * scale);
  if (placement.slide) requireOnSlide(coords, side, placement.slide);
  const places = { coords, sides: new Float64Array(coords.length / 2).fill(side) };
  return placement.regions?.isSplit ? patchesOfRegions(places) : places;
}

/** For some of our rows, those of `theirs` at the same corners. Undefined unless both have just the same corners. */
export async function matchRows(
  ours: Witness,
  theirs: Witness,
  rows: number[],
): Promise<number[] | undefined> {
  const [own, other] = [
    pointsOf((await readCorners(ours)).pairs),
    pointsOf((await readCorners(theirs)).pairs),
  ];
  const rowAt = new Map(other.map((point, row) => [point, row]));
  const isSame =
    rowAt.size === other.length && new Set(own).size === rowAt.size && own.every((point) => rowAt.has(point));
  return isSame ? rows.map((row) => rowAt.get(own[row]!)!) : undefined;
}
