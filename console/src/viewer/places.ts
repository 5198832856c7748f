/* Where things lie, in pixels of the slide at full resolution. */

export interface Point {
  x: number;
  y: number;
}

export interface Square extends Point {
  side: number;
}

export interface Box extends Point {
  width: number;
  height: number;
}

/** The top left corner and the side of each row. */
export interface Places {
  coords: Float64Array;
  sides: Float64Array;
}

/** ROAM stores 8 × 8, 4 × 4 and 2 × 2 patches of each region, each row by row. */
const REGION_GRIDS = [8, 4, 2];
export const REGION_PATCHES = 84;

export const squareOf = ({ coords, sides }: Places, row: number): Square => ({
  x: coords[2 * row]!,
  y: coords[2 * row + 1]!,
  side: sides[row]!,
});

export const centreOf = ({ x, y, side }: Square): Point => ({ x: x + side / 2, y: y + side / 2 });

export const sidesOf = ({ sides }: Places) => [...new Set(sides)].sort((left, right) => left - right);

/** One row for each size of patch, smallest first. Of those that overlap there, it is the one whose centre is nearest. */
export function rowsAt(places: Places, point: Point): number[] {
  const { coords, sides } = places;
  const nearest = new Map<number, { row: number; distance: number }>();
  sides.forEach((side, row) => {
    const [across, down] = [point.x - coords[2 * row]!, point.y - coords[2 * row + 1]!];
    if (across < 0 || down < 0 || across >= side || down >= side) return;
    const distance = Math.hypot(across - side / 2, down - side / 2);
    if (distance < (nearest.get(side)?.distance ?? Infinity)) nearest.set(side, { row, distance });
  });
  return [...nearest].sort(([left], [right]) => left - right).map(([, { row }]) => row);
}

export function patchesOfRegions(regions: Places): Places {
  const count = regions.sides.length * REGION_PATCHES;
  const [coords, sides] = [new Float64Array(2 * count), new Float64Array(count)];
  for (let region = 0, row = 0; row < count; region++) {
    const { x, y, side: whole } = squareOf(regions, region);
    for (const grid of REGION_GRIDS)
      for (let cell = 0; cell < grid * grid; cell++, row++) {
        const side = (sides[row] = whole / grid);
        coords.set([x + (cell % grid) * side, y + Math.floor(cell / grid) * side], 2 * row);
      }
  }
  return { coords, sides };
}

export function boxAround({ coords, sides }: Places): Box | undefined {
  if (sides.length === 0) return undefined;
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  sides.forEach((side, row) => {
    const [x, y] = [coords[2 * row]!, coords[2 * row + 1]!];
    [left, top] = [Math.min(left, x), Math.min(top, y)];
    [right, bottom] = [Math.max(right, x + side), Math.max(bottom, y + side)];
  });
  return { x: left, y: top, width: right - left, height: bottom - top };
}

export function unionOf(boxes: Box[]): Box | undefined {
  const joined = (one: Box, other: Box) => {
    const [x, y] = [Math.min(one.x, other.x), Math.min(one.y, other.y)];
    const right = Math.max(one.x + one.width, other.x + other.width);
    const bottom = Math.max(one.y + one.height, other.y + other.height);
    return { x, y, width: right - x, height: bottom - y };
  };
  return boxes.length > 0 ? boxes.reduce(joined) : undefined;
}
