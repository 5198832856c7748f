/*
 * From pixels to a model's input, with the values that torchvision gives on a Pillow image. Resizing is done here
 * because sharp's kernels differ from Pillow's by up to 4 of 255, which a model can amplify.
 */
import { SlidebagError } from '../errors.js';
import { inputSize, type ImageSpec } from './spec.js';

/** Pillow keeps weights in fixed point, and rounds to a byte after each of its two passes. */
const WEIGHT_BITS = 22;
const HALF = 1 << (WEIGHT_BITS - 1);

const KERNELS = {
  bilinear: { radius: 1, at: (x: number): number => Math.max(0, 1 - x) },
  bicubic: {
    radius: 2,
    at: (x: number): number =>
      x < 1 ? (1.5 * x - 2.5) * x * x + 1 : x < 2 ? -0.5 * (((x - 5) * x + 8) * x - 4) : 0,
  },
};

/** For each output position: where its inputs start, how many they are, and their weights at a fixed stride. */
interface Taps {
  starts: Int32Array;
  counts: Int32Array;
  weights: Int32Array;
  stride: number;
}

/** Python rounds a half to the even neighbour, and torchvision's centre crop with it. */
function cropOffset(size: number, kept: number): number {
  const half = (size - kept) / 2;
  return Number.isInteger(half) ? half : 2 * Math.round(half / 2);
}

function tapsFor(from: number, to: number, kept: number, interpolation: keyof typeof KERNELS): Taps {
  const { radius, at } = KERNELS[interpolation];
  const scale = from / to;
  const spread = Math.max(scale, 1);
  const stride = 2 * Math.ceil(radius * spread) + 1;
  const taps = {
    starts: new Int32Array(kept),
    counts: new Int32Array(kept),
    weights: new Int32Array(kept * stride),
    stride,
  };
  for (let index = 0; index < kept; index++) {
    const centre = (cropOffset(to, kept) + index + 0.5) * scale;
    const start = Math.max(0, Math.trunc(centre - radius * spread + 0.5));
    const count = Math.min(from, Math.trunc(centre + radius * spread + 0.5)) - start;
    const raw = Array.from({ length: count }, (_, tap) => at(Math.abs(start + tap + 0.5 - centre) / spread));
    const total = raw.reduce((all, weight) => all + weight);
    [taps.starts[index], taps.counts[index]] = [start, count];
    raw.forEach(
      (weight, tap) =>
        (taps.weights[index * stride + tap] = Math.trunc(
          (weight / total) * 2 ** WEIGHT_BITS + Math.sign(weight) / 2,
        )),
    );
  }
  return taps;
}

function resizedSize({ resize }: ImageSpec, height: number, width: number): [number, number] {
  if (typeof resize !== 'number') return resize ?? [height, width];
  return height < width
    ? [resize, Math.trunc((resize * width) / height)]
    : [Math.trunc((resize * height) / width), resize];
}

const toByte = (sum: number): number => (sum < 0 ? 0 : sum >= 256 << WEIGHT_BITS ? 255 : sum >> WEIGHT_BITS);

function acrossRows(
  pixels: Uint8Array,
  width: number,
  { starts, counts, weights, stride }: Taps,
  target: Uint8Array,
): void {
  for (let row = 0, out = 0; out < target.length; row += 3 * width) {
    for (let column = 0; column < starts.length; column++) {
      let red = HALF,
        green = HALF,
        blue = HALF;
      for (
        let tap = column * stride, end = tap + counts[column]!, at = row + 3 * starts[column]!;
        tap < end;
        tap++, at += 3
      ) {
        const weight = weights[tap]!;
        red = (red + Math.imul(pixels[at]!, weight)) | 0;
        green = (green + Math.imul(pixels[at + 1]!, weight)) | 0;
        blue = (blue + Math.imul(pixels[at + 2]!, weight)) | 0;
      }
      target[out++] = toByte(red);
      target[out++] = toByte(green);
      target[out++] = toByte(blue);
    }
  }
}

export class Preprocessor {
  /** For each input channel, what each byte becomes. */
  private readonly levels: Float32Array[];
  private plan?: { height: number; width: number; across: Taps; down: Taps; narrowed: Uint8Array };

  constructor(private readonly spec: ImageSpec) {
    const { fround } = Math;
    // mean and std are in the order of the model's planes.
    this.levels = (spec.channels === 'bgr' ? [2, 1, 0] : [0, 1, 2]).map((plane) =>
      Float32Array.from(
        { length: 256 },
        (_, byte) => fround(fround(byte / 255) - fround(spec.mean[plane]!)) / fround(spec.std[plane]!),
      ),
    );
  }

  /** From interleaved RGB to three planes in `target`. */
  apply(pixels: Uint8Array, height: number, width: number, target: Float32Array): void {
    const { across, down, narrowed } = this.planFor(height, width);
    acrossRows(pixels, width, across, narrowed);
    const { starts, counts, weights, stride } = down;
    const [rowBytes, area] = [3 * across.starts.length, target.length / 3];
    const [redAt, blueAt] = this.spec.channels === 'bgr' ? [2 * area, 0] : [0, 2 * area];
    const [reds, greens, blues] = this.levels as [Float32Array, Float32Array, Float32Array];
    for (let row = 0, out = 0; row < starts.length; row++) {
      const [first, end, top] = [row * stride, row * stride + counts[row]!, starts[row]! * rowBytes];
      for (let column = 0; column < rowBytes; column += 3, out++) {
        let red = HALF,
          green = HALF,
          blue = HALF;
        for (let tap = first, at = top + column; tap < end; tap++, at += rowBytes) {
          const weight = weights[tap]!;
          red = (red + Math.imul(narrowed[at]!, weight)) | 0;
          green = (green + Math.imul(narrowed[at + 1]!, weight)) | 0;
          blue = (blue + Math.imul(narrowed[at + 2]!, weight)) | 0;
        }
        target[redAt + out] = reds[toByte(red)]!;
        target[area + out] = greens[toByte(green)]!;
        target[blueAt + out] = blues[toByte(blue)]!;
      }
    }
  }

  private planFor(height: number, width: number): NonNullable<Preprocessor['plan']> {
    if (this.plan?.height === height && this.plan.width === width) return this.plan;
    const { spec } = this;
    const [[tall, wide], [rows, columns]] = [resizedSize(spec, height, width), inputSize(spec)];
    if (spec.crop ? tall < rows || wide < columns : tall !== rows || wide !== columns) {
      throw new SlidebagError(
        'ENCODER_MISMATCH',
        `An image of ${width} × ${height} px becomes ${wide} × ${tall}, and the model takes ${columns} × ${rows}. Give the encoder both resize and crop.`,
      );
    }
    const [across, down] = [
      tapsFor(width, wide, columns, spec.interpolation),
      tapsFor(height, tall, rows, spec.interpolation),
    ];
    return (this.plan = { height, width, across, down, narrowed: new Uint8Array(height * columns * 3) });
  }
}
