// Does to the imported sample what a user would, through the public API, so that each view of the console has something to show.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const MODEL_FOLDER = fileURLToPath(new URL('../examples/models', import.meta.url));

const MODELS = ['abmil', 'maxpool'];
const SAMPLE = 'dataset: "sample"';
const JOB = '{ error { message } }';

/** @param {string} name */
function registerAndPredict(name) {
  const folder = join(MODEL_FOLDER, name);
  const paths = JSON.stringify(readdirSync(folder).map((file) => join(folder, file)));
  return [
    `registerModel(name: "${name}", paths: ${paths}) { name }`,
    `predict(${SAMPLE}, model: "${name}", split: "cv4", device: "cpu") ${JOB}`,
  ];
}

/** The one that scripts/sample_study/models.py trained the models on. */
const SPLIT = `createSplit(${SAMPLE}, name: "cv4", folds: 4, validationShare: 0.2, stratify: "label") { name }`;
const TASK = `createTask(${SAMPLE}, name: "survival", time: "months", event: "vital_status") { name }`;
const EMBED = `encodeSlides(${SAMPLE}, encoder: "mean", featureSet: "patch-features") ${JOB}`;
const CHECK = `check(${SAMPLE}) ${JOB}`;

/** @param {string} url @param {string} query @returns {Promise<{ data?: any, errors?: { message: string }[] }>} */
async function ask(url, query) {
  const token = process.env.SLIDEBAG_TOKEN;
  const response = await fetch(`${url}/graphql`, {
    method: 'POST',
    headers: { 'content-type': 'application/json', ...(token && { authorization: `Bearer ${token}` }) },
    body: JSON.stringify({ query }),
  });
  return /** @type {any} */ (response.json());
}

/** @param {string} url @param {string} name */
async function hasCurrentPredictions(url, name) {
  const { data } = await ask(url, `{ predictionTable(${SAMPLE}, name: "${name}") }`);
  /** @type {unknown[][]} */
  const [header, ...rows] = data?.predictionTable ?? [];
  return header !== undefined && rows.every((row) => !row[header.indexOf('is_stale')]);
}

/**
 * Gives what could not be done, as on a machine without ONNX Runtime. Nothing is forced, so whatever the user has
 * made under the same names stays.
 * @param {string} url
 */
export async function prepareSample(url) {
  const current = await Promise.all(MODELS.map((name) => hasCurrentPredictions(url, name)));
  if (current.every(Boolean)) return [];
  console.log('\nMaking a split, embeddings and predictions, which only the first start does.');
  /** @type {Set<string>} */
  const failures = new Set();
  /** @param {string[]} steps */
  async function inTurn(steps) {
    for (const step of steps) {
      const { data, errors } = await ask(url, `mutation { step: ${step} }`);
      const error = errors?.[0] ?? data.step.error;
      if (error) failures.add(error.message);
    }
  }
  const checked = inTurn([TASK, EMBED, CHECK]);
  const predicted = inTurn([SPLIT]).then(() => Promise.all(MODELS.map(registerAndPredict).map(inTurn)));
  await Promise.all([checked, predicted]);
  return [...failures];
}
