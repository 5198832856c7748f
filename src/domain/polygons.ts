/* Areas in pixels of level 0, and the set operations on them, which Clipper does. */
import {
  Clipper,
  Clipper64,
  ClipType,
  FillRule,
  type Path64,
  type Paths64,
  type PolyPath64,
  PointInPolygonResult,
  PolyTree64,
} from 'clipper2-ts';
import Flatbush from 'flatbush';
import { groupBy, sum } from '../base/collections.js';

export type Point = [x: number, y: number];
/** It need not repeat its first point. */
export type Ring = Point[];
/** The outer ring, and then its holes. */
export type Polygon = Ring[];
export type Box = [left: number, top: number, right: number, bottom: number];

/** Clipper counts in whole steps. With these, its products stay exact on the largest slides. */
const STEPS_IN_A_PIXEL = 64;
const MOST_IN_A_SWEEP = 2000;
const SQUARE_SIDE = 512;

export function boxOf(points: Point[]): Box {
  const box: Box = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    box[0] = Math.min(box[0], x);
    box[1] = Math.min(box[1], y);
    box[2] = Math.max(box[2], x);
    box[3] = Math.max(box[3], y);
  }
  return box;
}

export const cornersOf = ([left, top, right, bottom]: Box): Ring => [
  [left, top],
  [right, top],
  [right, bottom],
  [left, bottom],
];

/** Clipper loses whole pieces where a level line runs back over itself. Taking out one such spike may lay bare the next. */
function withoutSpikes(path: Path64): Path64 {
  const isLevel = ({ y }: Path64[number], at: number): boolean =>
    y === path.at(at - 1)!.y && y === path.at(at - 2)?.y;
  const trimmed = path.some(isLevel) ? Clipper.trimCollinear(path) : path;
  return trimmed.length < path.length ? withoutSpikes(trimmed) : trimmed;
}

function sweep<Result extends Paths64 | PolyTree64>(
  type: ClipType,
  kept: Paths64,
  other: Paths64,
  result: Result,
): Result {
  // Its last step tidies crossings that rounding made. That can drop large triangles, or never end, and we only need areas.
  const clipper = new Clipper64();
  Object.assign(clipper, { fixSelfIntersects: () => undefined });
  const usable = (paths: Paths64): Paths64 => paths.map(withoutSpikes).filter(({ length }) => length > 0);
  clipper.addSubject(usable(kept));
  clipper.addClip(usable(other));
  clipper.execute(type, FillRule.NonZero, result as Paths64);
  return result;
}

const without = (kept: Paths64, cut: Paths64): Paths64 => sweep<Paths64>(ClipType.Difference, kept, cut, []);

const pathsOf = (rings: Ring[]): Paths64 =>
  rings.map((ring) =>
    ring.map(([x, y]) => ({ x: Math.round(x * STEPS_IN_A_PIXEL), y: Math.round(y * STEPS_IN_A_PIXEL) })),
  );

const ringOf = ({ polygon }: PolyPath64): Ring =>
  polygon!.map(({ x, y }) => [x / STEPS_IN_A_PIXEL, y / STEPS_IN_A_PIXEL]);

const childrenOf = (node: PolyPath64): PolyPath64[] =>
  Array.from({ length: node.count }, (_, index) => node.child(index));

/** An island in a hole is a polygon of its own. */
const polygonsIn = (node: PolyPath64): Polygon[] =>
  childrenOf(node).flatMap((outer) => [
    [outer, ...childrenOf(outer)].map(ringOf),
    ...childrenOf(outer).flatMap(polygonsIn),
  ]);

/** All that a ring winds around counts, as in ASAP, so neither a figure of eight nor an overshoot loses area. */
const filled = (ring: Ring): Paths64 => without(pathsOf([ring]), []);

function mended([outer = [], ...holes]: Polygon): Paths64 {
  const whole = filled(outer);
  return holes.length === 0 ? whole : without(whole, holes.flatMap(filled));
}

/** Only a ring that crosses itself covers another area than the shoelace formula gives it. */
export function crossesItself(ring: Ring): boolean {
  const [drawn, covered] = [Math.abs(Clipper.areaPaths(pathsOf([ring]))), Clipper.areaPaths(filled(ring))];
  return Math.abs(covered - drawn) > STEPS_IN_A_PIXEL ** 2;
}

