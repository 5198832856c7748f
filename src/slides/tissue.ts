/* Tissue is what has colour: glass, dust, shadows and black borders are all grey. */
import type { Picture, Size, SlideReader } from '../formats/slide/slide.js';
import { thumbnailOf } from './pictures.js';

const LONGEST_SIDE = 2048;
const LEAST_DOWNSAMPLE = 8;
/** Chroma, of 255. Below the first is noise, and above the second is never glass. */
const [LOWEST_THRESHOLD, HIGHEST_THRESHOLD] = [8, 25];
const ABOVE_GLASS = 8;

/** One value for each pixel. */
export interface Plane extends Size {
  values: Uint8Array;
}

/** The sum over any rectangle, in constant time. What lies outside counts as 0. */
export function areaSums({
  width,
  height,
  values,
}: Plane): (left: number, top: number, right: number, bottom: number) => number {
  const stride = width + 1;
  const table = new Uint32Array(stride * (height + 1));
  for (let y = 0; y < height; y++)
    for (let x = 0, row = 0; x < width; x++)
      table[(y + 1) * stride + x + 1] = table[y * stride + x + 1]! + (row += values[y * width + x]!);
  const at = (x: number, y: number): number =>
    table[Math.min(Math.max(y, 0), height) * stride + Math.min(Math.max(x, 0), width)]!;
  return (left, top, right, bottom) => at(right, bottom) - at(left, bottom) - at(right, top) + at(left, top);
}

function filtered(plane: Plane, radius: number, fromMean: (mean: number) => number): Plane {
  const { width, height } = plane;
  const [sum, values] = [areaSums(plane), new Uint8Array(width * height)];
  for (let y = 0; y < height; y++) {
    const [top, bottom] = [Math.max(0, y - radius), Math.min(height, y + radius + 1)];
    for (let x = 0; x < width; x++) {
      const [left, right] = [Math.max(0, x - radius), Math.min(width, x + radius + 1)];
      values[y * width + x] = fromMean(sum(left, top, right, bottom) / ((right - left) * (bottom - top)));
    }
  }
  return { width, height, values };
}

const grown = (mask: Plane, radius: number): Plane => filtered(mask, radius, (mean) => Number(mean > 0));
export const shrunk = (mask: Plane, radius: number): Plane =>
  filtered(mask, radius, (mean) => Number(mean === 1));

/** Otsu's method finds the glass. Its own threshold would lose pale tissue, so ours lies just above the glass. */
function thresholdOf(chroma: Uint8Array): number {
  const histogram = new Float64Array(256);
  for (const value of chroma) histogram[value]!++;
  const total = histogram.reduce((all, count, value) => all + count * value, 0);
  let best = { spread: 0, threshold: HIGHEST_THRESHOLD };
  for (let value = 0, count = 0, sum = 0; value < 255; value++) {
    [count, sum] = [count + histogram[value]!, sum + value * histogram[value]!];
    const [glass, tissue] = [sum / count, (total - sum) / (chroma.length - count)];
    const spread = count * (chroma.length - count) * (tissue - glass) ** 2;
    if (spread > best.spread)
      best = {
        spread,
        threshold: tissue - glass < ABOVE_GLASS ? HIGHEST_THRESHOLD : Math.min(value, glass + ABOVE_GLASS),
      };
  }
  return Math.min(Math.max(best.threshold, LOWEST_THRESHOLD), HIGHEST_THRESHOLD);
}

/** 1 where there is tissue. */
function tissueIn({ width, height, pixels }: Picture): Plane {
  const values = new Uint8Array(width * height);
  for (let index = 0, at = 0; index < values.length; index++, at += 3)
    values[index] =
      Math.max(pixels[at]!, pixels[at + 1]!, pixels[at + 2]!) -
      Math.min(pixels[at]!, pixels[at + 1]!, pixels[at + 2]!);
  const chroma = filtered({ width, height, values }, 1, Math.round);
  const threshold = thresholdOf(chroma.values);
  const mask = { width, height, values: chroma.values.map((value) => Number(value > threshold)) };
  // Closing fills small gaps, and opening then removes specks.
  return grown(shrunk(grown(mask, 2), 3), 1);
}

export async function detectTissue(slide: SlideReader): Promise<Plane> {
  const longest = Math.max(slide.info.width, slide.info.height);
  return tissueIn(await thumbnailOf(slide, Math.min(LONGEST_SIDE, Math.ceil(longest / LEAST_DOWNSAMPLE))));
}
