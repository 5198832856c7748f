/* Places the patches of each slide. It stores where they are, and copies no pixels. */
import { drawingFrom } from '../../bags/file-work.js';
import type { DatasetRow } from '../../catalog/rows.js';
import type { LocatedBag } from '../../domain/bag-location.js';
import { stated } from '../../domain/geometry.js';
import { type BagRecord, spoil, warning } from '../../domain/records.js';
import { inputsOf } from '../../domain/result-inputs.js';
import { Hdf5Writer } from '../../formats/hdf5/write.js';
import { USUAL_THREADS } from '../../inference/patch-source.js';
import { discard } from '../../job-kit/drafts.js';
import type { ItemHandler } from '../../job-kit/item-handler.js';
import { eachItem } from '../../job-kit/item-handler.js';
import { fileNameOf, type Result, ResultStore } from '../../job-kit/result-store.js';
import type { Placed, Placing } from '../../slides/cut-worker.js';
import { patchStore } from '../../slides/patches.js';
import type { TileSettings } from '../../slides/tile-settings.js';
import { stampedSize } from '../../storage/file-stamp.js';
import { requireUnchanged } from '../../storage/system-calls.js';

export interface TileContext {
  dataset: DatasetRow;
  name: string;
  settings: TileSettings;
}

export type TileWork = LocatedBag & { key: string; placing: Placing; annotation?: LocatedBag };

export const patchSetStore = (home: string, { dataset, name, settings }: TileContext): ResultStore =>
  ResultStore.of(home, dataset, { kind: 'patches', name, settings });

function patchesBag(
  set: string,
  slide: LocatedBag,
  coordsPath: string,
  placed: Placed,
  { isRegions, stains, within }: TileSettings,
): BagRecord {
  const { coords, patchSize, sizeLevel0, magnification, overlap, resolution } = placed;
  const bag: BagRecord = {
    set: { name: set, content: 'IMAGES', level: isRegions ? 'REGION' : 'PATCH' },
    owner: { level: 'SLIDE', name: slide.name },
    tensors: [
      patchStore(slide.location.files[0]!.path, coords.length / 2, patchSize, {
        coordsPath,
        sizeLevel0,
        isRegions,
        stains,
      }),
    ],
    geometry: {
      ...{
        coordinateUnit: stated('LEVEL0_PIXELS'),
        patchSize: stated(patchSize),
        patchSizeLevel0: stated(sizeLevel0),
      },
      ...{
        magnification: stated(magnification),
        overlap: stated(overlap),
        micronsPerPixel: stated(resolution?.micronsPerPixel),
      },
    },
    condition: 'READY',
    flaws: [],
  };
  if (coords.length === 0)
    spoil(
      bag,
      warning(
        'EMPTY_BAG',
        `No tissue${within ? ` of the class ${within.annotation}` : ''} was found on ${slide.name}.`,
        'Look at its thumbnail, and lower the thresholds or leave it out.',
      ),
      'EMPTY',
    );
  return bag;
}

/** With TRIDENT's attributes, so that other tools can read the same patches. */
async function writeCoordinates(
  path: string,
  { coords, info, resolution, ...places }: Placed,
): Promise<void> {
  const file = await Hdf5Writer.create(path);
  try {
    file.put('coords', BigInt64Array.from(coords, BigInt), [coords.length / 2, 2], {
      ...{ patch_size: places.patchSize, patch_size_level0: places.sizeLevel0, overlap: places.overlap },
      ...{ target_magnification: places.magnification, level0_magnification: resolution?.magnification },
      ...{ level0_width: info.width, level0_height: info.height },
    });
    file.finish({});
  } catch (error) {
    discard({ path, file });
    throw error;
  }
}

export const tiles: ItemHandler<TileContext, TileWork> = {
  name: 'tiles',

  handle(tools, context, items) {
    const { resources, log } = tools;
    const store = patchSetStore(resources.settings.home, context);
    return eachItem(tools, items, USUAL_THREADS, async (slide) => {
      const {
        name,
        key,
        placing,
        annotation,
        location: { files },
      } = slide;
      const placed = await resources
        .cutting(USUAL_THREADS)
        .run('place', placing, drawingFrom(files[0]!, stampedSize(files[0]!.stamp)));
      const inputs = annotation ? [slide, annotation] : [slide];
      await requireUnchanged(inputs.flatMap(({ location }) => location.files));
      const draft = store.newPath();
      await writeCoordinates(draft, placed);
      const findings: Result['findings'] = (path) => ({
        bags: [patchesBag(context.name, slide, path, placed, context.settings)],
      });
      log.succeed(name, [
        [
          store,
          {
            fileName: fileNameOf({ level: 'SLIDE', name }, '.h5'),
            draft,
            others: files,
            metadata: { key },
            inputs: inputsOf({ level: 'SLIDE', name }, inputs),
            findings,
          },
        ],
      ]);
    });
  },
};
