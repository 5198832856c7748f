/* From a mask of pixels to polygons. */
import { closed } from './qupath.js';
import type { Point, Polygon, Ring } from '../domain/polygons.js';

const STEPS: Point[] = [
  [1, 0],
  [0, 1],
  [-1, 0],
  [0, -1],
];
/** From a corner, the pixel to the right of each step. That to its left is the one of the step before. */
const TO_THE_RIGHT: Point[] = [
  [0, 0],
  [-1, 0],
  [-1, -1],
  [0, -1],
];

/** Gives each pixel the number of its piece, from 1. Pixels that only share a corner are apart. */
function piecesOf(mask: Uint8Array, width: number): Int32Array {
  const pieces = new Int32Array(mask.length);
  for (let first = 0, count = 0; first < mask.length; first++) {
    if (!mask[first] || pieces[first]) continue;
    pieces[first] = ++count;
    for (const waiting = [first]; waiting.length > 0;) {
      const at = waiting.pop()!;
      const x = at % width;
      for (const next of [x > 0 ? at - 1 : -1, x < width - 1 ? at + 1 : -1, at - width, at + width])
        if (mask[next] && !pieces[next]) {
          pieces[next] = count;
          waiting.push(next);
        }
    }
  }
  return pieces;
}

/** The edges of the pixels that are not 0, as the coordinates of a valid GeoJSON MultiPolygon. */
export function traceOutlines(mask: Uint8Array, width: number, height: number): Polygon[] {
  const pieces = piecesOf(mask, width);
  const pieceAt = (x: number, y: number): number =>
    x >= 0 && y >= 0 && x < width && y < height ? pieces[y * width + x]! : 0;
  const isTopTraced = new Uint8Array(mask.length);

  /** Keeps the piece on its right. Turning left where it can, a ring never touches itself. */
  const ringFrom = (left: number, top: number, piece: number): Ring => {
    const ring: Ring = [];
    let [x, y, heading] = [left, top, 0];
    const hasOnItsRight = (step: number): boolean =>
      pieceAt(x + TO_THE_RIGHT[step]![0], y + TO_THE_RIGHT[step]![1]) === piece;
    do {
      if (heading === 0) isTopTraced[y * width + x] = 1;
      x += STEPS[heading]![0];
      y += STEPS[heading]![1];
      const next = [3, 0, 1].map((turn) => (heading + turn) % 4).find(hasOnItsRight)!;
      if (next !== heading) ring.push([x, y]);
      heading = next;
    } while (x !== left || y !== top || heading !== 0);
    return ring;
  };

  // A piece's first pixel lies on its outer ring.
  const polygons: Polygon[] = [];
  for (let at = 0; at < pieces.length; at++) {
    const piece = pieces[at]!;
    if (piece && !isTopTraced[at] && pieces[at - width] !== piece)
      (polygons[piece - 1] ??= []).push(ringFrom(at % width, Math.floor(at / width), piece));
  }
  return polygons.map(closed);
}
