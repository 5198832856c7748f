import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from '@jest/globals';
import { asap, box, feature, polygon, putBag } from '../support/annotations.js';
import { slidebag } from '../support/cli.js';
import { bagsNamed, newFolder, put, sheet } from '../support/files.js';
import { writeSlide } from '../support/slides.js';
import { faults, Study } from '../support/study.js';

/** Four patches of 100 px in a row. */
const ROW = [0, 100, 200, 300].map((x) => [x, 0]);
const PLACED = { dataset: 'd', patchSide: '100px', coordsUnit: 'px' };
const TUMOUR = asap([['_0', box(0, 0, 250, 100)], ['_2', box(0, 0, 25, 100)]]); // prettier-ignore

async function studyOf(files, names = ['a', 'b'], options = {}) {
  const [features, outlines, study] = [newFolder('features'), newFolder('outlines'), await Study.open()];
  for (const name of names) putBag(features, name, ROW);
  for (const [name, content] of Object.entries(files)) put(join(outlines, name), content);
  await study.import(features, PLACED);
  return { study, outlines, summary: await study.import(outlines, options) };
}

const served = async (study, name, query) => study.get(`${await study.url(name)}?${query}`);
const coverageOf = async (study, name, kind = 'Tumor') =>
  (await served(study, name, `annotation=${kind}`)).tensors.coverage.values;
const refusal = async (study, name, query = 'annotation=Tumor') =>
  study.refusal(`${await study.url(name)}?${query}`);

test("CAMELYON's groups need no flag, and their folder joins the only dataset", async () => {
  const { study, summary } = await studyOf({ 'a.xml': TUMOUR, 'README.md': 'Outlines' });
  expect(summary).toMatchObject({ dataset: 'd', found: 1, problems: [] });
  expect(summary.annotations.classes).toContainEqual({
    name: 'Tumor',
    slides: 1,
    merged: ['_0'],
    cut: ['_2'],
  });
  expect(await coverageOf(study, 'a', 'tumor')).toEqual([0.75, 1, 0.5, 0]);
  const normal = await served(study, 'b', 'annotation=Tumor');
  expect([normal.tensors.coverage.values, normal.metadata.slides_without_annotations]).toEqual([
    [0, 0, 0, 0],
    '["b"]',
  ]);
  expect(await refusal(study, 'b', 'annotation=Tumour')).toMatchObject({
    code: 'NOT_FOUND',
    message: 'No annotation has the class "Tumour". The classes are Tumor, _2.',
  });
  for (const query of [
    'minCoverage=0.5',
    'annotation=Tumor&minCoverage=50',
    'annotation=Tumor&patchLabels=yes',
  ])
    expect(await refusal(study, 'a', query)).toMatchObject({ status: 400 });
});

test('rows are kept to a class before they are sampled, in every kind of response', async () => {
  const { study } = await studyOf({ 'a.xml': TUMOUR, 'b.xml': asap([['Tumor', box(300, 0, 400, 100)]]) });
  const rowsOf = async (query) => (await served(study, 'a', `annotation=Tumor&${query}`)).tensors.rows.values;
  expect(await rowsOf('minCoverage=0')).toEqual([0, 1, 2]);
  expect(await rowsOf('maxCoverage=0')).toEqual([3]);
  expect(await rowsOf('minCoverage=0.75&rows=1:')).toEqual([1]);
  for (let seed = 0; seed < 5; seed++)
    expect(await rowsOf(`minCoverage=0.75&sample=2&seed=${seed}`)).toEqual([0, 1]);
  const shots = await rowsOf('shots=2');
  expect(await rowsOf('shots=2&minCoverage=0')).toEqual(shots.filter((row) => row < 3));

  await study.import(sheet(['slide_id,patient_id', 'a,p', 'b,p']));
  const [{ joinedBag: bag }] = await study.nodes(
    'patients',
    'joinedBag(featureSet: "features") { url(annotation: "Tumor", minCoverage: 1) }',
  );
  const { tensors } = await study.get(bag.url);
  expect([tensors.slide_index.values, tensors.features.values]).toEqual([[0, 1], [1, 1, 1, 1, 3, 3, 3, 3]]); // prettier-ignore
  const [inline] = await study.nodes(
    'bags',
    'id tensor: inline(tensor: "patch_labels", annotation: "Tumor", patchLabels: "0.6") { values }',
  );
  expect(inline.tensor.values).toEqual([1, 1, 0, 0]);
  expect((await study.get(`/v1/coverage/${inline.id}?annotation=Tumor`)).tensors.coverage.values).toEqual([
    0.75, 1, 0.5, 0,
  ]);
});

