import { SlidebagError } from '../base/errors.js';
import type { Geometry } from '../domain/geometry.js';
import { REGION_PATCHES } from '../domain/placement.js';
import type { StoredTensor } from '../domain/records.js';
import { withTensorFile } from '../layouts/tensor-formats.js';
import { fileChanged } from '../storage/unchanged.js';
import { numbersOf, pairsOf } from './coordinates.js';

export interface Scores {
  scores: Float64Array;
  /** There are 84 scores for each row of `coords`. */
  isWithinRegions: boolean;
  coords?: Float64Array;
  /** The side of a patch, in the unit of the coordinates. */
  side?: number;
}

/** The most common distance between neighbours in a row or column. */
function usualStep(coords: Float64Array): number | undefined {
  const counts = new Map<number, number>();
  for (const axis of [0, 1]) {
    const [along, line] = [
      (row: number): number => coords[2 * row + axis]!,
      (row: number): number => coords[2 * row + 1 - axis]!,
    ];
    const rows = Array.from({ length: coords.length / 2 }, (_, row) => row).sort(
      (left, right) => line(left) - line(right) || along(left) - along(right),
    );
    for (let index = 1; index < rows.length; index++) {
      const step = along(rows[index]!) - along(rows[index - 1]!);
      if (step > 0 && line(rows[index]!) === line(rows[index - 1]!))
        counts.set(step, (counts.get(step) ?? 0) + 1);
    }
  }
  return [...counts].sort((left, right) => right[1] - left[1] || left[0] - right[0])[0]?.[0];
}

function statedSide({
  coordinateUnit,
  patchSize,
  patchSizeLevel0,
  patchSizeMicrometres,
}: Geometry): number | undefined {
  const sides = {
    LEVEL0_PIXELS: patchSizeLevel0,
    PIXELS: patchSize,
    MICROMETRES: patchSizeMicrometres,
    GRID: { value: 1 },
  };
  return coordinateUnit && sides[coordinateUnit.value]?.value;
}

export function readScores([stored, placed]: StoredTensor[], geometry: Geometry): Promise<Scores> {
  const admit = (path: string): void => {
    if (path !== stored!.path) throw fileChanged(stored!.path);
  };
  return withTensorFile(stored!.format, stored!.path, admit, (file) => {
    const scores = Float64Array.from(numbersOf(file, stored!.key));
    const bad = scores.findIndex((score) => !Number.isFinite(score));
    if (bad >= 0)
      throw new SlidebagError(
        'NON_FINITE',
        `Score ${bad} in ${stored!.path} is NaN or infinite.`,
        'Make the scores again.',
      );
    const coords = placed && pairsOf(file, placed.key);
    const isWithinRegions = stored!.shape[1] === REGION_PATCHES;
    return { scores, isWithinRegions, coords, side: coords && (statedSide(geometry) ?? usualStep(coords)) };
  });
}
