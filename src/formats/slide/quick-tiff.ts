/*
 * Reads plain RGB levels of a TIFF slide from libvips images that stay open. That takes a third of the time of OpenSlide,
 * which paints each tile through Cairo, and of sharp, which opens the file each time. It is for viewing: on a reduced
 * level it takes the nearest whole pixel, where OpenSlide interpolates.
 */
import { withFile } from '../../storage/byte-source.js';
import { type Area, fetchRgb, loadOptions, loadVips, type Pointer, type Vips } from '../libvips.js';
import type { SlideReader } from './slide.js';
import { type TiffPage, tiffPages } from './tiff-pages.js';
import { onWhite, scannedArea, type TiffLevel, tiffLevels } from './tiff-slide.js';

const PLAIN_VENDORS = ['aperio', 'generic-tiff'];
const SRGB = 22;
/** libvips keeps two whole rows of a level's tiles. Closing the images now and then bounds that. */
const BYTES_BETWEEN_CLOSINGS = 32e6;

function pagesIn(path: string): TiffPage[] {
  try {
    return withFile(path, tiffPages) ?? [];
  } catch {
    // OpenSlide has opened what we cannot.
    return [];
  }
}

class OpenLevels {
  private readonly images = new Map<TiffLevel, Pointer>();
  private readonly refused = new Set<TiffLevel>();
  private bytesRead = 0;

  constructor(
    private readonly vips: Vips,
    private readonly path: string,
  ) {}

  /** Undefined for what is not plain RGB, or fails. */
  fetch(level: TiffLevel, area: Area): Uint8Array | undefined {
    if (this.bytesRead > BYTES_BETWEEN_CLOSINGS) this.close();
    const image = this.refused.has(level) ? undefined : (this.images.get(level) ?? this.open(level));
    if (!image) return undefined;
    const pixels = new Uint8Array(3 * area.width * area.height);
    this.bytesRead += pixels.length;
    if (fetchRgb(this.vips, image, area, pixels)) return pixels;
    this.refuse(level);
    return undefined;
  }

  close(): void {
    for (const image of this.images.values()) this.vips.release(image);
    this.images.clear();
    this.bytesRead = 0;
  }

  private open(level: TiffLevel): Pointer {
    const { vips } = this;
    const loaded: Pointer[] = [null];
    const options = loadOptions('page' in level.at ? level.at : level.at.tiff);
    const image = vips.loadTiff(this.path, loaded, ...options) === 0 ? loaded[0] : undefined;
    if (image) this.images.set(level, image);
    if (image && vips.bands(image) === 3 && vips.interpretation(image) === SRGB) return image;
    this.refuse(level);
    return undefined;
  }

  private refuse(level: TiffLevel): void {
    this.vips.forgetError();
    this.refused.add(level);
    this.close();
  }
}

/** Whatever cannot be read the quick way is left to `slide`, which also explains a damaged file. */
export async function withQuickReads(path: string, slide: SlideReader): Promise<SlideReader> {
  const { info } = slide;
  const vips = PLAIN_VENDORS.includes(info.vendor ?? '') ? await loadVips() : undefined;
  if (!vips) return slide;
  const stored = tiffLevels(pagesIn(path)) ?? [];
  const levels = info.levels.map(({ width, height }) =>
    stored.find((level) => level.width === width && level.height === height),
  );
  const images = new OpenLevels(vips, path);
  return {
    info,
    read(index, x, y, size) {
      const level = levels[index];
      const area = level && scannedArea(level, x, y, size);
      const pixels = area && images.fetch(level, area);
      return pixels ? onWhite(pixels, area, size) : slide.read(index, x, y, size);
    },
    close() {
      images.close();
      slide.close();
    },
  };
}
