import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { safetensorsHeader } from '../../src/formats/safetensors.js';
import { slidebag } from '../support/cli.js';
import { fixture, newFolder, npy, put, sheet } from '../support/files.js';
import { picture, writeSlide } from '../support/slides.js';
import { Study } from '../support/study.js';

/** The first two columns of each bag. The fixtures' logits are their sums. */
const BAGS = {
  a: [
    [1, 0],
    [0.5, 0],
  ],
  b: [
    [0, 1],
    [0.25, 0],
    [0, 1],
  ],
  c: [[0, 0.5]],
};
const sigmoid = (logit) => 1 / (1 + Math.exp(-logit));

async function studyOfBags() {
  const folder = newFolder('features');
  for (const [name, rows] of Object.entries(BAGS))
    put(
      join(folder, `${name}.npy`),
      npy([rows.length, 4], (index) => rows[index >> 2][index & 3] ?? 0),
    );
  const study = await Study.open({ allowedFolders: [fixture('classifiers')] });
  for (const path of [folder, sheet(['patient_id,slide_id,label', 'p,a,x', 'p,b,x', 'q,c,y', 'r,d,y'])])
    await study.import(path, { dataset: 'd' });
  return study;
}

const registration = (name, files, rest = '') =>
  `mutation { registerModel(name: "${name}", paths: ${JSON.stringify(files.map((file) => fixture('classifiers', `${file}.onnx`)))} ${rest}) { classes memberCount width hasAttention } }`;
const prediction = (args) =>
  `mutation { predict(dataset: "d", ${args}) { state predicting { predictions { computed reused failed } classCounts { label count } withoutInput } } }`;
const predict = async (study, args) => (await study.query(prediction(args))).predict.predicting;
const scoresOf = async (study, where) =>
  (await study.get((await study.nodes('scores', 'url', where))[0].url)).tensors;

test('an ensemble averages probabilities, which can be filtered on, and keeps its attention', async () => {
  const study = await studyOfBags();
  expect(
    (await study.query(registration('m', ['once', 'twice'], 'classes: ["low", "high"]'))).registerModel,
  ).toEqual({ classes: ['low', 'high'], memberCount: 2, width: 4, hasAttention: true });
  expect(await predict(study, 'model: "m"')).toEqual({
    predictions: { computed: 3, reused: 0, failed: 0 },
    classCounts: [
      { label: 'low', count: 1 },
      { label: 'high', count: 2 },
    ],
    withoutInput: ['d'],
  });
  const [{ attributes, predictions }] = await study.nodes(
    'slides',
    'attributes predictions { name label model featureSet device }',
    'name: "b"',
  );
  expect(attributes['m.high']).toBeCloseTo((sigmoid(1.75) + sigmoid(3.5)) / 2, 6);
  expect(predictions).toEqual([
    { name: 'm', label: 'high', model: 'm', featureSet: 'features', device: 'cpu' },
  ]);
  expect(await study.names('slides', 'attributes: [{key: "m", equals: "high"}]')).toEqual(['b', 'c']);
  expect(await study.names('slides', 'attributes: [{key: "m.high", gt: 0.8}]')).toEqual(['b']);
  expect((await scoresOf(study, 'name: "b", scoreSet: "m"')).scores.values).toEqual([0, 0.25, 0]);
  expect((await predict(study, 'model: "m"')).predictions).toMatchObject({ computed: 0, reused: 3 });

  const { id } = (await study.nodes('sources', 'id path')).find(({ path }) => path.includes('predictions'));
  await study.query(`mutation { removeSource(id: "${id}") { state } }`);
  expect((await study.nodes('slides', 'attributes', 'name: "b"'))[0].attributes).not.toHaveProperty('m');
});

