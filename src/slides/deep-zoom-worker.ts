/* Makes the tiles of Deep Zoom. */
import { workerEntry } from '../base/worker-entry.js';
import { encodeJpeg } from '../formats/jpeg.js';
import { keepingOpen, openSlide } from '../formats/slide/open.js';
import { withQuickReads } from '../formats/slide/quick-tiff.js';
import type { Picture, SlideInfo } from '../formats/slide/slide.js';
import type { Stamp, StampedFile } from '../storage/file-stamp.js';
import { unchangedStamps } from '../storage/unchanged.js';
import { type Box, boxAt, JPEG_QUALITY, type Part } from './deep-zoom.js';
import { cropped, type Overview, paste } from './overview.js';
import { readArea, resized } from './pictures.js';

/** Several people may look at a slide each. */
const withSlide = keepingOpen(6, async (path) => withQuickReads(path, await openSlide(path)));

export interface Tile {
  bytes: Uint8Array;
  /** Of the slide's files, once it was read. */
  stamps: Stamp[];
}

interface Reading {
  files: StampedFile[];
  part: Part;
}

/** A file that has changed is refused as that, whatever reading it gave. */
async function ofUnchanged<Result>(
  files: StampedFile[],
  read: () => Promise<Result>,
): Promise<[Result, Stamp[]]> {
  const result = await read().catch((error: unknown) => {
    unchangedStamps(files);
    throw error;
  });
  return [result, unchangedStamps(files)];
}

const readPart = ({ files, part }: Reading): Promise<Picture> =>
  withSlide(files[0]!.path, (slide) => {
    const { x, y, ...area } = boxAt(part, slide.info, 1);
    return readArea(slide, x, y, area, { width: part.width, height: part.height });
  });

async function tileOf(files: StampedFile[], read: () => Promise<Picture>): Promise<Tile> {
  const [picture, stamps] = await ofUnchanged(files, read);
  return { bytes: await encodeJpeg(picture, JPEG_QUALITY), stamps };
}

const tasks = {
  async info(files: StampedFile[]): Promise<SlideInfo> {
    const [info] = await ofUnchanged(files, () => withSlide(files[0]!.path, (slide) => slide.info));
    return info;
  },

  tile: (reading: Reading): Promise<Tile> => tileOf(reading.files, () => readPart(reading)),

  async fillCell({ overview, ...reading }: Reading & { overview: Overview }): Promise<void> {
    const [{ pixels }] = await ofUnchanged(reading.files, () => readPart(reading));
    paste(overview, reading.part, pixels);
  },

  tileOfOverview: ({ files, part, overview, box }: Reading & { overview: Overview; box: Box }) =>
    tileOf(files, () => Promise.resolve(resized(cropped(overview, box), part))),
};

export type DeepZoomTasks = typeof tasks;
export default workerEntry(tasks);
