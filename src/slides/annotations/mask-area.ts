import { groupBy } from '../../base/collections.js';
import { SlidebagError } from '../../base/errors.js';
import { isAmong } from '../../domain/annotations.js';
import { boxOf, type Point } from '../../domain/polygons.js';
import { type LabelMask, nameOfLabel, stripsOf, type Window } from '../../formats/slide/label-mask.js';
import type { Size } from '../../formats/slide/slide.js';
import { traceOutlines } from '../trace.js';
import type { Area, ClassInFile, Raster, Shapes } from './area.js';
import type { Overlap, Squares } from './overlap.js';
import { emptyRaster } from './raster.js';

/** With so many pixels along a patch, an edge that is one pixel off moves its coverage by less than 0.01. */
const PIXELS_ALONG_A_PATCH = 128;
const BLOCK_SIDE = 2048;
const TRACED_SIDE = 4096;

/** How many pixels of the slide one of the mask spans. Without the slide's size, the mask has to be of level 0. */
export function maskScale(mask: Size, slide: Size | undefined): number {
  if (!slide) return 1;
  const fits = (scale: number): boolean =>
    Math.abs(slide.width / scale - mask.width) <= 1 && Math.abs(slide.height / scale - mask.height) <= 1;
  const ratio = slide.width / mask.width;
  const scale = [2 ** Math.round(Math.log2(ratio)), ratio].find(fits);
  if (scale) return scale;
  throw new SlidebagError(
    'CONTRADICTION',
    `The mask has ${mask.width} × ${mask.height} px, which is no reduction of the slide's ${slide.width} × ${slide.height}.`,
    'Check that it was made for this scan.',
  );
}

/** Gives how much of a window lies above and to the left of a place in it, which may be within a pixel. */
function areaUpTo(inside: Uint8Array, { width, height }: Size): (x: number, y: number) => number {
  const sums = new Uint32Array((width + 1) * (height + 1));
  for (let row = 0; row < height; row++)
    for (let column = 0, total = 0; column < width; column++) {
      total += inside[row * width + column]!;
      sums[(row + 1) * (width + 1) + column + 1] = sums[row * (width + 1) + column + 1]! + total;
    }
  return (anyX, anyY) => {
    const [x, y] = [Math.min(Math.max(anyX, 0), width), Math.min(Math.max(anyY, 0), height)];
    const along = (row: number): number => {
      const [before, after] = [Math.floor(x), Math.ceil(x)].map(
        (column) => sums[row * (width + 1) + column]!,
      );
      return before! + (after! - before!) * (x % 1);
    };
    return along(Math.floor(y)) + (along(Math.ceil(y)) - along(Math.floor(y))) * (y % 1);
  };
}

export class MaskArea implements Area {
  private readonly scale: number;
  private readonly verdicts = new Map<number, number>();

  constructor(
    private readonly mask: LabelMask,
    private readonly wanted: ClassInFile,
  ) {
    this.scale = maskScale(mask, wanted.slideSize);
  }

  async overlap(squares: Squares): Promise<Overlap> {
    const { coords, sides } = squares;
    this.requireWithin(squares);
    const level = this.levelFor(
      sides.reduce((least, side) => Math.min(least, side), Infinity) / PIXELS_ALONG_A_PATCH,
    );
    const pixel = this.pixelOf(level);
    const cornersOf = (row: number): Point[] =>
      [0, sides[row]!].map((step) => [
        (coords[2 * row]! + step) / pixel,
        (coords[2 * row + 1]! + step) / pixel,
      ]);
    const blockOf = (row: number): string =>
      cornersOf(row)[0]!
        .map((place) => Math.floor(place / BLOCK_SIDE))
        .join();
    const coverage = new Float32Array(sides.length);
    for (const rows of groupBy(sides.keys(), blockOf).values()) {
      const window = this.windowAround(rows.flatMap(cornersOf), level);
      const inside = window && this.inClass(await this.mask.read(level, window));
      if (!inside?.includes(1)) continue;
      const upTo = areaUpTo(inside, window!);
      for (const row of rows) {
        const [[x0, y0], [x1, y1]] = cornersOf(row).map(([x, y]) => [x - window!.left, y - window!.top]) as [
          Point,
          Point,
        ];
        const area = upTo(x1, y1) - upTo(x0, y1) - upTo(x1, y0) + upTo(x0, y0);
        coverage[row] = area < 1e-6 ? 0 : Math.min(1, area / (x1 - x0) ** 2);
      }
    }
    return { coverage, touches: Uint8Array.from(coverage, (share) => Number(share > 0)) };
  }

