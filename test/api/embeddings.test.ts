import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { cohortOf, studyOf } from '../support/experiments.js';
import { fixture, newFolder, npy, put } from '../support/files.js';
import { Study } from '../support/study.js';

// a holds 0 to 7 in two rows, and b holds 0 to 11 in three.
const TWO_SLIDES = ['patient_id,slide_id', 'p,a', 'p,b'];

test('an embedding comes from the bag alone, and is reused until the bag changes', async () => {
  const study = await studyOf([...TWO_SLIDES, 'p,c'], ['a', 'b']);
  const embed = async (encoder = 'mean', name = 'a', level = 'slide') =>
    (
      await study.query(
        `{ it: ${level}(dataset: "d", name: "${name}") { embedding(encoder: "${encoder}") { values origin } } }`,
      )
    ).it.embedding;
  const twice = await study.query(
    '{ slide(dataset: "d", name: "a") { one: embedding(encoder: "mean") { origin } two: embedding(encoder: "mean") { origin } } }',
  );
  // On PostgreSQL, one of them may come only after the other has ended.
  expect([twice.slide.one.origin, twice.slide.two.origin].sort().join()).toMatch(
    /^(CACHED|COMPUTED),COMPUTED$/,
  );
  expect(await embed()).toEqual({ values: [2, 3, 4, 5], origin: 'CACHED' });
  expect((await embed('mean-std')).values).toEqual([2, 3, 4, 5, 2, 2, 2, 2]);
  expect((await embed('max', 'p', 'patient')).values).toEqual([8, 9, 10, 11]);
  expect(await embed('mean', 'c')).toBeNull();

  expect(
    (await study.make('encodeSlides', 'encoder: "mean"', 'encoding { withoutInput }')).encoding.withoutInput,
  ).toEqual(['c']);
  expect(await embed()).toEqual({ values: [2, 3, 4, 5], origin: 'STORED' });
  put(
    join(study.folder, 'a.npy'),
    npy([3, 4], () => -1),
  );
  await expect(embed()).rejects.toThrow(/FILE_CHANGED/);
  await study.import(study.folder);
  expect([await embed(), (await embed('max')).values]).toEqual([
    { values: [-1, -1, -1, -1], origin: 'COMPUTED' },
    [-1, -1, -1, -1],
  ]);
});

test('empty, non-finite and odd bags are errors and never NaN', async () => {
  const study = await studyOf(TWO_SLIDES);
  put(join(study.folder, 'empty.npy'), npy([0, 4]));
  put(
    join(study.folder, 'nan.npy'),
    npy([2, 4], (index) => (index === 5 ? NaN : 1)),
  );
  put(join(study.folder, 'wide.npy'), npy([2, 5]));
  await study.import(study.folder);
  const outcome = async (mutation) => {
    const { items } = await study.make(mutation, 'encoder: "max"', 'items { nodes { name error { code } } }');
    return Object.fromEntries(items.nodes.map(({ name, error }) => [name, error?.code]));
  };
  expect(await outcome('encodeSlides')).toEqual({
    empty: 'EMPTY_BAG',
    nan: 'NON_FINITE',
    wide: 'ENCODER_MISMATCH',
  });
  expect(await outcome('encodePatients')).toEqual({
    empty: 'NO_PATIENT',
    nan: 'NO_PATIENT',
    wide: 'NO_PATIENT',
  });
  expect(
    (await study.error('{ slide(dataset: "d", name: "empty") { embedding(encoder: "mean") { values } } }'))
      .code,
  ).toBe('EMPTY_BAG');
});

test("a check does not take a one-slide patient's embedding for a copy", async () => {
  const study = await studyOf(cohortOf(2));
  for (const mutation of ['encodeSlides', 'encodePatients'])
    await study.make(mutation, 'encoder: "mean"', 'id');
  expect((await study.make('check', '', 'health { bags errors }')).health).toEqual({ bags: 6, errors: 0 });
});

test('imported embeddings are found by their encoder', async () => {
  const study = await Study.of(fixture('atlaspatch'));
  const [bag] = await study.nodes('bags', 'name inline { values }', 'encoder: "moozy"');
  const { patient } = await study.query(
    `{ patient(dataset: "d", name: "${bag.name}") { embedding(encoder: "moozy") { values device } } }`,
  );
  expect(patient.embedding).toEqual({ values: bag.inline.values, device: null });
});

test('similar is exact under any filter, and follows imports', async () => {
  const folder = newFolder('vectors');
  // Slide i lies on the unit circle at i degrees, at a distance that grows with i.
  const place = (index, degrees = index) =>
    put(
      join(folder, `s${index}.npy`),
      npy([2], (axis) => (1 + index) * (axis ? Math.sin : Math.cos)((degrees * Math.PI) / 180)),
    );
  for (let index = 0; index < 101; index++) place(index);
  const study = await studyOf(
    cohortOf(101, (index) => `,${index}`, ',age'),
    [],
  );
  await study.import(folder, { dataset: 'd' });
  const ask = (args) =>
    `{ similar(dataset: "d", featureSet: "vectors/slide", ${args}) { unsearched nodes { name distance bag { patient { name } } } } }`;
  const nearest = async (args) => (await study.query(ask(args))).similar.nodes.map(({ name }) => name);

  const { nodes } = (await study.query(ask('to: "s0", first: 60'))).similar;
  expect(nodes.map(({ name }) => name)).toEqual(Array.from({ length: 60 }, (_, index) => `s${index + 1}`));
  expect(nodes[59]).toMatchObject({ distance: expect.closeTo(0.5, 6), bag: { patient: { name: 'p60' } } });
  expect(await nearest('to: "s0", first: 2, where: {attributes: [{key: "label", equals: "low"}]}')).toEqual([
    's2',
    's4',
  ]);
  expect(await nearest('to: "s0", first: 2, where: {attributes: [{key: "age", gt: 98}]}')).toEqual([
    's99',
    's100',
  ]);
  expect(await nearest('vector: [0, 0], first: 2, metric: EUCLIDEAN')).toEqual(['s0', 's1']);
  expect((await study.error(ask('vector: [1, 2, 3]'))).message).toMatch(
    /3 wide, and "vectors\/slide" is 2 wide/,
  );

  place(77, 0.5);
  put(
    join(folder, 's2.npy'),
    npy([2], () => NaN),
  );
  rmSync(join(folder, 's1.npy'));
  await study.import(folder);
  expect((await study.query(ask('to: "s0", first: 2'))).similar).toMatchObject({
    unsearched: ['s1', 's2'],
    nodes: [{ name: 's77' }, { name: 's3' }],
  });
});
