import type { Picture, Size } from '../formats/slide/slide.js';

export type Colour = readonly [number, number, number];

export const blank = ({ width, height }: Size): Picture => ({
  width,
  height,
  pixels: new Uint8Array(3 * width * height).fill(255),
});

export function blend({ pixels }: Picture, index: number, colour: Colour, opacity = 1): void {
  for (let channel = 0, at = 3 * index; channel < 3; channel++, at++)
    pixels[at] = pixels[at]! + opacity * (colour[channel]! - pixels[at]!) + 0.5;
}

export type Box = [left: number, top: number, right: number, bottom: number];

/** The edges are rounded, so boxes that touch leave no seam. A box covers at least one pixel. */
export function eachPixel({ width, height }: Size, box: Box, visit: (index: number) => void): void {
  const [left, top, right, bottom] = box.map(Math.round) as Box;
  for (let y = Math.max(0, top); y < Math.min(height, Math.max(bottom, top + 1)); y++)
    for (let x = Math.max(0, left); x < Math.min(width, Math.max(right, left + 1)); x++) visit(y * width + x);
}

export const fill = (picture: Picture, box: Box, colour: Colour): void =>
  eachPixel(picture, box, (index) => blend(picture, index, colour));

/** Five rows of three dots, as octal digits. Servers often have no fonts. */
const GLYPHS: Record<string, string> = {
  ...{
    0: '75557',
    1: '26227',
    2: '71747',
    3: '71717',
    4: '55711',
    5: '74717',
    6: '74757',
    7: '71122',
    8: '75757',
    9: '75717',
  },
  ...{ '.': '00002', '-': '00700', '+': '02720', e: '74647' },
};
const DOT = 2;

export const numberWidth = (text: string): number => (4 * text.length - 1) * DOT;

export function writeNumber(picture: Picture, text: string, left: number, top: number): void {
  for (const [position, character] of [...text].entries())
    for (const [row, dots] of [...(GLYPHS[character] ?? '')].entries())
      for (const column of [0, 1, 2].filter((each) => Number(dots) & (4 >> each))) {
        const [x, y] = [left + (4 * position + column) * DOT, top + row * DOT];
        fill(picture, [x, y, x + DOT, y + DOT], [30, 30, 30]);
      }
}
