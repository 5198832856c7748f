/* A TIFF whose pixels are labels. They are read as stored, with no smoothing and no change of colour. */
import { damaged, messageOf, unsupported } from '../../base/errors.js';
import { withFile } from '../../storage/byte-source.js';
import type { Level, Size } from './slide.js';
import { hasSubPyramid, taggedResolution } from './tiff-metadata.js';
import { tiffPages } from './tiff-pages.js';

const JPEG_COMPRESSIONS = [6, 7];
/** Colours are numbered from here, above all plain labels. */
const FIRST_COLOUR = 2 ** 24;

export interface Window extends Size {
  left: number;
  top: number;
}

export interface LabelMask extends Size {
  /** From the finest. */
  levels: Level[];
  micronsPerPixel?: number;
  /** The window counts pixels of the level, and lies within it. */
  read(level: number, window: Window): Promise<ArrayLike<number>>;
}

export const nameOfLabel = (label: number): string =>
  label < FIRST_COLOUR ? String(label) : `#${(label - FIRST_COLOUR).toString(16).padStart(6, '0')}`;

/** Grey is a plain label, and so is a small number in the red channel alone, as PANDA has it. */
function labelOfColour(red: number, green: number, blue: number): number {
  const isPlain = green === blue && (green === red || (green === 0 && red < 128));
  return isPlain ? red : FIRST_COLOUR + (red << 16) + (green << 8) + blue;
}

/** A level's size is rounded, and its true factor is whole. */
function downsampleOf(full: number, reduced: number): number {
  const whole = Math.round(full / reduced);
  const nearestPower = 2 ** Math.round(Math.log2(full / reduced));
  return [nearestPower, whole].find((factor) => Math.abs(full / factor - reduced) < 1) ?? full / reduced;
}

export async function openLabelMask(path: string): Promise<LabelMask> {
  const pages = withFile(path, tiffPages) ?? [];
  const [first = {}] = pages;
  const { width, height, compression = 1, subPages = [] } = first;
  if (!width || !height) throw damaged('This is not a TIFF file');
  if (JPEG_COMPRESSIONS.includes(compression))
    throw unsupported(
      'The mask is compressed as JPEG, which changes its labels.',
      'Save it with LZW or Deflate.',
    );
  const reduced = hasSubPyramid(first)
    ? subPages.map((each, subifd) => ({ ...each, at: { tiff: { subifd } } }))
    : pages.map((each, page) => ({ ...each, at: { page } })).slice(1);
  if (reduced.some((each) => each.width === width && each.height === height))
    throw unsupported('The mask has several planes.', 'Save one plane, with a label for each class.');
  const levels = [{ width, height, at: { page: 0 } }, ...reduced]
    .map((each) => ({ at: each.at, width: each.width ?? 0, height: each.height ?? 0 }))
    .map((each) => ({ ...each, downsample: downsampleOf(width, each.width) }))
    .filter((each) => each.width > 0 && Math.abs(height / each.downsample - each.height) < 2)
    .sort((left, right) => left.downsample - right.downsample);

  const { default: sharp } = await import('sharp');
  // Its cache goes by path, and would give the pixels of a file that has since been replaced.
  sharp.cache(false);
  const image = (level: number): ReturnType<typeof sharp> =>
    sharp(path, { ...levels[level]!.at, limitInputPixels: false, ignoreIcc: true, sequentialRead: false });
  const unreadable = (error: unknown): never => {
    throw damaged(`The mask cannot be read (${messageOf(error).split('\n')[0]})`);
  };
  const { channels, depth } = await image(0).metadata().catch(unreadable);
  const isColour = channels >= 3;
  if (depth !== 'uchar' && (depth !== 'ushort' || isColour))
    throw unsupported(`The mask's pixels are of the type ${depth}.`, 'Save the labels as uint8 or uint16.');

  return {
    ...{ width, height, levels, micronsPerPixel: taggedResolution(first) },
    async read(level, window) {
      const bytes = await image(level)
        .extract(window)
        .removeAlpha()
        .toColourspace(isColour ? 'srgb' : depth === 'ushort' ? 'grey16' : 'b-w')
        .raw({ depth })
        .toBuffer()
        .catch(unreadable);
      if (depth === 'ushort') return new Uint16Array(new Uint8Array(bytes).buffer);
      if (!isColour) return bytes;
      return new Uint32Array(bytes.length / 3).map((_, at) =>
        labelOfColour(bytes[3 * at]!, bytes[3 * at + 1]!, bytes[3 * at + 2]!),
      );
    },
  };
}

const STRIP_PIXELS = 2 ** 24;

/** A whole level, in strips of rows that fit in memory. */
export async function* stripsOf(
  mask: LabelMask,
  level: number,
): AsyncGenerator<{ top: number; height: number; labels: ArrayLike<number> }> {
  const { width, height: all } = mask.levels[level]!;
  const rows = Math.max(1, Math.floor(STRIP_PIXELS / width));
  for (let top = 0; top < all; top += rows) {
    const height = Math.min(rows, all - top);
    yield { top, height, labels: await mask.read(level, { left: 0, top, width, height }) };
  }
}
