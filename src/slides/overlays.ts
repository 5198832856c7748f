/* Shows on a thumbnail what was taken for tissue, and where the patches lie. */
import type { Picture, SlideReader } from '../formats/slide/slide.js';
import { blend, fill, type Colour } from './drawing.js';
import { thumbnailOf } from './pictures.js';
import { detectTissue, shrunk } from './tissue.js';

const SIDE = 1024;
const GREEN: Colour = [0, 140, 60];

export type Overlay = 'grid' | 'mask' | 'contours';

export async function drawGrid(
  slide: SlideReader,
  coords: Float64Array,
  sizeLevel0: number,
): Promise<Picture> {
  const picture = await thumbnailOf(slide, SIDE);
  const scale = picture.width / slide.info.width;
  for (let at = 0; at < coords.length; at += 2) {
    const [left, top] = [coords[at]! * scale, coords[at + 1]! * scale];
    const [right, bottom] = [left + sizeLevel0 * scale, top + sizeLevel0 * scale];
    for (const y of [top, bottom]) fill(picture, [left, y, right + 1, y], GREEN);
    for (const x of [left, right]) fill(picture, [x, top, x, bottom], GREEN);
  }
  return picture;
}

export async function drawTissue(slide: SlideReader, overlay: 'mask' | 'contours'): Promise<Picture> {
  const [picture, mask] = [await thumbnailOf(slide, SIDE), await detectTissue(slide)];
  const { width, height } = picture;
  const values = Uint8Array.from({ length: width * height }, (_, index) => {
    const [x, y] = [
      ((index % width) * mask.width) / width,
      (Math.floor(index / width) * mask.height) / height,
    ];
    return mask.values[Math.floor(y) * mask.width + Math.floor(x)]!;
  });
  const inside = overlay === 'contours' ? shrunk({ width, height, values }, 2).values : undefined;
  values.forEach((isTissue, index) => {
    if (isTissue && !inside?.[index]) blend(picture, index, GREEN, inside ? 1 : 0.4);
  });
  return picture;
}
