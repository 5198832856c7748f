import { SlidebagError } from '../../base/errors.js';
import { LIMITS } from '../../base/limits.js';
import type { Point } from '../../domain/polygons.js';

/** Over two metres at 40x. */
const FARTHEST = 1e7;

/** Gives a checker for all the points of one file. */
export function vertexChecker(): (x: unknown, y: unknown, where: () => string) => Point {
  let count = 0;
  const isPlace = (value: unknown): value is number =>
    typeof value === 'number' && Math.abs(value) <= FARTHEST;
  return (x, y, where) => {
    if (++count > LIMITS.annotationVertices)
      throw new SlidebagError(
        'LIMIT_EXCEEDED',
        `An annotation file may have ${LIMITS.annotationVertices} vertices.`,
        'Export the outlines without the detected cells, or simplify them.',
      );
    if (isPlace(x) && isPlace(y)) return [x, y];
    throw new SlidebagError(
      'BAD_ENTRY',
      `${where()} has a point that is not two numbers of pixels.`,
      'Correct it, or export the annotations again.',
    );
  };
}
