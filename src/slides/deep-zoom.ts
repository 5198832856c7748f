/* The levels and tiles of a Deep Zoom image. Level 0 is one pixel, and each next one has twice the sides. */
import { SlidebagError } from '../base/errors.js';
import type { Size } from '../formats/slide/slide.js';

/** With its overlap, a tile has 512 px a side. At the usual 254, a request costs more than its pixels. */
const TILE_SIZE = 510;
const OVERLAP = 1;
export const JPEG_QUALITY = 85;

export interface TileAddress {
  level: number;
  column: number;
  row: number;
}

export interface Box extends Size {
  x: number;
  y: number;
}

/** A box on the slide as it looks when reduced `downsample` times, in pixels of that size. */
export interface Part extends Box {
  downsample: number;
}

const finestLevel = ({ width, height }: Size): number => Math.ceil(Math.log2(Math.max(width, height)));

export const reducedSize = ({ width, height }: Size, downsample: number): Size => ({
  width: Math.ceil(width / downsample),
  height: Math.ceil(height / downsample),
});

export const descriptorOf = ({ width, height }: Size): string =>
  '<?xml version="1.0" encoding="UTF-8"?>\n' +
  `<Image xmlns="http://schemas.microsoft.com/deepzoom/2008" Format="jpeg" Overlap="${OVERLAP}" TileSize="${TILE_SIZE}">` +
  `<Size Width="${width}" Height="${height}"/></Image>\n`;

const noSuchTile = (cause: string, remedy: string): SlidebagError =>
  new SlidebagError('NOT_FOUND', cause, remedy);

/** What a tile shows, with its overlap. */
export function partOfTile(slide: Size, { level, column, row }: TileAddress): Part {
  const finest = finestLevel(slide);
  if (level > finest)
    throw noSuchTile(`The slide has no Deep Zoom level ${level}.`, `Use one from 0 to ${finest}.`);
  const downsample = 2 ** (finest - level);
  const size = reducedSize(slide, downsample);
  const [columns, rows] = [Math.ceil(size.width / TILE_SIZE), Math.ceil(size.height / TILE_SIZE)];
  if (column >= columns || row >= rows)
    throw noSuchTile(
      `Level ${level} has no tile ${column}_${row}.`,
      `Use a column from 0 to ${columns - 1} and a row from 0 to ${rows - 1}.`,
    );
  const start = (index: number): number => Math.max(0, index * TILE_SIZE - OVERLAP);
  const length = (index: number, all: number): number =>
    Math.min(all, (index + 1) * TILE_SIZE + OVERLAP) - start(index);
  return {
    downsample,
    x: start(column),
    y: start(row),
    width: length(column, size.width),
    height: length(row, size.height),
  };
}

/** The same place on a picture that is reduced less. A last pixel may reach past its edge, so the box is cut there. */
export function boxAt(part: Part, slide: Size, downsample: number): Box {
  const factor = part.downsample / downsample;
  const whole = reducedSize(slide, downsample);
  const [x, y] = [part.x * factor, part.y * factor];
  return {
    x,
    y,
    width: Math.min(part.width * factor, whole.width - x),
    height: Math.min(part.height * factor, whole.height - y),
  };
}
