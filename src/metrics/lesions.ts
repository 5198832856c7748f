/* CAMELYON's lesions: the class, grown a little so that near pieces are one, with its holes filled. */
import type { Size } from '../formats/slide/slide.js';
import type { Raster } from '../slides/annotations/area.js';

/** Level 5 of the CAMELYON16 slides. */
const WORKING_MICRONS = 7.776;
const GROWTH_MICRONS = 37.5;
/** A shorter region is isolated tumour cells. */
const LEAST_MAJOR_AXIS_MICRONS = 275;

export interface Lesion {
  /** Of the ellipse with the same second moments. */
  majorAxisMicrons: number;
  isTarget: boolean;
}

export interface Lesions {
  all: Lesion[];
  /** The index of the lesion at a pixel of the raster, or -1. */
  indexAt(column: number, row: number): number;
}

/** The side of a working pixel, in pixels of level 0. It is a power of two, as a pyramid's levels are. */
export const workingPixel = (micronsPerPixel: number): number =>
  2 ** Math.max(0, Math.round(Math.log2(WORKING_MICRONS / micronsPerPixel)));

type Window = Size & { left: number; top: number };

/** All that the class can grow to, within the slide. */
function windowOf({ pixels, width }: Raster, margin: number, limit: Size): Window | undefined {
  const [first, last] = [pixels.indexOf(1), pixels.lastIndexOf(1)];
  if (first < 0) return undefined;
  const [firstRow, lastRow] = [Math.floor(first / width), Math.floor(last / width)];
  let [least, most] = [width, 0];
  for (let row = firstRow; row <= lastRow; row++) {
    const line = pixels.subarray(row * width, (row + 1) * width);
    if (line.includes(1))
      [least, most] = [Math.min(least, line.indexOf(1)), Math.max(most, line.lastIndexOf(1))];
  }
  const [left, top] = [Math.max(0, least - margin), Math.max(0, firstRow - margin)];
  const [right, bottom] = [
    Math.min(limit.width, most + margin + 1),
    Math.min(limit.height, lastRow + margin + 1),
  ];
  return right > left && bottom > top ? { left, top, width: right - left, height: bottom - top } : undefined;
}

/** Takes every pixel that is nearer than `radius` to one of the class. */
function grown(raster: Raster, { left, top, width, height }: Window, radius: number): Uint8Array {
  const pixels = new Uint8Array(width * height);
  const reach = Math.ceil(radius) - 1;
  const addRun = (row: number, start: number, end: number): void => {
    for (let y = Math.max(0, row - reach); y <= Math.min(height - 1, row + reach); y++) {
      const across = Math.ceil(Math.sqrt(radius ** 2 - (y - row) ** 2)) - 1;
      pixels.fill(1, y * width + Math.max(0, start - across), y * width + Math.min(width, end + across));
    }
  };
  for (let row = 0; row < Math.min(height, raster.height - top); row++) {
    const from = (top + row) * raster.width + left;
    const line = raster.pixels.subarray(from, from + Math.min(width, raster.width - left));
    for (let start = line.indexOf(1); start >= 0;) {
      const end = line.indexOf(0, start);
      addRun(row, start, end < 0 ? line.length : end);
      start = end < 0 ? -1 : line.indexOf(1, end);
    }
  }
  return pixels;
}

/** Spreads from the seeds to each neighbour that `take` accepts. It must accept a pixel only once. */
function flood(
  seeds: number[],
  { width, height }: Size,
  byCorners: boolean,
  take: (at: number) => boolean,
): void {
  for (let front = seeds.filter(take); front.length > 0;) {
    const next = [];
    for (const at of front) {
      const [x, y] = [at % width, Math.floor(at / width)];
      for (let row = Math.max(0, y - 1); row <= Math.min(height - 1, y + 1); row++)
        for (let column = Math.max(0, x - 1); column <= Math.min(width - 1, x + 1); column++)
          if ((byCorners || row === y || column === x) && take(row * width + column))
            next.push(row * width + column);
    }
    front = next;
  }
}

const OUTSIDE = -1;
const UNNUMBERED = -2;

/** What the border does not reach is the class or a hole in it. */
function withHolesFilled(pixels: Uint8Array, { width, height }: Size): Int32Array {
  const labels = new Int32Array(pixels.length).fill(UNNUMBERED);
  const border = [
    ...Array.from({ length: width }, (_, x) => [x, (height - 1) * width + x]),
    ...Array.from({ length: height }, (_, y) => [y * width, (y + 1) * width - 1]),
  ].flat();
  flood(border, { width, height }, false, (at) => {
    if (pixels[at] || labels[at] === OUTSIDE) return false;
    labels[at] = OUTSIDE;
    return true;
  });
  return labels;
}

/** Numbers the region of `first`, and gives its major axis in pixels. */
function measureRegion(labels: Int32Array, size: Size, first: number, index: number): number {
  const sums = { count: 0, x: 0, y: 0, xx: 0, yy: 0, xy: 0 };
  flood([first], size, true, (at) => {
    if (labels[at] !== UNNUMBERED) return false;
    labels[at] = index;
    const [x, y] = [at % size.width, Math.floor(at / size.width)];
    sums.count++;
    sums.x += x;
    sums.y += y;
    sums.xx += x * x;
    sums.yy += y * y;
    sums.xy += x * y;
    return true;
  });
  const { count, x, y, xx, yy, xy } = sums;
  const covariance = (product: number, left: number, right: number): number =>
    (product - (left * right) / count) / count;
  const [across, down, shared] = [covariance(xx, x, x), covariance(yy, y, y), covariance(xy, x, y)];
  return 4 * Math.sqrt((across + down) / 2 + Math.hypot((across - down) / 2, shared));
}

/** `microns` is the side of the raster's pixels, and `limit` the slide's size in them. */
export function lesionsOf(
  raster: Raster,
  microns: number,
  limit: Size = { width: Infinity, height: Infinity },
): Lesions {
  const radius = GROWTH_MICRONS / microns;
  const window = windowOf(raster, Math.ceil(radius) + 1, limit);
  if (!window) return { all: [], indexAt: () => OUTSIDE };
  const labels = withHolesFilled(grown(raster, window, radius), window);
  const all: Lesion[] = [];
  for (let at = labels.indexOf(UNNUMBERED); at >= 0; at = labels.indexOf(UNNUMBERED, at)) {
    const majorAxisMicrons = microns * measureRegion(labels, window, at, all.length);
    all.push({ majorAxisMicrons, isTarget: majorAxisMicrons >= LEAST_MAJOR_AXIS_MICRONS });
  }
  return {
    all,
    indexAt(column, row) {
      const [x, y] = [column - window.left, row - window.top];
      return x >= 0 && y >= 0 && x < window.width && y < window.height
        ? labels[y * window.width + x]!
        : OUTSIDE;
    },
  };
}
