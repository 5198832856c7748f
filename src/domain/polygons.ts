/* Areas in pixels of level 0, and the set operations on them, which Clipper does. */
import { Clipper, ClipType, FillRule, type Paths64, type PolyPath64, PolyTree64 } from 'clipper2-ts';
import Flatbush from 'flatbush';
import { groupBy } from '../base/collections.js';

export type Point = [x: number, y: number];
/** It need not repeat its first point. */
export type Ring = Point[];
/** The outer ring, and then its holes. */
export type Polygon = Ring[];
export type Box = [left: number, top: number, right: number, bottom: number];

/** Clipper counts in whole steps. With these, its products stay exact on the largest slides. */
const STEPS_IN_A_PIXEL = 64;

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
const filled = (ring: Ring): Paths64 => Clipper.union(pathsOf([ring]), FillRule.NonZero);

function mended([outer = [], ...holes]: Polygon): Paths64 {
  const whole = filled(outer);
  return holes.length === 0 ? whole : Clipper.difference(whole, holes.flatMap(filled), FillRule.NonZero);
}

/** Only a ring that crosses itself covers another area than the shoelace formula gives it. */
export function crossesItself(ring: Ring): boolean {
  const [drawn, covered] = [Math.abs(Clipper.areaPaths(pathsOf([ring]))), Clipper.areaPaths(filled(ring))];
  return Math.abs(covered - drawn) > STEPS_IN_A_PIXEL ** 2;
}

/** Gives the same number to polygons whose boxes meet, directly or through others. */
function clustersOf(polygons: Polygon[]): number[] {
  const boxes = polygons.map(([outer]) => boxOf(outer!));
  const tree = new Flatbush(boxes.length);
  for (const box of boxes) tree.add(...box);
  tree.finish();
  const clusters = boxes.map(() => -1);
  for (const first of boxes.keys()) {
    if (clusters[first]! >= 0) continue;
    clusters[first] = first;
    const members = [first];
    for (const member of members)
      for (const other of tree.search(...boxes[member]!, (index) => clusters[index]! < 0)) {
        clusters[other] = first;
        members.push(other);
      }
  }
  return clusters;
}

/** The union of `kept` without `cut`. No two results overlap, outer rings have a positive area, and holes a negative one. */
export function combined(kept: Polygon[], cut: Polygon[] = []): Polygon[] {
  if (kept.length === 0) return [];
  const all = [...kept, ...cut];
  // One sweep over all would visit every outline at the height of every vertex.
  const clusters = clustersOf(all);
  return [...groupBy(all.keys(), (index) => clusters[index]).values()].flatMap((members) => {
    const pathsWhere = (isKept: boolean): Paths64 =>
      members.filter((index) => index < kept.length === isKept).flatMap((index) => mended(all[index]!));
    const tree = new PolyTree64();
    Clipper.booleanOpWithPolyTree(
      ClipType.Difference,
      pathsWhere(true),
      pathsWhere(false),
      tree,
      FillRule.NonZero,
    );
    return polygonsIn(tree);
  });
}
