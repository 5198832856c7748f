import { groupBy } from '../../base/collections.js';
import { SlidebagError } from '../../base/errors.js';
import { isAmong } from '../../domain/annotations.js';
import { type Box, boxOf, type Point } from '../../domain/polygons.js';
import { type LabelMask, stripsOf, type Window } from '../../formats/slide/label-mask.js';
import type { Size } from '../../formats/slide/slide.js';
import { nameOfLabel } from '../../formats/slide/stored-labels.js';
import { traceOutlines } from '../trace.js';
import type { Area, ClassInFile, Raster, Shapes } from './area.js';
import type { Overlap, Squares } from './overlap.js';
import { emptyRaster } from './raster.js';

/** With so many pixels along a patch, a line that is too thin to show covers less than 0.01 of it. */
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

/** Gives the share of a box that is inside. Boxes count pixels of the window's level. */
function sharesIn(inside: Uint8Array, window: Window): (box: Box) => number {
  const inWindow = areaUpTo(inside, window);
  const upTo = (x: number, y: number): number => inWindow(x - window.left, y - window.top);
  return ([x0, y0, x1, y1]) => {
    const area = upTo(x1, y1) - upTo(x0, y1) - upTo(x1, y0) + upTo(x0, y0);
    return area < 1e-6 ? 0 : Math.min(1, area / ((x1 - x0) * (y1 - y0)));
  };
}

/** Whole pixels, and one more on each side. */
const withMargin = ([left, top, right, bottom]: Box): Box => [
  Math.floor(left) - 1,
  Math.floor(top) - 1,
  Math.ceil(right) + 1,
  Math.ceil(bottom) + 1,
];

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
    const { sides } = squares;
    this.requireWithin(squares);
    const level = this.levelFor(
      sides.reduce((least, side) => Math.min(least, side), Infinity) / PIXELS_ALONG_A_PATCH,
    );
    const coverage = new Float32Array(sides.length);
    const onEdges = await this.count(squares, [...sides.keys()], level, coverage);
    // A pyramid may be averaged, which gives every edge false labels.
    if (level > 0) await this.count(squares, onEdges, 0, coverage);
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

  /** Sets the coverage of these rows from one level. Gives those that an edge of the class runs through or along. */
  private async count(
    { coords, sides }: Squares,
    all: number[],
    level: number,
    coverage: Float32Array,
  ): Promise<number[]> {
    const pixel = this.pixelOf(level);
    const boxOfRow = (row: number): Box => {
      const [x, y, side] = [coords[2 * row]!, coords[2 * row + 1]!, sides[row]!];
      return [x / pixel, y / pixel, (x + side) / pixel, (y + side) / pixel];
    };
    const blockOf = (row: number): string =>
      boxOfRow(row)
        .slice(0, 2)
        .map((place) => Math.floor(place / BLOCK_SIDE))
        .join();
    const onEdges = [];
    for (const rows of groupBy(all, blockOf).values()) {
      for (const row of rows) coverage[row] = 0;
      const window = this.windowAround(rows.map(boxOfRow).map(withMargin), level);
      const inside = window && this.inClass(await this.mask.read(level, window));
      if (!inside?.includes(1)) continue;
      const shareOf = sharesIn(inside, window!);
      for (const row of rows) {
        coverage[row] = shareOf(boxOfRow(row));
        const around = shareOf(withMargin(boxOfRow(row)));
        if (around > 0 && around < 1) onEdges.push(row);
      }
    }
    return onEdges;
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

  private windowAround(boxes: Box[], level: number): Window | undefined {
    const corners = boxes.flatMap(([left, top, right, bottom]): Point[] => [
      [left, top],
      [right, bottom],
    ]);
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
