/* Scores with the places of their patches, as they are drawn, ranked and exported. */
import { badRequest } from '../base/errors.js';
import { REGION } from './patches.js';
import type { RowPlaces } from './places.js';

/** Of the scores within regions: one of the three grids, or for each cell of the finest the mean of its three scores. */
export const REGION_GRIDS = ['8x8', '4x4', '2x2', 'mean'] as const;

export type RegionGrid = (typeof REGION_GRIDS)[number];

export interface ScoreMap extends Partial<RowPlaces> {
  /** The place of each in the stored scores, where those within regions count as one list. */
  rows: number[];
  scores: Float64Array;
}

const [FINEST] = REGION.grids;

const startOf = (grid: number): number =>
  REGION.grids.filter((other) => other > grid).reduce((count, other) => count + other ** 2, 0);

/** Of the patches that cover a patch of the finest grid. */
function meanOver(scores: Float64Array, row: number): number {
  const cell = row % REGION.patches;
  const covering = REGION.grids.map((grid) => {
    const [x, y] = [cell % FINEST, Math.floor(cell / FINEST)].map((at) => Math.floor((at * grid) / FINEST));
    return scores[row - cell + startOf(grid) + y! * grid + x!]!;
  });
  return covering.reduce((total, score) => total + score) / covering.length;
}

function picked({ rows, scores, coords, sides }: ScoreMap, indexes: number[]): ScoreMap {
  return {
    rows: indexes.map((index) => rows[index]!),
    scores: Float64Array.from(indexes, (index) => scores[index]!),
    coords:
      coords && Float64Array.from(indexes.flatMap((index) => [coords[2 * index]!, coords[2 * index + 1]!])),
    sides: sides && Float64Array.from(indexes, (index) => sides[index]!),
  };
}

/** Scores within regions are those of one grid, by default the finest. */
export function scoreMap(
  { scores, isWithinRegions }: { scores: Float64Array; isWithinRegions?: boolean },
  places: Partial<RowPlaces> | undefined,
  grid: RegionGrid | undefined,
): ScoreMap {
  const all = { scores, rows: [...scores.keys()], coords: places?.coords, sides: places?.sides };
  if (!isWithinRegions) {
    if (grid) throw badRequest('These scores are not within regions.', 'Leave out grid.');
    return all;
  }
  const across = grid && grid !== 'mean' ? parseInt(grid) : FINEST;
  const [start, end] = [startOf(across), startOf(across) + across ** 2];
  const map = picked(
    all,
    all.rows.filter((row) => row % REGION.patches >= start && row % REGION.patches < end),
  );
  return grid === 'mean'
    ? { ...map, scores: Float64Array.from(map.rows, (row) => meanOver(scores, row)) }
    : map;
}

/** Highest first, or lowest first. Ties go by row. */
export function ranked(map: ScoreMap, count: number, lowest = false): ScoreMap {
  const { scores } = map;
  const order = [...scores.keys()].sort(
    (left, right) => (lowest ? 1 : -1) * (scores[left]! - scores[right]!),
  );
  return picked(map, order.slice(0, count));
}
