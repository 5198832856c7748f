/* Resizes RGB as Image.resize of Pillow 13 does, to the bit. sharp's kernels differ from it by up to 4 of 255. */

export type Interpolation = 'bilinear' | 'bicubic';

/** An axis goes from one size to another. Of the result, `kept` positions from `first` are computed: by default all. */
interface Axis {
  from: number;
  to: number;
  first?: number;
  kept?: number;
}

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

function tapsFor({ from, to, first = 0, kept = to }: Axis, interpolation: Interpolation): Taps {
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
    const centre = (first + index + 0.5) * scale;
    const start = Math.max(0, Math.trunc(centre - radius * spread + 0.5));
    const count = Math.min(from, Math.trunc(centre + radius * spread + 0.5)) - start;
    const raw = Array.from({ length: count }, (_, tap) =>
      at(Math.abs(start + tap - centre + 0.5) * (1 / spread)),
    );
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

function downColumns(
  pixels: Uint8Array,
  { starts, counts, weights, stride }: Taps,
  target: Uint8Array,
): void {
  const rowBytes = target.length / starts.length;
  for (let row = 0, out = 0; row < starts.length; row++) {
    const [first, end, top] = [row * stride, row * stride + counts[row]!, starts[row]! * rowBytes];
    for (let column = 0; column < rowBytes; column++) {
      let sum = HALF;
      for (let tap = first, at = top + column; tap < end; tap++, at += rowBytes)
        sum = (sum + Math.imul(pixels[at]!, weights[tap]!)) | 0;
      target[out++] = toByte(sum);
    }
  }
}

/** For many images of one size. Each result is overwritten by the next. */
export function resizer(
  rows: Axis,
  columns: Axis,
  interpolation: Interpolation,
): (pixels: Uint8Array) => Uint8Array {
  const [across, down] = [tapsFor(columns, interpolation), tapsFor(rows, interpolation)];
  // Each pass rounds, so their order matters. Pillow turns them round where that saves work.
  const isDownFirst = rows.from - rows.to > Math.max(0, 2 * (columns.from - columns.to));
  const between = new Uint8Array(
    3 * (isDownFirst ? down.starts.length * columns.from : rows.from * across.starts.length),
  );
  const resized = new Uint8Array(3 * down.starts.length * across.starts.length);
  return (pixels) => {
    if (pixels.length !== 3 * rows.from * columns.from)
      throw new RangeError(`${pixels.length} bytes are not ${columns.from} × ${rows.from} RGB pixels.`);
    if (isDownFirst) {
      downColumns(pixels, down, between);
      acrossRows(between, columns.from, across, resized);
    } else {
      acrossRows(pixels, columns.from, across, between);
      downColumns(between, down, resized);
    }
    return resized;
  };
}

export function resizeRgb(
  pixels: Uint8Array,
  height: number,
  width: number,
  toHeight: number,
  toWidth: number,
  interpolation: Interpolation,
): Uint8Array {
  return resizer({ from: height, to: toHeight }, { from: width, to: toWidth }, interpolation)(pixels);
}
