import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { misfitOf } from '../../src/workflows/predict/features.js';
import { slidebag } from '../support/cli.js';
import { fixture, newFolder, npy, put, sheet } from '../support/files.js';
import { Study } from '../support/study.js';

/** The fixture "maps" gives the sums of these columns, and the columns themselves as attention. */
const ROWS = [
  [1, 0, 0.5, -1],
  [0, -1, 1.5, 1],
];
const SUMS = [1, -1, 2, 0];
const sigmoid = (logit) => 1 / (1 + Math.exp(-logit));
const close = (values) => values.map((value) => expect.closeTo(value, 6));
const FOUR = 'classes: ["w", "x", "y", "z"]';

async function labOf(shape, valueAt, file) {
  const folder = newFolder('features');
  put(join(folder, 'a.npy'), npy(shape, valueAt));
  const study = await Study.open({ allowedFolders: [fixture('classifiers')] });
  for (const path of [folder, sheet(['patient_id,slide_id,months,dead', 'p,a,3,1', 'q,b,5,1'])])
    await study.import(path, { dataset: 'd' });
  const registration = (name, rest) =>
    `registerModel(name: "${name}", paths: ["${fixture('classifiers', file)}"], ${rest}) { kind attentionAxes notes }`;
  return {
    study,
    refusal: async (rest) => (await study.error(`mutation { ${registration('m', rest)} }`)).message,
    async run(name, rest, list = 'slides') {
      const { registerModel } = await study.query(
        `mutation { ${registration(name, rest)} predict(dataset: "d", model: "${name}") { id } }`,
      );
      const [{ predictions, attributes }] = await study.nodes(
        list,
        'attributes predictions { name label value values }',
      );
      const [{ url }] = await study.nodes('scores', 'url', `scoreSet: "${name}"`);
      const attention = (await study.get(url)).tensors.scores.values;
      return { ...registerModel, ...predictions.find((each) => each.name === name), attributes, attention };
    },
  };
}

test('each kind of output is read as what it is, and attention by its axes', async () => {
  const { study, run, refusal } = await labOf([2, 4], (index) => ROWS.flat()[index], 'maps.onnx');
  const meanOfHeads = [0.125, 0.375];
  expect(await run('assumed', FOUR)).toMatchObject({
    label: 'y',
    attention: [0.5, 1.5],
    notes: [expect.stringMatching(/4 maps could be those of heads or of the 4 classes/)],
  });
  expect(await run('heads', `${FOUR}, attentionAxes: ["heads", "rows"]`)).toMatchObject({
    attentionAxes: ['batch', 'heads', 'rows'],
    attention: meanOfHeads,
    notes: [],
  });
  expect(
    await run(
      'several',
      `${FOUR}, kind: INDEPENDENT, attention: "columns", attentionAxes: ["rows", "classes"]`,
    ),
  ).toMatchObject({
    label: 'w+y+z',
    values: close(SUMS.map(sigmoid)),
    attention: [0.5, 1.5],
  });
  expect(await run('amount', 'kind: NUMBER, output: "risk"')).toMatchObject({
    value: 1,
    attributes: { amount: 1 },
    attention: meanOfHeads,
  });

  await study.query(
    'mutation { createTask(dataset: "d", name: "os", time: "months", event: "dead") { name } }',
  );
  const [h0, h1, h2, h3] = SUMS.map(sigmoid);
  const risk = -(1 - h0) * (1 + (1 - h1) * (1 + (1 - h2) * (1 + (1 - h3))));
  expect(await run('survival', 'task: "os"', 'patients')).toMatchObject({
    kind: 'HAZARDS',
    values: close([h0, h1, h2, h3]),
    attributes: { survival: expect.closeTo(risk, 6), 'survival.bin_1': expect.closeTo(h1, 6) },
    attention: meanOfHeads,
  });

  // These have no classes to count.
  for (const model of ['amount', 'survival'])
    expect(await slidebag(study.home, 'predict', '--dataset', 'd', '--model', model)).toMatchObject({
      status: 0,
      stdout: expect.stringContaining(`predictions "${model}": computed 0, reused 1, failed 0\n  Filter on`),
    });

  expect(await refusal('task: "os", kind: CLASSES')).toMatch(
    /asks for a risk or hazards, and not for classes/,
  );
  expect(await refusal(`${FOUR}, attention: "columns"`)).toMatch(/State its axes/);
  expect(await refusal(`${FOUR}, attentionAxes: ["rows", "heads"]`)).toMatch(
    /does not fit the axes rows, heads/,
  );
  expect(await refusal('kind: NUMBER')).toMatch(/a number is one value/);

  await study.query(
    'mutation { uploadPredictions(dataset: "d", name: "sent", kind: RISK, predictions: [{of: "p", values: [-2.5]}]) }',
  );
  expect(await study.names('patients', 'attributes: [{key: "sent", lt: -2}]')).toEqual(['p']);
});

test("a model of 84 patches takes the first 84 of ROAM's 85 rows", async () => {
  const valueAt = (index) =>
    (index >> 2) % 85 === 84 ? 1000 : index % 4 === 0 ? 1 + Math.floor(index / 340) : 0;
  const { run } = await labOf([2, 85, 4], valueAt, 'regions.onnx');
  expect(await run('roam', `${FOUR}, kind: INDEPENDENT`)).toMatchObject({
    values: close([1.5, 0, 0, 0].map(sigmoid)),
    attention: [84, 168],
  });
});

test.each([
  [{ encoder: 'conch' }, /from "uni_v1", and it is from "conch"/],
  [{ encoder: 'UNI-v1', patchSize: 512 }, /at patches of 256 px, and it is at patches of 512 px/],
  [{ encoder: 'uni_v1', magnification: 10 }, /at 20x, and it is at 10x/],
  [{ encoder: 'uni_v1', encoderId: 'other' }, /other weights/],
  [{ patchSize: 256 }, /nothing shows that it is from the same encoder/],
  [{ encoder: 'uni_v1', magnification: 20, patchLevel: 1 }, /^fits$/],
])('features that are %j', (given, message) => {
  const trained = {
    name: 'own',
    encoder: 'uni_v1',
    encoderId: 'id',
    patchSize: 256,
    magnification: 20,
    patchLevel: 0,
  };
  expect(misfitOf({ model: 'm', trained, given, what: 'it', hasOwnSet: true })?.message ?? 'fits').toMatch(
    message,
  );
});
