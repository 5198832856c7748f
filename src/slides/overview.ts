/* A reduced copy of a slide, which stands in for the coarse levels that its file lacks. */
import type { Picture, SlideInfo } from '../formats/slide/slide.js';
import { type Box, type Part, reducedSize } from './deep-zoom.js';
import { levelFor } from './pictures.js';

const MOST_PIXELS = 4096 ** 2;
/** A tile that is reduced less than this is cheap enough to read from the file. */
const LEAST_REDUCTION = 3;
/** The side of what is read for one cell, in pixels of the file's level. */
const CELL_SOURCE = 1024;

/** Its pixels are shared between threads. */
export interface Overview extends Picture {
  downsample: number;
}

/** That of the file's level from which such a picture is read. */
export const storedDownsample = (info: SlideInfo, downsample: number): number =>
  info.levels[levelFor(info, downsample)]!.downsample;

export function overviewDownsample(info: SlideInfo): number {
  for (let downsample = 1; ; downsample *= 2) {
    const { width, height } = reducedSize(info, downsample);
    const reduction = downsample / storedDownsample(info, downsample);
    if (width * height <= MOST_PIXELS && reduction >= LEAST_REDUCTION) return downsample;
  }
}

export function blankOverview(info: SlideInfo): Overview {
  const downsample = overviewDownsample(info);
  const { width, height } = reducedSize(info, downsample);
  return { width, height, downsample, pixels: new Uint8Array(new SharedArrayBuffer(3 * width * height)) };
}

/** An overview is filled in cells. These are the ones that a box of it touches. */
export function cellsUnder(info: SlideInfo, overview: Overview, box: Box): Part[] {
  const { downsample } = overview;
  const side = Math.ceil((CELL_SOURCE * Math.round(storedDownsample(info, downsample))) / downsample);
  const cells = [];
  for (let y = box.y - (box.y % side); y < box.y + box.height; y += side)
    for (let x = box.x - (box.x % side); x < box.x + box.width; x += side) {
      const [width, height] = [Math.min(side, overview.width - x), Math.min(side, overview.height - y)];
      cells.push({ x, y, width, height, downsample });
    }
  return cells;
}

export function paste(target: Picture, { x, y, width, height }: Box, pixels: Uint8Array): void {
  for (let row = 0; row < height; row++)
    target.pixels.set(
      pixels.subarray(3 * row * width, 3 * (row + 1) * width),
      3 * ((y + row) * target.width + x),
    );
}

export function cropped(source: Picture, { x, y, width, height }: Box): Picture {
  const pixels = new Uint8Array(3 * width * height);
  for (let row = 0; row < height; row++) {
    const start = 3 * ((y + row) * source.width + x);
    pixels.set(source.pixels.subarray(start, start + 3 * width), 3 * row * width);
  }
  return { width, height, pixels };
}
