/* Where the picture of a scored patch comes from: its slide's file, or the store that holds it. */
import type { Geometry } from '../../domain/geometry.js';
import type { ScoreMap } from '../../slides/score-maps.js';

/** In pixels of level 0. */
export interface Square {
  x: number;
  y: number;
  side: number;
}

export interface TopPatch {
  row: number;
  score: number;
  /** In the unit of the bag's coordinates. */
  x?: number;
  y?: number;
  place?: Square;
  picture?: { patchesId: string; index: number } | ({ slideId: string } & Square);
}

export const squareAt = ({ coords, sides }: ScoreMap, at: number, scale = 1): Square | undefined =>
  coords && sides && { x: coords[2 * at]! * scale, y: coords[2 * at + 1]! * scale, side: sides[at]! * scale };

/** Grid tiles and numbered patches are shown as they are stored, which is what the model saw. */
export const prefersStored = ({ coordinateUnit }: Geometry): boolean =>
  coordinateUnit === undefined || coordinateUnit.value === 'GRID';
