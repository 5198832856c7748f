import { readFileSync } from 'node:fs';
import { beforeAll, expect, test } from '@jest/globals';
import { inProject } from '../support/files.js';
import { PAGES } from '../support/pages.js';
import { scoring } from '../support/scoring.js';
import { Study } from '../support/study.js';

/** A query, and the answer if the page shows one within a line of it. */
const EXAMPLE = /```graphql\n([^`]*)```(?:\n\n(?:.*:\n\n)?```json\n([^`]*)```)?/g;
const EXAMPLES = PAGES.flatMap((page) =>
  [...readFileSync(inProject(page), 'utf8').matchAll(EXAMPLE)].map(([, query, shown = '{}'], index) => [
    page,
    index + 1,
    query,
    JSON.parse(shown),
  ]),
);

let study;
beforeAll(async () => {
  study = await Study.open({ shared: true });
  for (const path of ['sample', 'sample/labels.csv']) await study.import(inProject(path));
  const [{ name, shape, featureSet }] = await study.nodes(
    'bags',
    'name shape featureSet { name }',
    'minRows: 2',
  );
  const scores = Array.from({ length: shape[0] }, (_, row) => row);
  await study.query(
    `mutation { uploadScores(dataset: "sample", name: "detect", of: "${name}", featureSet: "${featureSet.name}", scores: [${scores}]) }`,
  );
  // These stand in for the attention that `npm start` computes.
  const [{ shape: scored }] = await study.nodes(
    'bags',
    'shape',
    'name: "S02-A", featureSet: "patch-features"',
  );
  await study.query(
    `mutation { uploadScores(dataset: "sample", name: "abmil", of: "S02-A", featureSet: "patch-features", scores: [${Array(scored[0]).fill(1)}]) }`,
  );
  const slides = await study.names('slides');
  const guesses = slides.map((of, index) => ({ of, probabilities: index % 3 ? [0.3, 0.7] : [0.6, 0.4] }));
  await scoring(study, 'sample').upload('abmil', guesses, { classes: ['benign', 'tumour'] });
});

test.each(EXAMPLES)(
  '%s, example %i, finds something in the sample study',
  async (_page, _index, query, shown) => {
    const answer = await study.query(query);
    expect(answer).toMatchObject(shown);
    expect(JSON.stringify(answer)).not.toMatch(/"nodes":\[\]|^\{"\w+":null/);
  },
);
