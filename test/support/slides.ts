import { mkdirSync } from 'node:fs';
import { dirname } from 'node:path';
import sharp from 'sharp';

export const [WIDTH, HEIGHT] = [1024, 768];
/** Left, top, right and bottom of the synthetic tissue. */
export const TISSUE = [272, 272, 752, 496];

export const colourAt = (x, y) =>
  x >= TISSUE[0] && x < TISSUE[2] && y >= TISSUE[1] && y < TISSUE[3]
    ? [200 + (x % 40), 90 + (y % 50), 170]
    : [244, 244, 244];

/** A lossless, tiled pyramid. With `mpp: null` it has an image editor's resolution. */
export async function writeSlide(path, { mpp = 0.5, paint = colourAt, tile = true } = {}) {
  const pixels = Buffer.alloc(3 * WIDTH * HEIGHT);
  for (let index = 0; index < WIDTH * HEIGHT; index++)
    pixels.set(paint(index % WIDTH, Math.floor(index / WIDTH)), 3 * index);
  const perMillimetre = mpp ? 1000 / mpp : 72 / 25.4;
  mkdirSync(dirname(path), { recursive: true });
  await sharp(pixels, { raw: { width: WIDTH, height: HEIGHT, channels: 3 } })
    .tiff({
      tile,
      pyramid: tile,
      compression: 'deflate',
      xres: perMillimetre,
      yres: perMillimetre,
      resolutionUnit: 'cm',
    })
    .toFile(path);
  return path;
}

export async function picture(study, url) {
  const response = await study.fetch(url);
  if (!response.ok) throw new Error(await response.text());
  const { data, info } = await sharp(Buffer.from(await response.arrayBuffer()))
    .raw()
    .toBuffer({ resolveWithObject: true });
  return {
    ...info,
    at: (x, y) => [...data.subarray(3 * (y * info.width + x), 3 * (y * info.width + x + 1))],
  };
}
