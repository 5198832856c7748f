/* A TIFF whose pixels are labels. They are read as stored, with no smoothing and no change of colour. */
import { damaged, messageOf, unsupported } from '../../base/errors.js';
import { withFile } from '../../storage/byte-source.js';
import type { Level, Size } from './slide.js';
import { labelReader, requireLabels } from './stored-labels.js';
import { hasSubPyramid, taggedResolution } from './tiff-metadata.js';
import { tiffPages } from './tiff-pages.js';

const JPEG_COMPRESSIONS = [6, 7];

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
  requireLabels(first);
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
  const isWide = depth === 'ushort';
  const labelsIn = labelReader(first);

  return {
    ...{ width, height, levels, micronsPerPixel: taggedResolution(first) },
    async read(level, window) {
      const { data, info } = await image(level)
        .extract(window)
        .toColourspace(channels >= 3 ? 'srgb' : isWide ? 'grey16' : 'b-w')
        .raw({ depth })
        .toBuffer({ resolveWithObject: true })
        .catch(unreadable);
      return labelsIn(isWide ? new Uint16Array(new Uint8Array(data).buffer) : data, info.channels);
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