test('a patient is predicted from all its slides, and a fold only for its members', async () => {
  const study = await studyOfBags();
  await study.query(registration('m', ['once']));
  await predict(study, 'model: "m", level: PATIENT');
  expect((await study.nodes('patients', 'attributes', 'name: "p"'))[0].attributes['m.high']).toBeCloseTo(
    sigmoid(0.25),
    6,
  );
  expect((await scoresOf(study, 'name: "a"')).scores.values).toEqual([1, 0.5]);
  await slidebag(
    study.home,
    'split',
    'import',
    sheet([',train,val,test', '0,a,,c', '1,b,,'], 'splits_0.csv'),
    '--dataset',
    'd',
    '--name',
    's',
  );
  const { stdout } = await slidebag(
    study.home,
    'predict',
    '--dataset',
    'd',
    '--model',
    'm',
    '--name',
    'held',
    '--split',
    's',
    '--part',
    'test',
  );
  expect(stdout).toMatch(/predictions "held": computed 1/);
  expect(await study.names('slides', 'attributes: [{key: "held", missing: false}]')).toEqual(['c']);
});

test('what does not fit is refused before any work', async () => {
  const study = await studyOfBags();
  const refusal = async (query) => (await study.error(query)).message;
  expect(await refusal(registration('m', ['twice']))).toMatch(/does not name its classes/);
  expect(await refusal(registration('m', ['once'], 'classes: ["high", "low"]'))).toMatch(
    /are low, high, in that order/,
  );
  expect(await refusal(registration('m', ['twice'], 'classes: ["a", "b", "c"]'))).toMatch(
    /shape \(2\), and there are 3 classes/,
  );
  expect(await refusal(registration('m', ['once'], 'probabilities: "logits"'))).toMatch(
    /no set of probabilities/,
  );
  expect(await refusal(registration('m', ['once', 'wide'], 'classes: ["low", "high"]'))).toMatch(
    /cannot be averaged/,
  );
  await study.query(registration('wide', ['wide'], 'classes: ["low", "high"]'));
  expect(await refusal(prediction('model: "wide"'))).toMatch(/5 wide, and "features" is 4 wide/);
  await study.query(registration('m', ['once']));
  expect(await refusal(prediction('model: "m", name: "label"'))).toMatch(/must not mix with labels/);
  await predict(study, 'model: "m"');
  expect(await refusal(prediction('model: "m", level: PATIENT'))).toMatch(/another level or other classes/);
});

test('uploaded predictions are stored whole or not at all', async () => {
  const study = await studyOfBags();
  const upload = (rows) =>
    `mutation { uploadPredictions(dataset: "d", name: "own", classes: ["No", "Yes"], predictions: [${Object.entries(rows).map(([of, values]) => `{of: "${of}", probabilities: [${values}]}`)}]) }`;
  for (const [rows, code] of [
    [{ a: [0, 1], b: [1] }, 'ROW_COUNT_MISMATCH'],
    [{ a: [0, 1], b: [2, -1] }, 'BAD_REQUEST'],
    [{ a: [0, 1], z: [1, 0] }, 'NOT_FOUND'],
  ])
    expect(await study.error(upload(rows))).toMatchObject({ code });
  expect(await study.names('attributeKeys')).toEqual(['label']);
  await study.query(upload({ a: [0.25, 0.75], b: [0.9, 0.1] }));
  await study.query(upload({ b: [0.4, 0.6] }));
  expect(await study.names('slides', 'attributes: [{key: "own", equals: "Yes"}]')).toEqual(['a', 'b']);
});

function uploadBag(study, query, shapes) {
  const tensors = Object.entries(shapes).map(([name, shape]) => ({ name, shape, dtype: 'float32' }));
  const count = tensors.reduce((total, { shape }) => total + shape[0] * shape[1], 0);
  const body = Buffer.concat([
    safetensorsHeader(tensors, {}),
    Buffer.from(Float32Array.from({ length: count }, (_, index) => index).buffer),
  ]);
  return study
    .fetch(`/v1/bags?dataset=d&${query}`, { method: 'PUT', body })
    .then((response) => response.json());
}

