/* The heatmap and the patch grid. Their time goes with the patches plus the pixels, and not with their product. */
import { LAST_SHADE, pixelOf, type Scale, SHADES } from './colours';
import type { Frame, Layer } from './overlay';
import type { Places } from './places';

/** A sum of shades lies in the low bits of a word, and their number in the high ones. */
const COUNT_SHIFT = 20;
const SUM_MASK = 2 ** COUNT_SHIFT - 1;
/** On the screen, a smaller patch is all border. */
const LEAST_FRAMED = 5;
const [GRID_LINE, GRID_FILL] = [pixelOf(16, 42, 67, 190), pixelOf(16, 72, 120, 110)];

type Visit = (row: number, left: number, top: number, right: number, bottom: number) => void;

/** Their edges are whole pixels, which may lie outside the frame. Each has at least one pixel. */
function eachInSight({ coords, sides }: Places, { x, y, zoom, width, height }: Frame, visit: Visit) {
  for (let row = 0; row < sides.length; row++) {
    const across = (coords[2 * row]! - x) * zoom;
    const down = (coords[2 * row + 1]! - y) * zoom;
    const side = sides[row]! * zoom;
    const left = Math.round(across);
    const top = Math.round(down);
    const right = Math.max(left + 1, Math.round(across + side));
    const bottom = Math.max(top + 1, Math.round(down + side));
    if (right > 0 && bottom > 0 && left < width && top < height) visit(row, left, top, right, bottom);
  }
}

/** The picture is cleared before `fill` gets it. */
function rasterLayer(name: string, fill: (pixels: Uint32Array, frame: Frame) => void): Layer {
  let image: ImageData | undefined;
  return {
    name,
    isRaster: true,
    paint(context, frame) {
      const { width, height } = context.canvas;
      if (image?.width !== width || image.height !== height) image = context.createImageData(width, height);
      fill(new Uint32Array(image.data.buffer).fill(0), { ...frame, width, height });
      context.putImageData(image, 0, 0);
    },
  };
}

/** Where patches overlap, their places on the scale are averaged. */
export function heatLayer(places: Places, scores: Float64Array, scale: Scale): Layer {
  const shades = new Uint8Array(scores.map((score) => Math.round(LAST_SHADE * scale.shareOf(score))));
  return rasterLayer('heatmap', (pixels, frame) => {
    const { width, height } = frame;
    // Each patch marks only its four corners. Summing across and down then fills it.
    eachInSight(places, frame, (row, left, top, right, bottom) => {
      const step = (1 << COUNT_SHIFT) + shades[row]!;
      const start = Math.max(0, left);
      const upper = Math.max(0, top) * width;
      pixels[upper + start]! += step;
      if (right < width) pixels[upper + right]! -= step;
      if (bottom >= height) return;
      pixels[bottom * width + start]! -= step;
      if (right < width) pixels[bottom * width + right]! += step;
    });
    const columns = new Int32Array(width);
    for (let at = 0; at < pixels.length;)
      for (let column = 0, total = 0, colour = 0; column < width; column++, at++) {
        const step = (columns[column]! += pixels[at]! | 0) | 0;
        if (step !== 0) {
          total = (total + step) | 0;
          colour = total === 0 ? 0 : SHADES[Math.round((total & SUM_MASK) / (total >>> COUNT_SHIFT))]!;
        }
        pixels[at] = colour;
      }
  });
}

export const gridLayer = (places: Places): Layer =>
  rasterLayer('grid', (pixels, frame) => {
    const { width, height } = frame;
    const block = (colour: number, left: number, top: number, right: number, bottom: number) => {
      const start = Math.max(0, left);
      const end = Math.min(width, right);
      for (let line = Math.max(0, top); line < Math.min(height, bottom); line++)
        for (let at = line * width + start; at < line * width + end; at++) pixels[at] = colour;
    };
    eachInSight(places, frame, (row, left, top, right, bottom) => {
      if (places.sides[row]! * frame.zoom < LEAST_FRAMED) return block(GRID_FILL, left, top, right, bottom);
      block(GRID_LINE, left, top, right + 1, top + 1);
      block(GRID_LINE, left, bottom, right + 1, bottom + 1);
      block(GRID_LINE, left, top, left + 1, bottom);
      block(GRID_LINE, right, top, right + 1, bottom);
    });
  });