  async raster(pixel: number): Promise<Raster> {
    const level = this.levelFor(pixel);
    const { width, height } = this.mask.levels[level]!;
    const step = pixel / this.pixelOf(level);
    const raster = emptyRaster(Math.ceil(width / step), Math.ceil(height / step));
    const centreOf = (index: number, count: number): number =>
      Math.min(Math.floor((index + 0.5) * step), count - 1);
    let row = 0;
    for await (const strip of stripsOf(this.mask, level)) {
      const inside = this.inClass(strip.labels);
      for (; row < raster.height && centreOf(row, height) < strip.top + strip.height; row++) {
        const start = (centreOf(row, height) - strip.top) * width;
        for (let column = 0; column < raster.width; column++)
          raster.pixels[row * raster.width + column] = inside[start + centreOf(column, width)]!;
      }
    }
    return raster;
  }

  /** For display, so from a reduced level. */
  async shapes(): Promise<Shapes> {
    const reduction = Math.max(this.mask.width, this.mask.height) / TRACED_SIDE;
    const pixel = this.scale * 2 ** Math.max(0, Math.ceil(Math.log2(reduction)));
    const { pixels, width, height } = await this.raster(pixel);
    const polygons = traceOutlines(pixels, width, height).map((rings) =>
      rings.map((ring) => ring.slice(0, -1).map(([x, y]): Point => [x * pixel, y * pixel])),
    );
    return { polygons, marks: [] };
  }

  private pixelOf(level: number): number {
    return this.scale * this.mask.levels[level]!.downsample;
  }

  /** The coarsest whose pixels are no larger. */
  private levelFor(pixel: number): number {
    return Math.max(
      0,
      this.mask.levels.findLastIndex((_, level) => this.pixelOf(level) <= pixel * 1.001),
    );
  }

  private windowAround(corners: Point[], level: number): Window | undefined {
    const [box, size] = [boxOf(corners), this.mask.levels[level]!];
    const [left, top] = [Math.max(0, Math.floor(box[0])), Math.max(0, Math.floor(box[1]))];
    const [right, bottom] = [
      Math.min(size.width, Math.ceil(box[2])),
      Math.min(size.height, Math.ceil(box[3])),
    ];
    return right > left && bottom > top
      ? { left, top, width: right - left, height: bottom - top }
      : undefined;
  }

  private inClass(labels: ArrayLike<number>): Uint8Array {
    const inside = new Uint8Array(labels.length);
    for (let at = 0, last = -1, verdict = 0; at < labels.length; at++) {
      if (labels[at] !== last) verdict = this.verdictOn((last = labels[at]!));
      inside[at] = verdict;
    }
    return inside;
  }

  private verdictOn(label: number): number {
    const { groups, cut } = this.wanted.definition;
    if (!this.verdicts.has(label))
      this.verdicts.set(
        label,
        Number(isAmong(groups, nameOfLabel(label)) && !isAmong(cut, nameOfLabel(label))),
      );
    return this.verdicts.get(label)!;
  }

  private requireWithin({ coords, sides }: Squares): void {
    const { width, height } = this.mask;
    const isBeyond = (side: number, row: number): boolean =>
      coords[2 * row]! - side >= width * this.scale || coords[2 * row + 1]! - side >= height * this.scale;
    const row = sides.findIndex(isBeyond);
    if (row < 0) return;
    throw new SlidebagError(
      'UNKNOWN_GEOMETRY',
      `The patch at (${coords[2 * row]}, ${coords[2 * row + 1]}) lies outside the mask of ${width} × ${height} px.`,
      this.wanted.slideSize
        ? 'Check that both are of this scan.'
        : "If the mask is reduced, import the slide's file, whose size gives the scale.",
    );
  }
}
