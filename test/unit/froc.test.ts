import { expect, test } from '@jest/globals';
import fc from 'fast-check';
import { frocScorer, FrocSweep } from '../../src/metrics/froc.js';
import { patchAucScorer } from '../../src/metrics/patch-auc.js';

const frocOf = (slides, rule, counts = slides.map(() => 1)) =>
  frocScorer(new FrocSweep(slides.map((slide, patient) => ({ isolated: 0, patient, ...slide }))), rule).score(
    Int32Array.from(counts),
  )[0];

test("four slides give Snuffy's value by the stepwise rule, and MONAI's by its own", () => {
  const slides = [
    { lesions: [0.95, 0.7], falsePositives: [0.9, 0.7] },
    { lesions: [0.3, null], falsePositives: [0.7, 0.7, 0.3] },
    { lesions: [], falsePositives: [0.7, 0.7, 0.7, 0.3, 0.2] },
    { lesions: [], falsePositives: [] },
  ];
  expect(frocOf(slides, 'stepwise')).toBeCloseTo(0.58333, 5);
  expect(frocOf(slides, 'monai')).toBeCloseTo(0.50694, 5);
});

test("MONAI's rule uses the first point beyond the last rate, however many tie there", () => {
  const falsePositives = [6, 5, 5, 5, 4, 4, 3, 3, 3, 3, 3, 2, 1];
  // From MONAI 1.6.2.
  expect(frocOf([{ lesions: [3], falsePositives }], 'monai')).toBeCloseTo(0.066667, 6);
});

const scores = (most) => fc.array(fc.integer({ min: 1, max: 60 }), { maxLength: most, size: 'max' });

test('a resample scores as the study in which its patients are repeated', () => {
  const slide = fc.record({ lesions: scores(3), falsePositives: scores(90), count: fc.nat(2) });
  fc.assert(
    fc.property(
      fc.array(slide, { minLength: 2, maxLength: 3 }),
      fc.constantFrom('stepwise', 'monai'),
      (slides, rule) => {
        const counts = slides.map(({ count }) => count);
        const repeated = slides.flatMap((each) => Array(each.count).fill(each));
        fc.pre(repeated.length > 0 && repeated.length <= slides.length);
        expect(frocOf(slides, rule, counts)).toBe(frocOf(repeated, rule));
      },
    ),
    { seed: 1 },
  );
});

test('the patch AUC is the share of pairs that are in order', () => {
  const patient = fc.record({ positives: scores(12), negatives: scores(40), count: fc.nat(3) });
  fc.assert(
    fc.property(fc.array(patient, { minLength: 1, maxLength: 4 }), (patients) => {
      const all = (kind) => patients.flatMap((each) => Array(each.count).fill(each[kind]).flat());
      const pairs = all('positives').flatMap((high) =>
        all('negatives').map((low) => (Math.sign(high - low) + 1) / 2),
      );
      const sorted = patients.map(({ positives, negatives }) => ({
        positives: Float64Array.from(positives).sort(),
        negatives: Float64Array.from(negatives).sort(),
      }));
      expect(patchAucScorer(sorted).score(Int32Array.from(patients, ({ count }) => count))).toEqual([
        pairs.reduce((total, each) => total + each, 0) / pairs.length,
      ]);
    }),
    { seed: 1 },
  );
});
