/* From scores to colours, as in the server's heatmaps. */

type Colour = [red: number, green: number, blue: number];

const COLOURS: Colour[] = [
  [40, 60, 160],
  [90, 170, 220],
  [250, 245, 170],
  [245, 130, 50],
  [170, 0, 30],
];

export const LAST_SHADE = 255;

export const GRADIENT = `linear-gradient(to right, ${COLOURS.map((colour) => `rgb(${colour.join()})`).join()})`;

function colourAt(share: number) {
  const position = share * (COLOURS.length - 1);
  const low = Math.min(Math.floor(position), COLOURS.length - 2);
  return COLOURS[low]!.map(
    (value, channel) => value + (position - low) * (COLOURS[low + 1]![channel]! - value),
  );
}

/** Four bytes as one pixel of an ImageData. */
export const pixelOf = (...rgba: number[]) => new Uint32Array(Uint8ClampedArray.from(rgba).buffer)[0]!;

export const SHADES = Uint32Array.from({ length: LAST_SHADE + 1 }, (_, shade) =>
  pixelOf(...colourAt(shade / LAST_SHADE), 255),
);

export type ScaleKind = 'rank' | 'linear';

export interface Scale {
  shareOf(score: number): number;
  scoreAt(share: number): number;
}

/** How many of the sorted values pass. */
function countWhile(sorted: Float64Array, passes: (value: number) => boolean) {
  let [low, high] = [0, sorted.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (passes(sorted[middle]!)) low = middle + 1;
    else high = middle;
  }
  return low;
}

export function scaleOf(scores: Float64Array, kind: ScaleKind): Scale {
  const sorted = scores.toSorted();
  const [lowest, highest, last] = [sorted[0]!, sorted.at(-1)!, sorted.length - 1];
  if (kind === 'linear' || lowest === highest)
    return {
      shareOf: (score) => (lowest === highest ? 0.5 : (score - lowest) / (highest - lowest)),
      scoreAt: (share) => lowest + share * (highest - lowest),
    };
  return {
    // Equal scores get the mean of their ranks.
    shareOf(score) {
      const below = countWhile(sorted, (value) => value < score);
      return (below + countWhile(sorted, (value) => value <= score) - 1) / (2 * last);
    },
    scoreAt: (share) => sorted[Math.round(share * last)]!,
  };
}
