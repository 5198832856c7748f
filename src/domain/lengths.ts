/* Lengths on a slide as a user states them, such as 512px, 128um or 256px@20x. */
import { badRequest } from '../base/errors.js';

/** Pixels are those of level 0, unless they have a magnification. */
export type Length = { pixels: number; magnification?: number } | { micrometres: number };

/** The resolution of a slide at level 0, as far as it is known. */
export interface Scan {
  micronsPerPixel?: number;
  magnification?: number;
}

/** What a user states, for files that do not. */
export interface GivenGeometry {
  /** A length. */
  patchSide?: string;
  /** A length, whose number may be left out, or "grid" for columns and rows of patches. */
  coordsUnit?: string;
}

const LENGTH = /^(\d+(?:\.\d+)?)?(?:([uµμ]m)|px(?:@(\d+(?:\.\d+)?)x)?)$/i;

function lengthIn(text: string, usual?: string): Length | undefined {
  const match = LENGTH.exec(text.replaceAll(' ', ''));
  const [, number = usual, isMetric, objective] = match ?? [];
  const [value, magnification] = [Number(number), objective === undefined ? undefined : Number(objective)];
  if (!match || !(value > 0) || !Number.isFinite(value) || magnification === 0) return undefined;
  return isMetric ? { micrometres: value } : { pixels: value, magnification };
}

export function parseLength(text: string): Length {
  const length = lengthIn(text);
  if (length) return length;
  throw badRequest(
    `The side of a patch is given as "${text}".`,
    'Write it with its unit: 512px for pixels of level 0, 256px@20x, or 128um.',
  );
}

export function parseUnit(text: string): Length | 'grid' {
  const unit = text === 'grid' ? text : lengthIn(text, '1');
  if (unit) return unit;
  throw badRequest(
    `The unit of the coordinates is given as "${text}".`,
    'Use px for pixels of level 0, 4px for a level that is 4 times smaller, px@20x, um, or grid.',
  );
}

/** An empty value, which takes a statement back, is always allowed. */
export function validateGivenGeometry({ patchSide, coordsUnit }: GivenGeometry): void {
  if (patchSide) parseLength(patchSide);
  if (coordsUnit) parseUnit(coordsUnit);
}

/** Undefined where that takes a resolution that is not known. */
export function inLevel0(length: Length, { micronsPerPixel, magnification }: Scan): number | undefined {
  if ('micrometres' in length) return micronsPerPixel && length.micrometres / micronsPerPixel;
  if (length.magnification === undefined) return length.pixels;
  return magnification && (length.pixels * magnification) / length.magnification;
}
