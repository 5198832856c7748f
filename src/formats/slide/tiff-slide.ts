/* JPEG .svs files and tiled TIFF through sharp, for machines without OpenSlide. */
import { damaged, messageOf } from '../../base/errors.js';
import type { Area } from '../libvips.js';
import { type Level, plausibleResolution, positive, type Size, type SlideReader } from './slide.js';
import { hasSubPyramid, taggedResolution } from './tiff-metadata.js';
import type { TiffPage } from './tiff-pages.js';

/** None, LZW, JPEG, Deflate in two forms, PackBits and WebP. */
const COMPRESSIONS = [1, 5, 7, 8, 32946, 32773, 50001];
const REDUCED = 1;

export interface TiffLevel extends Level {
  at: { page: number } | { tiff: { subifd: number } };
}

/** The part of a level that a read covers, and how far into the read's picture that begins. */
interface ScannedArea extends Area {
  marginLeft: number;
  marginTop: number;
}

const isAperio = ({ description = '' }: TiffPage): boolean => description.startsWith('Aperio');

/** Undefined unless the first page has tiles that sharp can decode. */
export function tiffLevels(pages: TiffPage[]): TiffLevel[] | undefined {
  const [first = {}] = pages;
  const { width, height, tileWidth, compression = 1, subPages = [] } = first;
  if (!width || !height || !tileWidth || !COMPRESSIONS.includes(compression)) return undefined;
  // With a pyramid below the first page, the other pages are other pictures.
  const candidates = hasSubPyramid(first)
    ? [
        { ...first, at: { page: 0 } },
        ...subPages.map((each, subifd) => ({ ...each, at: { tiff: { subifd } } })),
      ]
    : pages.map((each, page) => ({ ...each, at: { page } }));
  return candidates
    .flatMap((each, index) => {
      const isReduced = isAperio(first) || hasSubPyramid(first) || (each.subfileType ?? 0) & REDUCED;
      const isLevel = index === 0 || (each.tileWidth && isReduced);
      if (!isLevel || !each.width || !each.height) return [];
      // The mean of both axes, as OpenSlide has it.
      return {
        at: each.at,
        width: each.width,
        height: each.height,
        downsample: (width / each.width + height / each.height) / 2,
      };
    })
    .sort((left, right) => left.downsample - right.downsample);
}

/** Undefined for a read that lies wholly outside the level. */
export function scannedArea(level: Level, x: number, y: number, size: Size): ScannedArea | undefined {
  const [x0, y0] = [Math.round(x / level.downsample), Math.round(y / level.downsample)];
  const [left, top] = [Math.max(0, x0), Math.max(0, y0)];
  const width = Math.min(level.width, x0 + size.width) - left;
  const height = Math.min(level.height, y0 + size.height) - top;
  if (width <= 0 || height <= 0) return undefined;
  return { left, top, width, height, marginLeft: left - x0, marginTop: top - y0 };
}

const white = ({ width, height }: Size): Uint8Array => new Uint8Array(3 * width * height).fill(255);

export function onWhite(scanned: Uint8Array, area: ScannedArea, size: Size): Uint8Array {
  if (area.width === size.width && area.height === size.height) return scanned;
  const pixels = white(size);
  for (let row = 0; row < area.height; row++)
    pixels.set(
      scanned.subarray(3 * row * area.width, 3 * (row + 1) * area.width),
      3 * ((area.marginTop + row) * size.width + area.marginLeft),
    );
  return pixels;
}

/** Undefined unless its first page has tiles that sharp can decode. */
export async function openTiffSlide(path: string, pages: TiffPage[]): Promise<SlideReader | undefined> {
  const levels = tiffLevels(pages);
  if (!levels) return undefined;
  const first = pages[0]!;
  const aperio = (key: string): number =>
    Number(
      new RegExp(`\\|\\s*${key}\\s*=\\s*([\\d.,]+)`)
        .exec(isAperio(first) ? first.description! : '')?.[1]
        ?.replace(',', '.'),
    );
  const { default: sharp } = await import('sharp');
  // Its cache goes by path, and would give the pixels of a file that has since been replaced.
  sharp.cache(false);

  return {
    info: {
      ...{ width: first.width!, height: first.height!, levels },
      vendor: isAperio(first) ? 'aperio' : 'generic-tiff',
      micronsPerPixel: plausibleResolution(aperio('MPP')) ?? taggedResolution(first),
      magnification: positive(aperio('AppMag')),
    },
    async read(index, x, y, size) {
      const level = levels[index]!;
      const area = scannedArea(level, x, y, size);
      if (!area) return white(size);
      const scanned = await sharp(path, {
        ...level.at,
        limitInputPixels: false,
        ignoreIcc: true,
        sequentialRead: false,
      })
        .extract(area)
        .flatten({ background: 'white' })
        .toColourspace('srgb')
        .raw()
        .toBuffer()
        .catch((error: unknown) => {
          throw damaged(`The slide cannot be read (${messageOf(error).split('\n')[0]})`);
        });
      // A plain array, whose `slice` copies as a Buffer's does not.
      return onWhite(new Uint8Array(scanned), area, size);
    },
    close: () => undefined,
  };
}
