import { compareText } from '../base/collections.js';
import { listFolder } from '../storage/sources.js';

export interface PatchFile {
  name: string;
  /** Files that are only numbered have none. */
  place?: [x: number, y: number];
}

/** Snuffy's `<column>_<row>[-<level>].jpeg`, and AtlasPatch's `<slide>_x<X>_y<Y>.png`. */
const NAME = /^(?:(\d+)_(\d+)(?:-\d+)?|[^.].*_x(\d+)_y(\d+))\.(?:jpe?g|png)$/i;

/** ABMILX's `<i>.jpg`, where i is the row of the slide's coordinates. */
const NUMBERED = /^(0|[1-9]\d*)\.(?:jpe?g|png)$/i;

export const isNumberedImage = (name: string): boolean => NUMBERED.test(name);

export const isPatchFile = (name: string): boolean => NAME.test(name);

export const countsPixels = (name: string): boolean => NAME.exec(name)?.[3] !== undefined;

/** Row by row, or else by their numbers. This is the order in which a slide's patches are numbered. */
export function inPatchOrder(names: string[]): PatchFile[] {
  if (!names.some(isPatchFile)) {
    const numbered = names.filter(isNumberedImage).map((name) => ({ name }));
    return numbered.sort((left, right) => parseInt(left.name) - parseInt(right.name));
  }
  return names
    .flatMap((name) => {
      const match = NAME.exec(name);
      return match ? [{ name, x: Number(match[1] ?? match[3]), y: Number(match[2] ?? match[4]) }] : [];
    })
    .sort((left, right) => left.y - right.y || left.x - right.x || compareText(left.name, right.name))
    .map(({ name, x, y }) => ({ name, place: [x, y] }));
}

export const listPatchFiles = (folder: string): PatchFile[] =>
  inPatchOrder(
    listFolder(folder)
      .filter((entry) => !entry.isDirectory())
      .map(({ name }) => name),
  );

/** The Deep Zoom level in the name of one of Snuffy's tiles. */
export function zoomLevelOf(name: string): number | undefined {
  const level = /^\d+_\d+-(\d+)\.\w+$/.exec(name)?.[1];
  return level === undefined ? undefined : Number(level);
}
