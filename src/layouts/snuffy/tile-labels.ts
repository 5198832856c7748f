import { basename } from 'node:path';
import { unique } from '../../base/collections.js';
import { SlidebagError } from '../../base/errors.js';
import { runsOf } from '../../domain/grid-labels.js';
import { slideName } from '../../domain/names.js';
import type { PatchList } from '../../domain/placement.js';
import { readTable } from '../../formats/table/read.js';
import { countsPixels, inPatchOrder, zoomLevelOf } from '../patch-files.js';

/** By slide, then by the file name of the patch. */
export type TileLabels = Record<string, Record<string, number>>;

export const isTileLabelFile = (path: string): boolean => basename(path) === 'tile_label.csv';

/**
 * The tiler writes `<class>/<slide>.tif/WSI_temp_files/<level>/<patch>`, and the extractor expects
 * `<class>/<slide>/<patch>`. Both are read, and so are the headers and rows that a second run repeats.
 */
export async function readTileLabels(path: string): Promise<TileLabels> {
  const slides = new Map<string, Map<string, { label: number; row: number }>>();
  (await readTable(path)).sheets[0]!.forEachRow(({ number: row, cells: [key = '', text = ''] }) => {
    if (text.toLowerCase() === 'label') return;
    const [patch, folder] = key
      .replace(/WSI_temp_files[/\\][^/\\]+[/\\]/, '')
      .split(/[/\\]/)
      .reverse();
    if (!patch || !folder || !/^-?\d+(\.0+)?$/.test(text)) {
      throw new SlidebagError(
        'BAD_ENTRY',
        `Row ${row} is not the path of a patch and a whole number.`,
        'Correct it.',
      );
    }
    // Snuffy names a slide by its file name up to the first dot.
    const slide = slideName(folder).split('.')[0]!;
    const patches = slides.get(slide) ?? slides.set(slide, new Map()).get(slide)!;
    const earlier = patches.get(patch);
    if (earlier && earlier.label !== Number(text)) {
      throw new SlidebagError(
        'CONTRADICTION',
        `Rows ${earlier.row} and ${row} give ${slide}/${patch} different labels.`,
        'Delete the outdated rows.',
      );
    }
    patches.set(patch, { label: Number(text), row });
  });
  return Object.fromEntries(
    [...slides].map(([slide, patches]) => [
      slide,
      Object.fromEntries([...patches].map(([name, { label }]) => [name, label])),
    ]),
  );
}

/** The same labels by position, for the bags that were made from these tiles. */
export const labelsByPosition = (labels: TileLabels): PatchList[] =>
  Object.entries(labels).flatMap(([slide, byName]) => {
    const tiles = inPatchOrder(Object.keys(byName)).filter(({ name, place }) => place && !countsPixels(name));
    const runs = runsOf(
      tiles.map(({ name, place }) => ({ column: place![0], line: place![1], label: byName[name]! })),
    );
    const levels = unique(tiles.map(({ name }) => zoomLevelOf(name) ?? null));
    return tiles.length > 0 ? [{ slide, kind: 'TILE_LABELS', content: { runs, levels } }] : [];
  });