/** A hole that lies apart from its outer ring is a polygon of its own, as in Shapely's make_valid. */
function withStrayHolesApart(polygon: Polygon): Polygon[] {
  const [outer = [], ...holes] = polygon;
  if (holes.length === 0) return [polygon];
  const [shell] = pathsOf([outer]);
  const isApart = (hole: Ring): boolean => {
    const [path] = pathsOf([hole]);
    const isOutside = (point: Path64[number]): boolean =>
      Clipper.pointInPolygon(point, shell!) !== PointInPolygonResult.IsInside;
    return (
      path!.every(isOutside) && sweep<Paths64>(ClipType.Intersection, [shell!], [path!], []).length === 0
    );
  };
  const stray = new Set(holes.filter(isApart));
  return [[outer, ...holes.filter((hole) => !stray.has(hole))], ...[...stray].map((hole) => [hole])];
}

/** Its holes reach beyond its outer ring, as when the rings are in the wrong order. */
export function hasMisplacedHole([outer = [], ...holes]: Polygon): boolean {
  if (holes.length === 0) return false;
  const beyond = without(holes.flatMap(filled), pathsOf([outer]));
  return Clipper.areaPaths(beyond) > STEPS_IN_A_PIXEL ** 2;
}

interface Piece {
  polygon: Polygon;
  box: Box;
  isCut: boolean;
}

/** Pieces whose boxes meet, directly or through others. */
function clustersOf(pieces: Piece[]): Piece[][] {
  const tree = new Flatbush(pieces.length);
  for (const { box } of pieces) tree.add(...box);
  tree.finish();
  const isTaken = new Uint8Array(pieces.length);
  const take = (index: number): Piece => {
    isTaken[index] = 1;
    return pieces[index]!;
  };
  return pieces.flatMap((_, first) => {
    if (isTaken[first]) return [];
    const members = [take(first)];
    for (const { box } of members)
      for (const other of tree.search(...box, (index) => !isTaken[index])) members.push(take(other));
    return [members];
  });
}

function merged(pieces: Piece[], within?: Box): Polygon[] {
  const pathsWhere = (isCut: boolean): Paths64 =>
    pieces.filter((piece) => piece.isCut === isCut).flatMap(({ polygon }) => mended(polygon));
  const [kept, cut, tree] = [pathsWhere(false), pathsWhere(true), new PolyTree64()];
  if (!within) return polygonsIn(sweep(ClipType.Difference, kept, cut, tree));
  return polygonsIn(sweep(ClipType.Intersection, without(kept, cut), pathsOf([cornersOf(within)]), tree));
}

/** A sheet of touching cells is one cluster, and is merged square by square. */
function mergedInSquares(pieces: Piece[]): Polygon[] {
  const squaresAlong = (from: number, to: number): number[] => {
    const first = Math.floor(from / SQUARE_SIDE);
    return Array.from(
      { length: Math.floor(to / SQUARE_SIDE) - first + 1 },
      (_, at) => (first + at) * SQUARE_SIDE,
    );
  };
  const placed = pieces.flatMap((piece) => {
    const [left, top, right, bottom] = piece.box;
    return squaresAlong(left, right).flatMap((x) => squaresAlong(top, bottom).map((y) => ({ piece, x, y })));
  });
  return [...groupBy(placed, ({ x, y }) => `${x} ${y}`).values()].flatMap((same) => {
    const { x, y } = same[0]!;
    return merged(
      same.map(({ piece }) => piece),
      [x, y, x + SQUARE_SIDE, y + SQUARE_SIDE],
    );
  });
}

/** A large outline is worked on once for each of its squares, which must not outweigh the cells. */
function isSheet(cluster: Piece[]): boolean {
  const squares = sum(
    cluster.map(
      ({ box: [left, top, right, bottom] }) => ((right - left) * (bottom - top)) / SQUARE_SIDE ** 2,
    ),
  );
  return cluster.length > MOST_IN_A_SWEEP && squares < cluster.length;
}

/** The union of `kept` without `cut`. No two results overlap, outer rings have a positive area, and holes a negative one. */
export function combined(kept: Polygon[], cut: Polygon[] = []): Polygon[] {
  if (kept.length === 0) return [];
  const pieces = [...kept, ...cut].flatMap((whole, index) =>
    withStrayHolesApart(whole).map((polygon) => ({
      polygon,
      box: boxOf(polygon[0]!),
      isCut: index >= kept.length,
    })),
  );
  // One sweep over all would visit every outline at the height of every vertex.
  return clustersOf(pieces).flatMap((cluster) =>
    isSheet(cluster) ? mergedInSquares(cluster) : merged(cluster),
  );
}
