/* libvips gives a TIFF's pixels as they look. This turns them back into the numbers that the file stores. */
import { unsupported } from '../../base/errors.js';
import type { TiffPage } from './tiff-pages.js';

const [WHITE_IS_ZERO, PALETTE] = [0, 3];
const UNSIGNED = 1;
const OPAQUE = 255;
/** Colours are numbered from here, above all plain labels. */
const FIRST_COLOUR = 2 ** 24;

type Samples = Uint8Array | Uint16Array;

export const nameOfLabel = (label: number): string =>
  label < FIRST_COLOUR ? String(label) : `#${(label - FIRST_COLOUR).toString(16).padStart(6, '0')}`;

/** Grey is a plain label, and so is a small number in the red channel alone, as PANDA has it. */
function labelOfColour(red: number, green: number, blue: number): number {
  const isPlain = green === blue && (green === red || (green === 0 && red < 128));
  return isPlain ? red : FIRST_COLOUR + (red << 16) + (green << 8) + blue;
}

export function requireLabels({
  bits = 1,
  samples = 1,
  sampleFormat = UNSIGNED,
  photometric,
}: TiffPage): void {
  const mostBits = samples > 1 || photometric === PALETTE ? 8 : 16;
  if (sampleFormat === UNSIGNED && bits <= mostBits && [1, 3, 4].includes(samples)) return;
  const type = `${['uint', 'int', 'float'][sampleFormat - 1] ?? 'complex'}${bits}`;
  throw unsupported(
    `The mask's pixels are ${samples > 1 ? `${samples} values ` : ''}of the type ${type}.`,
    'Save one plane of labels, as uint8 or uint16.',
  );
}

/** Entries of the same colour cannot be told apart, and count as the first of them. */
function indicesOf(palette: number[]): Map<number, number> {
  const count = palette.length / 3;
  // Some programs write 8-bit colours in these 16-bit fields.
  const shift = palette.some((value) => value > 255) ? 8 : 0;
  const indices = new Map<number, number>();
  for (let index = count - 1; index >= 0; index--) {
    const [red, green, blue] = [0, 1, 2].map((band) => palette[band * count + index]! >> shift);
    indices.set(labelOfColour(red!, green!, blue!), index);
  }
  return indices;
}

/** A last channel that is not plain opacity may hold a class of its own. */
function labelsOfChannels(samples: Samples, channels: number): Samples | Uint32Array {
  if (channels === 1) return samples;
  const labels = new Uint32Array(samples.length / channels);
  for (let pixel = 0, at = 0; pixel < labels.length; pixel++, at += channels) {
    labels[pixel] = labelOfColour(samples[at]!, samples[at + 1]!, samples[at + 2]!);
    const alpha = channels === 4 ? samples[at + 3]! : OPAQUE;
    if (alpha !== OPAQUE && (alpha !== 0 || labels[pixel] !== 0))
      throw unsupported(
        'The mask has transparency, or a channel for each class.',
        'Save one plane, with a label for each class.',
      );
  }
  return labels;
}

export function labelReader({
  bits = 1,
  photometric,
  palette = [],
}: TiffPage): (samples: Samples, channels: number) => ArrayLike<number> {
  const indices = photometric === PALETTE ? indicesOf(palette) : undefined;
  // Fewer than 8 bits are stretched to 255.
  const shift = Math.max(0, 8 - bits);
  const flipped = photometric === WHITE_IS_ZERO ? 2 ** bits - 1 : 0;
  return (samples, channels) => {
    const labels = labelsOfChannels(samples, channels);
    if (indices) return labels.map((label) => indices.get(label)!);
    return shift > 0 || flipped > 0 ? labels.map((label) => (label >> shift) ^ flipped) : labels;
  };
}
