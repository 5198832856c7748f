/* The share of lesions that is found, against the false positives on a slide. */
import { sum } from '../base/collections.js';
import { ascending, endsOfTies, mean, type Scorer } from './scorer.js';

export const FROC_RATES = [0.25, 0.5, 1, 2, 4, 8];
export const FROC_RULES = ['stepwise', 'monai'] as const;

export type FrocRule = (typeof FROC_RULES)[number];

export interface SlideHits {
  /** The number of its patient, from 0. */
  patient: number;
  /** The best score on each lesion that counts, or null if nothing hit it. */
  lesions: (number | null)[];
  /** The regions that are too small to count. */
  isolated: number;
  /** The scores of the detections outside all regions. */
  falsePositives: ArrayLike<number>;
}

export interface FrocPoint {
  /** The detections with at least this score count. */
  threshold: number;
  falsePositivesPerSlide: number;
  sensitivity: number;
}

const LAST_RATE = FROC_RATES.at(-1)!;

/** The highest so many, any that tie with the last of them, and one more, which shows that the curve goes on. */
function highest(scores: ArrayLike<number>, count: number): number[] {
  const sorted = Float64Array.from(scores).sort();
  const first = sorted.indexOf(sorted[Math.max(0, sorted.length - count)]!);
  return [...sorted.subarray(Math.max(0, first - 1))];
}

/** Detections from the highest score down. They are sorted once, and each resample only weighs them. */
export class FrocSweep {
  private readonly scores: Float64Array;
  private readonly patients: Int32Array;
  private readonly isHit: Uint8Array;
  private readonly ends: Int32Array;

  constructor(private readonly slides: SlideHits[]) {
    const slidesOfPatients: number[] = [];
    for (const { patient } of slides) slidesOfPatients[patient] = (slidesOfPatients[patient] ?? 0) + 1;
    // No resample has more slides, and so none gets further down one slide's list before the last rate is passed.
    const mostSlides =
      slidesOfPatients.length * slidesOfPatients.reduce((most, count) => Math.max(most, count), 0);
    const events = slides.flatMap(({ patient, lesions, falsePositives }) => [
      ...lesions.flatMap((score) => (score === null ? [] : { patient, score, isHit: 1 })),
      ...highest(falsePositives, LAST_RATE * mostSlides + 2).map((score) => ({ patient, score, isHit: 0 })),
    ]);
    const scores = events.map(({ score }) => score);
    const order = ascending(scores).reverse();
    this.scores = Float64Array.from(order, (at) => scores[at]!);
    this.patients = order.map((at) => events[at]!.patient);
    this.isHit = Uint8Array.from(order, (at) => events[at]!.isHit);
    this.ends = endsOfTies(scores, order);
  }

  /** A point for each distinct score, up to the first beyond the last rate. `isWhole` says that no lower score is left. */
  curve(counts: Int32Array): { points: FrocPoint[]; isWhole: boolean } {
    const [slides, targets] = [
      this.total(counts, () => 1),
      this.total(counts, ({ lesions }) => lesions.length),
    ];
    const points: FrocPoint[] = [];
    let [at, hits, mistakes] = [0, 0, 0];
    for (const end of this.ends) {
      const before = hits + mistakes;
      for (; at < end; at++)
        if (this.isHit[at]) hits += counts[this.patients[at]!]!;
        else mistakes += counts[this.patients[at]!]!;
      if (hits + mistakes === before) continue;
      if ((points.at(-1)?.falsePositivesPerSlide ?? 0) > LAST_RATE) return { points, isWhole: false };
      points.push({
        threshold: this.scores[end - 1]!,
        falsePositivesPerSlide: mistakes / slides,
        sensitivity: hits / targets,
      });
    }
    return { points, isWhole: true };
  }

  /** One for each of the rates. NaN without a lesion. */
  sensitivities(counts: Int32Array, rule: FrocRule): number[] {
    if (this.total(counts, ({ lesions }) => lesions.length) === 0) return FROC_RATES.map(() => NaN);
    const { points, isWhole } = this.curve(counts);
    if (rule === 'stepwise') return FROC_RATES.map((rate) => stepwise(points, rate));
    // MONAI leaves out the lowest score. Where a region has none, that is the 0 which it gives such a region.
    const unscored = this.total(counts, ({ lesions, isolated }) => isolated + Number(lesions.includes(null)));
    const dropsLast = isWhole && (unscored === 0 || points.at(-1)?.threshold === 0);
    return FROC_RATES.map((rate) => interpolated(dropsLast ? points.slice(0, -1) : points, rate));
  }

  private total(counts: Int32Array, countOf: (slide: SlideHits) => number): number {
    return sum(this.slides.map((slide) => counts[slide.patient]! * countOf(slide)));
  }
}

/** The first point at or above the rate, or else the last. */
const stepwise = (points: FrocPoint[], rate: number): number =>
  (points.find(({ falsePositivesPerSlide }) => falsePositivesPerSlide >= rate) ?? points.at(-1))
    ?.sensitivity ?? 0;

/** As NumPy's interp has it, on a curve that starts at the origin. */
function interpolated(points: FrocPoint[], rate: number): number {
  const before = points.findLastIndex(({ falsePositivesPerSlide }) => falsePositivesPerSlide <= rate);
  const [from, to] = [points[before] ?? { falsePositivesPerSlide: 0, sensitivity: 0 }, points[before + 1]];
  if (!to) return from.sensitivity;
  const share =
    (rate - from.falsePositivesPerSlide) / (to.falsePositivesPerSlide - from.falsePositivesPerSlide);
  return from.sensitivity + share * (to.sensitivity - from.sensitivity);
}

export const keyOfRate = (rate: number): string => `froc ${rate}`;

export const frocScorer = (sweep: FrocSweep, rule: FrocRule): Scorer => ({
  keys: ['froc', ...FROC_RATES.map(keyOfRate)],
  score(counts) {
    const sensitivities = sweep.sensitivities(counts, rule);
    return [mean(sensitivities), ...sensitivities];
  },
  reason: () => 'No lesion is large enough to count.',
});