test('groups are merged and cut by rules that the source remembers', async () => {
  const drawn = [feature('invasive', polygon(box(0, 0, 150, 100))), feature('dcis', polygon(box(100, 0, 300, 100))), feature('necrosis', polygon(box(0, 0, 400, 50)))]; // prettier-ignore
  const rules = { mergeGroups: ['Cancer=invasive,DCIS,lcis'], cutGroups: ['cancer=necrosis'] };
  const { study, outlines, summary } = await studyOf(
    { 'a.geojson.gz': gzipSync(JSON.stringify(drawn)) },
    ['a'],
    rules,
  );
  expect(summary.problems).toMatchObject([
    { code: 'UNKNOWN_NAME', message: expect.stringMatching(/has the group lcis,/) },
  ]);
  await study.import(outlines);
  expect(await coverageOf(study, 'a', 'Cancer')).toEqual([0.5, 0.5, 0.5, 0]);
  await study.import(outlines, { cutGroups: [''] });
  expect(await coverageOf(study, 'a', 'Cancer')).toEqual([1, 1, 1, 0]);
  await expect(study.import(outlines, { mergeGroups: ['invasive'] })).rejects.toThrow(
    /not a class and its groups/,
  );
});

test('a damaged, changed or lost file never passes for a slide without lesions', async () => {
  const names = ['cut', 'empty', 'fine', 'lost', 'redrawn'];
  const files = {
    ...Object.fromEntries(names.map((name) => [`${name}.xml`, TUMOUR])),
    'cut.xml': TUMOUR.slice(0, 200),
    'empty.xml': '',
  };
  const { study, outlines, summary } = await studyOf(files, names);
  expect(faults(summary)).toEqual(['FILE_UNREADABLE cut.xml', 'FILE_UNREADABLE empty.xml']);
  const url = `${await study.url('redrawn')}?annotation=Tumor`;
  const etag = (await study.fetch(url, { method: 'HEAD' })).headers.get('etag');
  put(join(outlines, 'redrawn.xml'), asap([['Tumor', box(0, 0, 100, 100)]]));
  rmSync(join(outlines, 'lost.xml'));
  const codes = async () => Promise.all(names.map(async (name) => (await refusal(study, name))?.code));
  expect(await codes()).toEqual([
    'FILE_UNREADABLE',
    'FILE_UNREADABLE',
    undefined,
    'FILE_MISSING',
    'SOURCE_CHANGED',
  ]);
  expect((await slidebag(study.home, 'check')).stdout).toMatch(/SOURCE_CHANGED[^]*redrawn\.xml has changed/);

  await study.import(outlines);
  expect(await codes()).toEqual(['FILE_UNREADABLE', 'FILE_UNREADABLE', undefined, 'FILE_MISSING', undefined]);
  expect((await study.fetch(url, { method: 'HEAD', headers: { 'if-none-match': etag } })).status).toBe(200);
  expect(await coverageOf(study, 'redrawn')).toEqual([1, 0, 0, 0]);
});

test('two opinions are never merged, and unknown geometry is never guessed', async () => {
  const { study } = await studyOf({
    'first/a.xml': TUMOUR,
    'second/a.json': JSON.stringify(feature('tumor', polygon(box(0, 0, 50, 100)))),
  });
  expect(await refusal(study, 'a')).toMatchObject({
    code: 'AMBIGUOUS',
    message: expect.stringMatching(/Tumor@first\/asap or Tumor@second/),
  });
  expect(await coverageOf(study, 'a', 'Tumor@second')).toEqual([0.5, 0, 0, 0]);

  const unstated = newFolder('unstated');
  putBag(unstated, 'c', ROW);
  await study.import(unstated, { dataset: 'd' });
  await study.import(bagsNamed('bare'), { dataset: 'd', name: 'plain' });
  for (const name of ['c', 'bare'])
    expect(await refusal(study, name)).toMatchObject({ code: 'UNKNOWN_GEOMETRY' });
});

test('what was mended, lies outside or joins nothing is reported, in any order of imports', async () => {
  const eight = [[0, 0], [100, 100], [100, 0], [0, 100]]; // prettier-ignore
  const { study, outlines, summary } = await studyOf(
    { 'a.xml': asap([['Tumor', eight], ['Tumor', [[5, 5], [6, 6]]], ['Tumor', box(900, 700, 2000, 900)]]), 'Slide_2.xml': TUMOUR }, // prettier-ignore
    ['a', 'slide-2'],
  );
  expect(faults(summary)).toEqual([
    'MENDED_OUTLINE a.xml',
    'MENDED_OUTLINE a.xml',
    'UNKNOWN_NAME Slide_2.xml',
  ]);
  expect(JSON.stringify(summary.problems)).toMatch(/Did you mean slide-2\?/);
  expect(await coverageOf(study, 'a')).toEqual([0.5, 0, 0, 0]);
  await study.import(await writeSlide(join(newFolder('slides'), 'a.tif')), { dataset: 'd' });
  expect((await study.nodes('problems', 'message', 'code: "OUTSIDE_SLIDE"'))[0].message).toMatch(
    /slide a of 1024 × 768 px: "Annotation 2" at line \d+ spans \(900, 700\) to \(2000, 900\)/,
  );

  for (const [name, content] of [
    ['settings.xml', '<settings><a /></settings>'],
    ['photo.bmp', 'BM'],
  ])
    // prettier-ignore
    expect((await study.import(put(join(outlines, name), content))).error).toMatchObject({ code: 'NOTHING_FOUND' });
  expect(await study.import(put(join(outlines, 'slide-2.xml'), TUMOUR))).toMatchObject({
    new: 1,
    error: undefined,
  });
});