test('an uploaded bag is served like any other, unless its counts do not match', async () => {
  const study = await studyOfBags();
  const { url } = await uploadBag(study, 'featureSet=own&of=a&like=features', {
    features: [2, 3],
    coords: [2, 2],
  });
  const { features, coords } = (await study.get(url)).tensors;
  expect([features.rows, coords.rows]).toEqual([
    [
      [0, 1, 2],
      [3, 4, 5],
    ],
    [
      [6, 7],
      [8, 9],
    ],
  ]);
  for (const [query, shapes, message] of [
    ['featureSet=own&of=b', { features: [5, 3], coords: [4, 2] }, /5 rows of features and 4 rows of coords/],
    [
      'featureSet=own&of=b&like=features',
      { features: [5, 3] },
      /\(5, 3\), and the bag of b in "features" has 3 rows/,
    ],
    ['featureSet=own&of=b', { features: [5, 7] }, /3 wide/],
    ['featureSet=features&of=d', { features: [5, 4] }, /imported or encoded/],
    ['featureSet=own&of=nobody', { features: [5, 3] }, /no slide nobody/],
  ])
    expect((await uploadBag(study, query, shapes)).error.message).toMatch(message);
  const cut = await study.fetch('/v1/bags?dataset=d&featureSet=own&of=b', {
    method: 'PUT',
    body: 'nonsense',
  });
  expect(cut.status).toBe(400);
  expect(await study.names('bags', 'featureSet: "own"')).toEqual(['a']);
});

test('scores are drawn where their patches are, and the top ones lead to their pixels', async () => {
  const study = await Study.of(await writeSlide(join(newFolder(), 'a.tif')));
  await study.query(
    'mutation { tileSlides(dataset: "d", patchSize: 128, magnification: 10) { id } encodePatches(dataset: "d", encoder: "colour-texture-baseline") { id } }',
  );
  const upload = (scores) =>
    `mutation { uploadScores(dataset: "d", name: "own", of: "a", scores: [${scores}]) }`;
  expect((await study.error(upload([1, 2, 3]))).message).toMatch(/3 scores, and the bag of a has 2 rows/);
  await study.query(upload([0.1, 7]));
  const [{ heatmapUrl, topPatches }] = await study.nodes(
    'scores',
    'heatmapUrl(size: 512, opacity: 1) topPatches(first: 1) { row score x y imageUrl }',
  );
  expect(topPatches).toEqual([
    { row: 1, score: 7, x: 512, y: 256, imageUrl: expect.stringMatching(/x=512&y=256&side=256/) },
  ]);
  const heatmap = await picture(study, heatmapUrl);
  const [cold, hot] = [heatmap.at(128, 128), heatmap.at(383, 255)];
  expect([heatmap.width, heatmap.height > 384]).toEqual([512, true]);
  expect([cold[2] > 2 * cold[0], hot[0] > 2 * hot[2]]).toEqual([true, true]);
  // The two patches touch, and nothing else is coloured.
  expect([heatmap.at(255, 200), heatmap.at(256, 200)]).toEqual([cold, hot]);
  expect([heatmap.at(120, 200), heatmap.at(390, 200)]).toEqual([
    [244, 244, 244],
    [244, 244, 244],
  ]);
  expect([heatmap.at(12, 400), heatmap.at(499, 400)]).toEqual([cold, hot]);
});

test('scores without coordinates cannot be drawn, and say so', async () => {
  const study = await studyOfBags();
  await study.query('mutation { uploadScores(dataset: "d", name: "own", of: "a", scores: [2, 1]) }');
  const [{ heatmapUrl, topPatches }] = await study.nodes(
    'scores',
    'heatmapUrl topPatches(lowest: true) { row x imageUrl }',
  );
  expect(topPatches[0]).toEqual({ row: 1, x: null, imageUrl: null });
  expect((await study.refusal(heatmapUrl)).message).toMatch(/no coordinates/);
});
