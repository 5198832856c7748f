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

/** What a pixel of the window is known to be. */
const [BACKGROUND, REGION, DONE] = [0, 1, 2];
const OUTSIDE = -1;

/** Marks as done all pixels like `first` that are joined to it, a run of a row at a time. */
function flood(
  pixels: Uint8Array,
  { width, height }: Size,
  first: number,
  onRun?: (row: number, start: number, end: number) => void,
): void {
  const kind = pixels[first];
  // Regions join at corners, so the background between them must not.
  const reach = kind === REGION ? 1 : 0;
  for (const waiting = [first]; waiting.length > 0;) {
    const at = waiting.pop()!;
    if (pixels[at] !== kind) continue;
    const row = Math.floor(at / width);
    let [start, end] = [at % width, at % width];
    while (start > 0 && pixels[row * width + start - 1] === kind) start--;
    while (end < width && pixels[row * width + end] === kind) end++;
    pixels.fill(DONE, row * width + start, row * width + end);
    onRun?.(row, start, end);
    for (const next of [row - 1, row + 1].filter((each) => each >= 0 && each < height)) {
      const [from, to] = [
        next * width + Math.max(0, start - reach),
        next * width + Math.min(width, end + reach),
      ];
      for (let other = from; other < to; other++)
        if (pixels[other] === kind && (other === from || pixels[other - 1] !== kind)) waiting.push(other);
    }
  }
}

/** The background that the border does not reach is a hole. */
function fillHoles(pixels: Uint8Array, size: Size): void {
  const { width, height } = size;
  const border = [
    ...Array.from({ length: width }, (_, x) => [x, (height - 1) * width + x]),
    ...Array.from({ length: height }, (_, y) => [y * width, (y + 1) * width - 1]),
  ];
  for (const at of border.flat()) if (pixels[at] === BACKGROUND) flood(pixels, size, at);
  for (let at = pixels.indexOf(BACKGROUND); at >= 0; at = pixels.indexOf(BACKGROUND, at)) pixels[at] = REGION;
}

/** Gives the region of `first` its label, and gives its major axis in pixels. */
function measureRegion(
  pixels: Uint8Array,
  labels: Int32Array,
  size: Size,
  first: number,
  label: number,
): number {
  const sums = { count: 0, x: 0, y: 0, xx: 0, yy: 0, xy: 0 };
  flood(pixels, size, first, (y, start, end) => {
    labels.fill(label, y * size.width + start, y * size.width + end);
    for (let x = start; x < end; x++) {
      sums.count++;
      sums.x += x;
      sums.y += y;
      sums.xx += x * x;
      sums.yy += y * y;
      sums.xy += x * y;
    }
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
  const pixels = grown(raster, window, radius);
  fillHoles(pixels, window);
  const labels = new Int32Array(pixels.length).fill(OUTSIDE);
  const all: Lesion[] = [];
  for (let at = pixels.indexOf(REGION); at >= 0; at = pixels.indexOf(REGION, at)) {
    const majorAxisMicrons = microns * measureRegion(pixels, labels, window, at, all.length);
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
