import { join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import { asap, box, putBag } from '../support/annotations.js';
import { slidebag } from '../support/cli.js';
import { newFolder, put, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

const SIDE = 2048;
/** At 0.25 µm a pixel, a lesion is 400 µm wide and isolated cells 50. Patches lie far enough apart to keep them apart. */
const lesion = (patch, half = 800) => [
  'Tumor',
  box(...[-half, half].flatMap((step) => [2 * SIDE * patch + 1024 + step, 1024 + step])),
];
/** The worked example, and isolated cells with the highest score of all. A score of 0 is no detection. */
const SLIDES = {
  a: { outlines: [lesion(0), lesion(1), lesion(2, 100)], scores: [0.95, 0.7, 0.99, 0.9, 0.7] },
  b: { outlines: [lesion(0), lesion(1)], scores: [0.3, 0, 0.7, 0.7, 0.3] },
  c: { scores: [0.7, 0.7, 0.7, 0.3, 0.2] },
  d: { scores: [0, 0, 0, 0, 0] },
  unscored: { outlines: [lesion(0)] },
};

let study;
const evaluate = (...flags) => slidebag(study.home, 'evaluate', 'model', '--dataset', 'd', ...flags);
const FROC = ['--froc', '--annotation', 'Tumor', '--threshold', '0'];

beforeAll(async () => {
  const folder = newFolder();
  study = await Study.open({ shared: true });
  for (const [name, { outlines }] of Object.entries(SLIDES)) {
    putBag(folder, name, [0, 1, 2, 3, 4].map((patch) => [2 * SIDE * patch, 0])); // prettier-ignore
    if (outlines) put(join(folder, `${name}.xml`), asap(outlines));
  }
  await study.import(folder, { dataset: 'd', patchSide: `${SIDE}px`, coordsUnit: 'px' });
  await study.import(
    sheet([
      'slide_id,patient_id,label',
      'a,p,tumor',
      'b,q,tumor',
      'c,q,tumor',
      'd,r,normal',
      'unscored,s,tumor',
    ]),
  );
  for (const [name, { scores }] of Object.entries(SLIDES))
    if (scores)
      await study.query(
        `mutation { uploadScores(dataset: "d", name: "model", of: "${name}", scores: [${scores}]) }`,
      );
});

test('the worked example has both its values, and says what it left out', async () => {
  const result = JSON.parse((await evaluate(...FROC, '--mpp', '0.25', '--json')).stdout);
  expect(result).toMatchObject({ samples: 4, patients: 3, lesions: 4, isolated: 1 });
  expect(result.metrics.froc.value).toBeCloseTo(0.58333, 5);
  expect(result.slides[0]).toMatchObject({
    falsePositives: 2,
    lesions: [{ score: 0.95 }, { score: 0.7 }, { isTarget: false }],
  });
  expect(result.warnings).toMatchObject([
    { code: 'NOT_SCORED', message: expect.stringContaining('(unscored)') },
    { code: 'TRAINING_UNKNOWN' },
    { code: 'UNANNOTATED', message: expect.stringContaining('1 slide (c)') },
  ]);
  const { froc } = await study.query(`{
    froc(dataset: "d", name: "model", annotation: "Tumor", threshold: 0, mpp: 0.25, rule: "monai") {
      metrics { froc { value } } curve { threshold } export(format: CSV) } }`);
  expect(froc.metrics.froc.value).toBeCloseTo(0.50694, 5);
  expect(froc.curve.map(({ threshold }) => threshold)).toEqual([0.95, 0.9, 0.7, 0.3, 0.2]);
  expect(froc.export).toContain('model,curve,1.75,0.7,0.5,');
});

test('a score that equals the threshold is no detection, also in float32', async () => {
  const { froc } = await study.query(
    '{ froc(dataset: "d", name: "model", annotation: "Tumor", threshold: 0.3, mpp: 0.25) { curve { threshold } } }',
  );
  expect(froc.curve.map(({ threshold }) => threshold)).toEqual([0.95, 0.9, 0.7]);
});

test('without a lesion it is undefined', async () => {
  const { stdout } = await evaluate(...FROC, '--where', 'label=normal');
  expect(stdout).toMatch(/FROC +undefined[^]*No lesion is large enough/);
});

test.each([
  [FROC, /the resolution of a is not known.*--mpp/],
  [[], /are scores of patches: slidebag evaluate model --dataset d --froc/],
  [['--froc'], /needs a class/],
  [['--annotation', 'Tumor'], /--annotation is for FROC/],
  [[...FROC, '--by', 'site'], /--by does not go with --froc/],
  [[...FROC, '--rule', 'linear'], /stepwise or monai/],
])('%j is refused', async (flags, message) => {
  expect(await evaluate(...flags)).toMatchObject({ stdout: '', stderr: expect.stringMatching(message) });
});

test('every slide of a test part must have scores', async () => {
  const parts = sheet(['slide_id,split', 'd,train', 'a,test', 'unscored,test'], 'parts.csv');
  await slidebag(study.home, 'split', 'import', parts, '--name', 'official', '--dataset', 'd');
  expect((await evaluate(...FROC, '--split', 'official')).stderr).toMatch(
    /no scores for 1 slide \(unscored\) of the test part/,
  );
});

test("Snuffy's rule labels the patches, and leaves the lesions as they are", async () => {
  const metricsOf = async (...flags) =>
    JSON.parse((await evaluate(...FROC, '--mpp', '0.25', '--json', ...flags)).stdout).metrics;
  // No outline here is cut out or only touches a patch, so both rules give the same labels.
  expect(await metricsOf('--patch-labels', 'snuffy')).toEqual(await metricsOf());
});
