import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { cohortOf, studyOf } from '../support/experiments.js';
import { npy, put } from '../support/files.js';

test('members without a usable bag or a label are named, and left out only on request', async () => {
  const study = await studyOf([...cohortOf(5), 'p5,s5,'], ['s0', 's1', 's2', 's5']);
  put(join(study.folder, 's3.npy'), npy([0, 4]));
  await study.import(study.folder, { dataset: 'd' });
  rmSync(join(study.folder, 's2.npy'));
  await study.importSplit(['train,test', 's0,s1', 's2,', 's3,', 's4,', 's5,']);
  const part = 'split: "theirs", part: TRAIN, task: "label"';
  const { code, message } = await study.failToSample(part);
  expect([code, message]).toEqual([
    'INCOMPLETE_SAMPLES',
    expect.stringMatching(/missing: s2\n.*empty: s3\n.*no bag in the feature set: s4\n.*no label: s5\n/),
  ]);
  expect((await study.failToSample(`${part}, skipMissing: true`)).message).toMatch(
    /^1 member.*skipUnlabelled/s,
  );
  const list = await study.sampleList(
    `${part}, skipMissing: true, skipUnlabelled: true`,
    'nodes { name } leftOut { names }',
  );
  expect(list).toEqual({
    nodes: [{ name: 's0' }],
    leftOut: ['s2', 's3', 's4', 's5'].map((name) => ({ names: [name] })),
  });
});

test('a fold and part are never guessed', async () => {
  const study = await studyOf(cohortOf(4));
  await study.make('createSplit', 'name: "cv", folds: 2');
  for (const [args, message] of Object.entries({
    'split: "cv", part: TRAIN': /Name a fold/,
    'split: "cv", fold: 2, part: TRAIN': /no fold 2/,
    'split: "cv", fold: 0': /Name a part/,
    'split: "cv", fold: 0, part: VALIDATION': /no validation part. It has train and test/,
    'part: TRAIN': /need a split/,
    'split: "vc", fold: 0, part: TEST': /no split "vc". It has: cv/,
  }))
    expect((await study.failToSample(args)).message).toMatch(message);
});

test("a patient's bag holds only the slides of its part, and comes with the report", async () => {
  const study = await studyOf(['patient_id,slide_id,report', 'p,a,Seen.', 'p,b,Seen.', 'p,c,Seen.', 'q,d,']);
  await study.importSplit(['train,test', 'a,d', 'c,']);
  const [sample] = await study.samples('split: "theirs", part: TRAIN, level: PATIENT', 'name text url');
  expect([sample.name, sample.text, (await study.get(sample.url)).metadata.slides]).toEqual([
    'p',
    'Seen.',
    '["a","c"]',
  ]);
});

test("a filter narrows a patient's bag and label, also through a split that it made", async () => {
  const study = await studyOf([
    'patient_id,slide_id,stain,label',
    'p,a,HE,0',
    'p,b,IHC,1',
    'q,c,HE,0',
    'q,d,IHC,0',
  ]);
  await study.make('createTask', 'name: "any", label: "label", level: PATIENT, disagreement: MAX');
  const where = 'where: {attributes: [{key: "stain", equals: "HE"}]}';
  const expected = [
    { label: 0, bags: [{ name: 'a' }] },
    { label: 0, bags: [{ name: 'c' }] },
  ];
  expect(await study.samples(`task: "any", ${where}`, 'label bags { name }')).toEqual(expected);
  await study.make('createSplit', `name: "he", folds: 2, stratify: "any", ${where}`);
  expect(expected).toContainEqual(
    (await study.samples('task: "any", split: "he", fold: 0, part: TEST', 'label bags { name }'))[0],
  );
});

test('a label that rests on a slide without a bag is not served with the other slides', async () => {
  const study = await studyOf(['patient_id,slide_id,label', 'p,a,0', 'p,b,1', 'q,c,1', 'q,d,0'], ['a', 'c']);
  await study.make('createTask', 'name: "any", label: "label", level: PATIENT, disagreement: MAX');
  expect((await study.failToSample('task: "any"')).message).toMatch(
    /label comes from a slide that has no usable bag: p\n/,
  );
  expect(await study.samples('task: "any", skipMissing: true')).toEqual([{ name: 'q', label: 1 }]);
});

test('pages of samples are of one list', async () => {
  const study = await studyOf(cohortOf(3));
  const page = async (after) =>
    (
      await study.query(
        'query($after: String) { samples(dataset: "d", task: "label", first: 2, after: $after) { nodes { name label } pageInfo { endCursor hasNextPage } } }',
        { after },
      )
    ).samples;
  const first = await page(null);
  await study.query(
    'mutation { setAttributes(dataset: "d", level: SLIDE, name: "s2", attributes: {label: "high"}) }',
  );
  expect(await page(first.pageInfo.endCursor)).toMatchObject({
    nodes: [{ name: 's2', label: 1 }],
    pageInfo: { hasNextPage: false },
  });
});

test('an n-shot subset always serves the same rows of each slide, also joined and under a sample', async () => {
  const study = await studyOf(['patient_id,slide_id', 'p,a', 'p,b', 'q,c'], ['c']);
  for (const name of 'ab') put(join(study.folder, `${name}.npy`), npy([name === 'a' ? 500 : 3, 4]));
  await study.import(study.folder, { dataset: 'd' });
  await study.importSplit(['train,test', 'a,c', 'b,']);
  const rowsOf = async (subset, args, url = 'url') => {
    await study.make('createSubset', `name: "few", from: "theirs", force: true, ${subset}`);
    const [sample] = await study.samples(`split: "few", part: TRAIN ${args}`, url);
    const { rows, features } = (await study.get(sample.url)).tensors;
    expect(features.values.filter((_, index) => index % 4 === 0)).toEqual(
      rows.values.map((row) => 4 * (row % 500)),
    );
    return rows.values;
  };
  const five = await rowsOf('shots: 5', '');
  expect(new Set(five).size).toBe(5);
  expect(five).toMatchInlineSnapshot(`
   [
     17,
     20,
     42,
     375,
     408,
   ]
  `);
  expect(await rowsOf('shots: 5', 'level: PATIENT')).toEqual([...five, 500, 501, 502]);
  expect(five).toEqual(expect.arrayContaining(await rowsOf('shots: 5', '', 'url(sample: 2)')));
  expect(await rowsOf('shots: 20', '')).toEqual(expect.arrayContaining(five));
  expect(await rowsOf('shots: 5, seed: 1', '')).not.toEqual(five);
});
