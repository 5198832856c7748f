import { LRUCache } from 'lru-cache';
import { extname } from 'node:path';
import { asFileError, damaged, SlidebagError, unsupported } from '../../base/errors.js';
import { withFile } from '../../storage/byte-source.js';
import { currentStamp, versionKey } from '../../storage/file-stamp.js';
import { loadOpenSlide, type OpenSlide, openWithOpenSlide } from './openslide.js';
import type { SlideReader } from './slide.js';
import {
  describedResolution,
  hasSubPyramid,
  requireChannelsInOnePage,
  vendorNeedingOpenSlide,
  withUnplacedMarked,
} from './tiff-metadata.js';
import { type TiffPage, tiffPages } from './tiff-pages.js';
import { openTiffSlide } from './tiff-slide.js';

const TIFF_EXTENSIONS = ['.svs', '.tif', '.tiff'];
export const SLIDE_EXTENSIONS = [
  ...TIFF_EXTENSIONS,
  '.ndpi',
  '.mrxs',
  '.scn',
  '.vms',
  '.vmu',
  '.bif',
  '.svslide',
  '.czi',
  '.qptiff',
];
/** A slide of this kind is several files. */
export const DICOM_EXTENSION = '.dcm';
/** Each holds up to 32 MB of decoded tiles. */
const KEPT_OPEN = 2;
const IDLE_MS = 30_000;

const INSTALL_COMMANDS: Partial<Record<NodeJS.Platform, string>> = {
  darwin: 'brew install openslide',
  win32: 'put the bin folder of its Windows build on PATH',
};
const INSTALL_OPENSLIDE = INSTALL_COMMANDS[process.platform] ?? 'sudo apt install libopenslide0';

export class NotASlide extends SlidebagError {
  constructor() {
    super(
      'UNSUPPORTED_CONTENT',
      'The image has no tiles, so it is not taken as a slide.',
      'If it is one, save it with: vips tiffsave IN OUT --tile --pyramid',
    );
  }
}

const needsOpenSlide = (what: string): SlidebagError =>
  new SlidebagError('NO_OPENSLIDE', `Only OpenSlide reads this ${what}.`, `Install it: ${INSTALL_OPENSLIDE}`);

const needsOpenSlide4 = (version: string | undefined): SlidebagError =>
  new SlidebagError(
    'NO_OPENSLIDE',
    `DICOM slides need OpenSlide 4, and ${version ?? 'none'} is installed.`,
    'Install it with "conda install -c conda-forge openslide", and name its library file in SLIDEBAG_OPENSLIDE',
  );

/** Neither reader looks into the description of a plain TIFF, or doubts its levels. */
function asDescribed(slide: SlideReader, first: TiffPage): SlideReader {
  const { info } = slide;
  if (info.vendor !== 'generic-tiff') return slide;
  const micronsPerPixel = describedResolution(first) ?? info.micronsPerPixel;
  return { ...slide, info: { ...info, micronsPerPixel, levels: withUnplacedMarked(info.levels, first) } };
}

async function openTiff(path: string, library: OpenSlide | undefined): Promise<SlideReader | undefined> {
  let pages: TiffPage[];
  try {
    pages = withFile(path, tiffPages) ?? [];
    if (pages.length === 0) throw damaged('This is not a TIFF file');
  } catch (error) {
    // Some vendors bend the format, and OpenSlide knows how.
    const opened = library && openWithOpenSlide(library, path);
    if (opened) return opened;
    throw error;
  }
  const first = pages[0]!;
  requireChannelsInOnePage(first);
  const vendor = vendorNeedingOpenSlide(first);
  // OpenSlide does not see a pyramid in sub-pages, and would read a thumbnail from the full picture.
  const ofSubPages = hasSubPyramid(first) && !vendor ? await openTiffSlide(path, pages) : undefined;
  const opened = ofSubPages ?? (library && openWithOpenSlide(library, path));
  if (opened) return asDescribed(opened, first);
  if (vendor && !library) throw needsOpenSlide(`${vendor} slide with its tiles in their right places`);
  if (!first.tileWidth) throw new NotASlide();
  const plain = vendor ? undefined : await openTiffSlide(path, pages);
  return plain && asDescribed(plain, first);
}

export async function openSlide(path: string): Promise<SlideReader> {
  const extension = extname(path).toLowerCase();
  // OpenSlide says of an absent or empty file only that it does not know the format.
  withFile(path, (file) => file.read(0, 1));
  const library = await loadOpenSlide();
  const version = library?.version();
  if (extension === DICOM_EXTENSION && !(parseInt(version ?? '') >= 4)) throw needsOpenSlide4(version);
  const opened = TIFF_EXTENSIONS.includes(extension)
    ? await openTiff(path, library)
    : library && openWithOpenSlide(library, path);
  if (opened) return opened;
  if (!library) throw needsOpenSlide(`${extension} file`);
  throw unsupported(
    'The installed OpenSlide does not know this format, or a file that belongs to the slide is lacking.',
    'Check both.',
  );
}

/** The cache counts as a user, so a slide that leaves it stays open until its reads have ended. */
interface Opened {
  slide: Promise<SlideReader>;
  users: number;
}

function release(entry: Opened): void {
  if (--entry.users > 0) return;
  entry.slide.then(
    (slide) => slide.close(),
    () => undefined,
  );
}

export type WithSlide = <Result>(
  path: string,
  use: (slide: SlideReader) => Result | Promise<Result>,
) => Promise<Result>;

/** The last `count` slides stay open for a while, since opening one can take longer than reading a batch. */
export function keepingOpen(count: number, open = openSlide): WithSlide {
  const opened = new LRUCache<string, Opened>({
    max: count,
    ttl: IDLE_MS,
    ttlAutopurge: true,
    updateAgeOnGet: true,
    dispose: release,
  });
  return async (path, use) => {
    const key = versionKey({ path, stamp: currentStamp(path) });
    const entry = opened.get(key) ?? { slide: open(path), users: 1 };
    opened.set(key, entry);
    entry.users++;
    try {
      return await use(await entry.slide);
    } catch (error) {
      // After one failed read, OpenSlide refuses all others.
      if (opened.peek(key) === entry) opened.delete(key);
      throw asFileError(error);
    } finally {
      release(entry);
    }
  };
}

export const withSlide = keepingOpen(KEPT_OPEN);
