/* The pixels of patches that are kept as places on a slide file. */
import { REGION_PATCHES } from '../domain/placement.js';
import type { Cut, StoredTensor } from '../domain/records.js';
import { withSlide } from '../formats/slide/open.js';
import type { Picture, SlideReader } from '../formats/slide/slide.js';
import { currentStamp, versionKey } from '../storage/file-stamp.js';
import { readCoordinates } from './coordinates.js';
import { readArea, resized, square } from './pictures.js';
import { normaliseStains } from './stain.js';

/** ROAM's region: 8 × 8 patches at 20x, 4 × 4 at 10x and 2 × 2 at 5x, each row by row. */
export const REGION = {
  size: 2048,
  magnification: 20,
  patchSize: 256,
  grids: [8, 4, 2],
  patches: REGION_PATCHES,
} as const;

export function patchStore(path: string, places: number, patchSize: number, cut: Cut): StoredTensor {
  const [count, side] = cut.isRegions ? [places * REGION.patches, REGION.patchSize] : [places, patchSize];
  return {
    name: 'patches',
    format: 'slide',
    key: '',
    dtype: 'uint8',
    encoding: 'pixels',
    shape: [count, side, side, 3],
    path,
    cut,
  };
}

let lastCoords: { key: string; coords: Float64Array } | undefined;

export async function coordsOfCut({ coordsPath }: Cut): Promise<Float64Array> {
  const key = versionKey({ path: coordsPath, stamp: currentStamp(coordsPath) });
  if (lastCoords?.key === key) return lastCoords.coords;
  return (lastCoords = { key, coords: (await readCoordinates(coordsPath)).coords }).coords;
}

/** The patches of a region share its place. */
export const placeOf = ({ isRegions }: Cut, index: number): number =>
  isRegions ? Math.floor(index / REGION.patches) : index;

function patchesOfRegion(region: Picture): Uint8Array[] {
  const side = REGION.patchSize;
  return REGION.grids.flatMap((grid) => {
    const { pixels, width } = resized(region, square(grid * side));
    return Array.from({ length: grid * grid }, (_, index) => {
      const [left, top] = [(index % grid) * side, Math.floor(index / grid) * side];
      const patch = new Uint8Array(3 * side * side);
      for (let row = 0, at = 3 * (top * width + left); row < side; row++, at += 3 * width)
        patch.set(pixels.subarray(at, at + 3 * side), 3 * row * side);
      return patch;
    });
  });
}

async function readPlace(
  slide: SlideReader,
  x: number,
  y: number,
  side: number,
  { sizeLevel0, stains }: Cut,
): Promise<Picture> {
  const picture = await readArea(slide, x, y, square(sizeLevel0), square(side));
  return stains ? { ...picture, pixels: normaliseStains(picture.pixels, stains) } : picture;
}

let lastRegion: { key: string; patches: Uint8Array[] } | undefined;

export async function readPatches(
  { path, shape, cut }: StoredTensor,
  indexes: number[],
): Promise<Uint8Array[]> {
  const coords = await coordsOfCut(cut!);
  return withSlide(path, async (slide) => {
    const patches = [];
    for (const index of indexes) {
      const place = placeOf(cut!, index);
      const [x, y] = [coords[2 * place]!, coords[2 * place + 1]!];
      if (!cut!.isRegions) {
        patches.push((await readPlace(slide, x, y, shape[1]!, cut!)).pixels);
        continue;
      }
      const key = JSON.stringify([path, currentStamp(path), x, y, cut]);
      if (lastRegion?.key !== key)
        lastRegion = { key, patches: patchesOfRegion(await readPlace(slide, x, y, REGION.size, cut!)) };
      patches.push(lastRegion.patches[index % REGION.patches]!);
    }
    return patches;
  });
}
