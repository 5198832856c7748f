/* The AUC of millions of patches. Pairs are counted once for each two patients, so a resample never sees a patch. */
import type { Scorer } from './scorer.js';

/** Both are sorted, from the lowest. */
export interface PatchScores {
  positives: Float64Array;
  negatives: Float64Array;
}

/** The first index from `from` on whose value is not below `bound`, or with `orEqual` is above it. It gallops. */
function skipBelow(sorted: Float64Array, from: number, bound: number, orEqual: boolean): number {
  const isBelow = (at: number): boolean =>
    at < sorted.length && (orEqual ? sorted[at]! <= bound : sorted[at]! < bound);
  let [at, step] = [from, 1];
  for (; isBelow(at + step - 1); step *= 2) at += step;
  for (step >>= 1; step > 0; step >>= 1) if (isBelow(at + step - 1)) at += step;
  return at;
}

/** The pairs in which the positive is higher. A tie counts half. */
function winsOf(positives: Float64Array, negatives: Float64Array): number {
  let [wins, below, notAbove] = [0, 0, 0];
  for (const score of positives) {
    below = skipBelow(negatives, below, score, false);
    notAbove = skipBelow(negatives, Math.max(below, notAbove), score, true);
    wins += (below + notAbove) / 2;
  }
  return wins;
}

export function patchAucScorer(patients: PatchScores[]): Scorer {
  const withLesions = [...patients.entries()].filter(([, { positives }]) => positives.length > 0);
  const wins = withLesions.map(([, { positives }]) =>
    patients.map(({ negatives }) => winsOf(positives, negatives)),
  );
  const [positives, negatives] = (['positives', 'negatives'] as const).map((kind) =>
    patients.map((own) => own[kind].length),
  );
  return {
    keys: ['auc'],
    score(counts) {
      const weighed = (values: number[]): number =>
        values.reduce((total, value, at) => total + value * counts[at]!, 0);
      const won = withLesions.reduce(
        (total, [patient], at) => total + counts[patient]! * weighed(wins[at]!),
        0,
      );
      return [won / (weighed(positives!) * weighed(negatives!))];
    },
    reason: () => `${withLesions.length === 0 ? 'No' : 'Every'} patch has the class.`,
  };
}