test.each([true, false])(
  'a TCGA file joins its slide without the UUID (features first: %s)',
  async (isFirst) => {
    const short = 'TCGA-05-4244-01Z-00-DX1';
    const long = `${short}.d4ff32cd-38cf-40ea-8213-45c2b100ac01`;
    const [features, study] = [newFolder('features'), await Study.open()];
    putBag(features, long, ROW);
    const paths = [features, put(join(newFolder('outlines'), `${short}.xml`), TUMOUR)];
    for (const path of isFirst ? paths : paths.reverse()) await study.import(path, PLACED);
    expect(await study.nodes('slides', 'name annotationClasses')).toEqual([
      { name: long, annotationClasses: ['Tumor', '_2'] },
    ]);
    expect(await coverageOf(study, long)).toEqual([0.75, 1, 0.5, 0]);
  },
);

test.each(['', '.d4ff32cd-38cf-40ea-8213-45c2b100ac01'])(
  "Snuffy's bag without a UUID and the slide's file with it share the annotations (%s)",
  async (ending) => {
    const short = 'TCGA-05-4244-01Z-00-DX1';
    const long = `${short}.d4ff32cd-38cf-40ea-8213-45c2b100ac01`;
    const { study } = await studyOf({ [`${short}${ending}.xml`]: TUMOUR }, [short]);
    await study.import(await writeSlide(join(newFolder('slides'), `${long}.tif`)), { dataset: 'd' });
    expect(await coverageOf(study, short)).toEqual([0.75, 1, 0.5, 0]);
    expect(await study.nodes('slides', 'name annotationClasses', 'annotatedFor: "Tumor"')).toEqual(
      [short, long].map((name) => ({ name, annotationClasses: ['Tumor', '_2'] })),
    );
  },
);

test('cohorts filter on classes, and on having been annotated', async () => {
  const { study } = await studyOf({ 'a.xml': TUMOUR, 'b.xml': asap([]) }, ['a', 'b', 'c']);
  await study.import(sheet(['slide_id,patient_id', 'a,p', 'b,q', 'c,r']));
  expect(await study.names('slides', 'annotationClass: "tumor"')).toEqual(['a']);
  expect(await study.names('patients', 'not: { annotationClass: "Tumor" }')).toEqual(['q', 'r']);
  expect(await study.names('bags', 'slide: { annotatedFor: "Tumor" }')).toEqual(['a', 'b']);
  expect(await study.error('{ slides(where: { annotationClass: "Stroma" }) { totalCount } }')).toMatchObject({
    code: 'NOT_FOUND',
  });
});

test('tiling is kept to a class, and goes stale with its outlines', async () => {
  const folder = newFolder('slides');
  for (const name of ['a', 'b']) await writeSlide(join(folder, `${name}.tif`));
  put(join(folder, 'a.xml'), asap([['Tumor', box(0, 0, 540, 768)]]));
  const study = await Study.of(folder);
  const tile = async () => {
    const { tileSlides } = await study.query(`mutation {
      tileSlides(dataset: "d", patchSize: 256, magnification: 20, annotation: "Tumor", minCoverage: 0.5) {
        tiling { patchSet { name } withoutAnnotations } } }`);
    const [{ url }] = await study.nodes('slidePatches', 'url(annotation: "Tumor")');
    const { coords, coverage } = (await study.get(url)).tensors;
    return { ...tileSlides.tiling, coords: coords.values, coverage: coverage.values };
  };
  expect(await tile()).toEqual({
    patchSet: { name: '20x_256px_tumor_0.5' },
    withoutAnnotations: ['b'],
    coords: [256, 256],
    coverage: [1],
  });

  put(join(folder, 'a.xml'), asap([['Tumor', box(512, 0, 704, 768)]]));
  expect((await study.import(folder)).results).toMatchObject({ stale: 1 });
  expect((await study.nodes('problems', 'message', 'code: "STALE_RESULT"'))[0].message).toMatch(
    /--annotation tumor --min-coverage 0.5/,
  );
  expect(await tile()).toMatchObject({ coords: [512, 256], coverage: [0.75] });
});

test('an annotation file alone puts no slide into a split', async () => {
  const { study } = await studyOf({
    'a.xml': TUMOUR,
    'TCGA-05-4244-01Z-00-DX1.xml': TUMOUR,
    'c.xml': TUMOUR,
  });
  await study.query('mutation { createSplit(dataset: "d", name: "cv", folds: 2) { id } }');
  const { split, samples } = await study.query(
    '{ split(dataset: "d", name: "cv") { folds { test } } samples(dataset: "d") { totalCount } }',
  );
  expect([split.folds.flatMap((fold) => fold.test).sort(), samples.totalCount]).toEqual([['a', 'b'], 2]);
});
