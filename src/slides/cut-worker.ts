/* The work on slide files. */
import { join } from 'node:path';
import { workerEntry } from '../base/worker-entry.js';
import { reaches } from '../domain/annotations.js';
import type { StoredTensor } from '../domain/records.js';
import { withSlide } from '../formats/slide/open.js';
import type { SlideInfo } from '../formats/slide/slide.js';
import { makeFolder, writeWholeFile } from '../storage/outputs.js';
import type { ClassInFile } from './annotations/area.js';
import { withArea } from './annotations/open-area.js';
import { placesIn } from './coordinates.js';
import { type GridSpec, layGrid, type Places } from './grid.js';
import { drawGrid, drawTissue, type Overlay } from './overlays.js';
import { coordsOfCut, readPatches } from './patches.js';
import { imageFileOf, square } from './pictures.js';
import { type GivenResolution, type Resolution, resolutionOf } from './resolution.js';

export interface Placed extends Places {
  info: SlideInfo;
  resolution?: Resolution;
}

/** Without `wanted`, the slide does not have the class. */
interface Within {
  wanted?: ClassInFile;
  minCoverage: number;
}

export type Placing = GivenResolution & { path: string; within?: Within } & (
    { grid: GridSpec } | { coordsPath: string; given: Partial<GridSpec> }
  );

async function keptWithin(
  { coords, sizeLevel0 }: Places,
  { wanted, minCoverage }: Within,
): Promise<Int32Array> {
  if (!wanted) return new Int32Array();
  const squares = {
    coords: Float64Array.from(coords),
    sides: new Float64Array(coords.length / 2).fill(sizeLevel0),
  };
  const { coverage } = await withArea(wanted, (area) => area.overlap(squares));
  return coords.filter((_, at) => reaches(coverage[at >> 1]!, minCoverage));
}

const tasks = {
  place: (placing: Placing): Promise<Placed> =>
    withSlide(placing.path, async (slide) => {
      const { info } = slide;
      const resolution = resolutionOf(info, placing);
      const places = await ('grid' in placing
        ? layGrid(slide, placing.grid, resolution)
        : placesIn(placing.coordsPath, info, resolution, placing.given));
      const coords = placing.within ? await keptWithin(places, placing.within) : places.coords;
      return { ...places, coords, info, resolution };
    }),

  patches: ({ store, indexes }: { store: StoredTensor; indexes: number[] }): Promise<Uint8Array[]> =>
    readPatches(store, indexes),

  /** Each patch goes to its `slot` in `target`, which is shared with the caller. */
  async patchesInto({
    store,
    patches,
    target,
  }: {
    store: StoredTensor;
    patches: { index: number; slot: number }[];
    target: Uint8Array;
  }): Promise<void> {
    const indexes = patches.map(({ index }) => index);
    for (const [at, pixels] of (await readPatches(store, indexes)).entries())
      target.set(pixels, patches[at]!.slot * pixels.length);
  },

  /** Named as AtlasPatch names them. */
  async saveImages({
    store,
    folder,
    stem,
  }: {
    store: StoredTensor;
    folder: string;
    stem: string;
  }): Promise<void> {
    const coords = await coordsOfCut(store.cut!);
    makeFolder(folder);
    for (let index = 0; index < store.shape[0]!; index++) {
      const [pixels] = await readPatches(store, [index]);
      const image = await imageFileOf({ ...square(store.shape[1]!), pixels: pixels! }, 'png');
      writeWholeFile(join(folder, `${stem}_x${coords[2 * index]}_y${coords[2 * index + 1]}.png`), image);
    }
  },

  overlay: ({
    store: { path, cut },
    overlay,
  }: {
    store: StoredTensor;
    overlay: Overlay;
  }): Promise<Uint8Array> =>
    withSlide(path, async (slide) =>
      imageFileOf(
        await (overlay === 'grid'
          ? drawGrid(slide, await coordsOfCut(cut!), cut!.sizeLevel0)
          : drawTissue(slide, overlay)),
        'png',
      ),
    ),
};

export type CutTasks = typeof tasks;
export default workerEntry(tasks);
