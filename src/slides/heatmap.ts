import type { Picture } from '../formats/slide/slide.js';
import { blank, blend, eachPixel, fill, numberWidth, writeNumber, type Colour } from './drawing.js';
import { fitted } from './pictures.js';

const COLOURS: Colour[] = [
  [40, 60, 160],
  [90, 170, 220],
  [250, 245, 170],
  [245, 130, 50],
  [170, 0, 30],
];
const BAR = { height: 48, margin: 12, top: 10, bottom: 26, leastWidth: 200 };

export interface HeatmapStyle {
  size: number;
  opacity: number;
  /** A few patches take most of an attention, so that on a linear scale all others look alike. */
  scale: 'rank' | 'linear';
  bar: boolean;
}

export interface PlacedScores {
  scores: Float64Array;
  coords: Float64Array;
  /** The side of a patch, in the unit of the coordinates. */
  side: number;
}

function colourAt(share: number): Colour {
  const position = share * (COLOURS.length - 1);
  const low = Math.min(Math.floor(position), COLOURS.length - 2);
  return COLOURS[low]!.map(
    (value, channel) => value + (position - low) * (COLOURS[low + 1]![channel]! - value),
  ) as unknown as Colour;
}

interface Scale {
  shareOf(score: number): number;
  scoreAt(share: number): number;
}

function scaleOf(scores: Float64Array, kind: HeatmapStyle['scale']): Scale {
  const sorted = scores.toSorted();
  const [lowest, highest, last] = [sorted[0]!, sorted.at(-1)!, sorted.length - 1];
  if (kind === 'linear' || lowest === highest)
    return {
      shareOf: (score) => (lowest === highest ? 0.5 : (score - lowest) / (highest - lowest)),
      scoreAt: (share) => lowest + share * (highest - lowest),
    };
  // Equal scores get the mean of their ranks.
  const ranks = new Map<number, [first: number, last: number]>();
  sorted.forEach((score, rank) => ranks.set(score, [ranks.get(score)?.[0] ?? rank, rank]));
  return {
    shareOf: (score) => (ranks.get(score)![0] + ranks.get(score)![1]) / (2 * last),
    scoreAt: (share) => sorted[Math.round(share * last)]!,
  };
}

/** The colours of a heatmap by rank, as whole numbers. */
export function rankColours(scores: Float64Array): (score: number) => number[] {
  const scale = scaleOf(scores, 'rank');
  return (score) => colourAt(scale.shareOf(score)).map(Math.round);
}

function withBar(picture: Picture, scale: Scale): Picture {
  const result = blank({
    width: Math.max(picture.width, BAR.leastWidth),
    height: picture.height + BAR.height,
  });
  for (let row = 0; row < picture.height; row++)
    result.pixels.set(
      picture.pixels.subarray(3 * row * picture.width, 3 * (row + 1) * picture.width),
      3 * row * result.width,
    );
  const [length, top, bottom] = [
    result.width - 2 * BAR.margin,
    picture.height + BAR.top,
    picture.height + BAR.bottom,
  ];
  for (let step = 0; step < length; step++)
    fill(result, [BAR.margin + step, top, BAR.margin + step + 1, bottom], colourAt(step / (length - 1)));
  for (const share of length > 460 ? [0, 0.25, 0.5, 0.75, 1] : length > 260 ? [0, 0.5, 1] : [0, 1]) {
    const score = Number(scale.scoreAt(share).toPrecision(3));
    const text =
      score !== 0 && (Math.abs(score) < 0.001 || Math.abs(score) >= 1e6)
        ? score.toExponential()
        : String(score);
    const x = BAR.margin + share * (length - 1);
    fill(result, [x, bottom, x, bottom + 4], [30, 30, 30]);
    writeNumber(
      result,
      text,
      Math.round(x - numberWidth(text) * (share % 1 === 0 ? share : 0.5)),
      bottom + 7,
    );
  }
  return result;
}

/** `frame` is the part of the coordinates' plane that the picture shows. */
interface Canvas {
  picture: Picture;
  frame: { x: number; y: number; width: number; height: number };
}

function canvasAround({ coords, side }: PlacedScores, size: number): Canvas {
  const [[x, width], [y, height]] = [0, 1].map((axis) => {
    const sorted = coords.filter((_, index) => index % 2 === axis).sort();
    return [sorted[0]!, sorted.at(-1)! + side - sorted[0]!];
  }) as [[number, number], [number, number]];
  return { picture: blank(fitted({ width, height }, size)), frame: { x, y, width, height } };
}

/** Where patches overlap, their colours' places on the scale are averaged. */
export function drawHeatmap(placed: PlacedScores, style: HeatmapStyle, background?: Canvas): Picture {
  const { picture, frame } = background ?? canvasAround(placed, style.size);
  const { scores, coords, side } = placed;
  const scale = scaleOf(scores, style.scale);
  const [across, down] = [picture.width / frame.width, picture.height / frame.height];
  const [sums, counts] = [
    new Float32Array(picture.width * picture.height),
    new Uint32Array(picture.width * picture.height),
  ];
  scores.forEach((score, row) => {
    const [x, y, share] = [coords[2 * row]! - frame.x, coords[2 * row + 1]! - frame.y, scale.shareOf(score)];
    eachPixel(picture, [x * across, y * down, (x + side) * across, (y + side) * down], (index) => {
      sums[index]! += share;
      counts[index]!++;
    });
  });
  const palette = Array.from({ length: 256 }, (_, step) => colourAt(step / 255));
  counts.forEach((count, index) => {
    if (count > 0) blend(picture, index, palette[Math.round((255 * sums[index]!) / count)]!, style.opacity);
  });
  return style.bar ? withBar(picture, scale) : picture;
}
