/* How much of each patch lies in a set of polygons. It is exact: the area below each edge is added up, with its sign. */
import { groupBy } from '../../base/collections.js';
import type { Point, Polygon } from '../../domain/polygons.js';

/** Top left corners and sides, in pixels of level 0. */
export interface Squares {
  coords: Float64Array;
  sides: Float64Array;
}

export interface Overlap {
  coverage: Float32Array;
  /** 1 where a patch and the class have any point in common. */
  touches: Uint8Array;
}

/** Rounding leaves far less than this in a patch that is only touched. */
const NOISE = 1e-9;

/** Patches with the same left edge and side, from the top down. */
interface Column {
  left: number;
  side: number;
  rows: number[];
  tops: number[];
  /** What edges add to a patch that they cross. */
  crossing: Float64Array;
  /** At each index, the width of the edges that lie below all patches before it. */
  below: Float64Array;
}

/** The first index at which `isPast` holds. It holds for all later ones. */
function firstWhere(count: number, isPast: (index: number) => boolean): number {
  let [low, high] = [0, count];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (isPast(middle)) high = middle;
    else low = middle + 1;
  }
  return low;
}

function columnsOf({ coords }: Squares, rows: number[], side: number): Column[] {
  const columns = [...groupBy(rows, (row) => coords[2 * row]!)].map(([left, own]) => {
    own.sort((first, second) => coords[2 * first + 1]! - coords[2 * second + 1]!);
    const tops = own.map((row) => coords[2 * row + 1]!);
    return {
      left,
      side,
      tops,
      rows: own,
      crossing: new Float64Array(own.length),
      below: new Float64Array(own.length + 1),
    };
  });
  return columns.sort((first, second) => first.left - second.left);
}

/** The mean of a value that goes evenly from `low` to `high`, and is held between 0 and `side`. */
function meanWithin(low: number, high: number, side: number): number {
  const [from, to] = [Math.max(low, 0), Math.min(high, side)];
  if (high - low < NOISE) return from;
  return (((to - from) * (from + to)) / 2 + (high - to) * side) / (high - low);
}

function addEdge(
  column: Column,
  [x0, y0]: Point,
  [x1, y1]: Point,
  isOfArea: boolean,
  touches: Uint8Array,
): void {
  const { left, side, tops, rows } = column;
  const from = Math.min(Math.max(x0, left), left + side);
  const to = Math.min(Math.max(x1, left), left + side);
  const yFrom = from === x0 ? y0 : y0 + ((y1 - y0) * (from - x0)) / (x1 - x0);
  const yTo = to === x1 ? y1 : y0 + ((y1 - y0) * (to - x0)) / (x1 - x0);
  const [low, high] = [Math.min(yFrom, yTo), Math.max(yFrom, yTo)];
  const width = isOfArea ? from - to : 0;
  const first = firstWhere(tops.length, (index) => tops[index]! + side >= low);
  column.below[first]! += width;
  for (let index = first; index < tops.length && tops[index]! <= high; index++) {
    column.crossing[index]! += width * meanWithin(low - tops[index]!, high - tops[index]!, side);
    touches[rows[index]!] = 1;
  }
}

function addPath(columns: Column[], points: Point[], isRing: boolean, touches: Uint8Array): void {
  const { side } = columns[0]!;
  for (const [index, from] of points.entries()) {
    const to = points[index + 1] ?? (isRing ? points[0]! : from);
    const [least, most] = [Math.min(from[0], to[0]), Math.max(from[0], to[0])];
    const first = firstWhere(columns.length, (at) => columns[at]!.left + side >= least);
    for (let at = first; at < columns.length && columns[at]!.left <= most; at++)
      addEdge(columns[at]!, from, to, isRing, touches);
  }
}

/** The polygons are as `combined` gives them. Marks are lines and points, which touch a patch and cover none of it. */
export function overlapOf(squares: Squares, polygons: Polygon[], marks: Point[][] = []): Overlap {
  const { sides } = squares;
  const [coverage, touches] = [new Float32Array(sides.length), new Uint8Array(sides.length)];
  for (const [side, rows] of groupBy(sides.keys(), (row) => sides[row]!)) {
    const columns = columnsOf(squares, rows, side);
    for (const ring of polygons.flat()) addPath(columns, ring, true, touches);
    for (const mark of marks) addPath(columns, mark, false, touches);
    for (const { rows: own, crossing, below } of columns)
      for (let index = own.length - 1, width = 0; index >= 0; index--) {
        width += below[index + 1]!;
        const share = (width * side + crossing[index]!) / side ** 2;
        const row = own[index]!;
        coverage[row] = share < NOISE ? 0 : Math.min(share, 1);
        if (share >= NOISE) touches[row] = 1;
      }
  }
  return { coverage, touches };
}
