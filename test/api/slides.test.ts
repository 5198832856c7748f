import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from '@jest/globals';
import { start } from '../support/cli.js';
import { bagsNamed, newFolder, put, sheet } from '../support/files.js';
import { colourAt, HEIGHT, picture, WIDTH, writeSlide } from '../support/slides.js';
import { faults, Study } from '../support/study.js';

const JOB =
  'id state tiling { patchSet { name computed reused failed } patches withoutTissue withoutInput } items { nodes { name error { code message } } }';
const tile = async (study, args) =>
  (await study.query(`mutation { tileSlides(dataset: "d", ${args}) { ${JOB} } }`)).tileSlides;
const GRID = 'patchSize: 256, magnification: 20';
const errorsOf = ({ items }) =>
  Object.fromEntries(items.nodes.flatMap(({ name, error }) => (error ? [[name, error.code]] : [])));

async function studyOf(slides) {
  const folder = newFolder('slides');
  for (const [name, options] of Object.entries(slides))
    await writeSlide(join(folder, `${name}.tif`), options);
  return { folder, study: await Study.of(folder) };
}

const patchesOf = async (study, set, name = 'a', query = '') =>
  (
    await study.get(
      (await study.nodes('slidePatches', 'url', `name: "${name}", patchSet: "${set}"`))[0].url + query,
    )
  ).tensors;

test('slide files give their size, resolution, thumbnail and regions', async () => {
  const { study } = await studyOf({ a: { mpp: 0.25 }, unstated: { mpp: null } });
  const fields =
    'file { status width height magnification { value basis } micronsPerPixel { value basis } thumbnailUrl(size: 256) regionUrl(x: 300, y: 280, side: 64) }';
  const [{ file }, unstated] = await study.nodes('slides', fields);
  expect(file).toMatchObject({
    status: 'READY',
    width: WIDTH,
    height: HEIGHT,
    magnification: { value: 40, basis: 'INFERRED' },
    micronsPerPixel: { value: 0.25, basis: 'STATED' },
  });
  expect(unstated.file).toMatchObject({
    magnification: { value: null },
    micronsPerPixel: { basis: 'UNKNOWN' },
  });
  const thumbnail = await picture(study, file.thumbnailUrl);
  expect([thumbnail.width, thumbnail.height]).toEqual([256, 192]);
  expect(thumbnail.at(128, 96)[1]).toBeLessThan(150);
  expect(thumbnail.at(10, 10)[1]).toBeGreaterThan(235);
  expect((await picture(study, file.regionUrl)).at(5, 9)).toEqual(colourAt(305, 289));
  expect(await study.refusal(file.thumbnailUrl.replace('256', '99999'))).toMatchObject({ status: 400 });
});

test('a bad or plain image costs only itself, and a slide file is not taken for features', async () => {
  const folder = bagsNamed('a');
  await writeSlide(join(folder, 'a.tif'));
  await writeSlide(join(folder, 'b.tif'));
  await writeSlide(join(folder, 'mask.tif'), { tile: false });
  put(join(folder, 'cut.svs'), 'II*\0\xff\xff\0\0');
  const study = await Study.open();
  const summary = await study.import(folder, { dataset: 'd' });
  expect(summary).toMatchObject({
    slideFiles: 2,
    skipped: [{ reason: expect.stringContaining('without tiles') }],
  });
  expect(faults(summary)).toEqual(['FILE_UNREADABLE cut.svs']);
  const { join: joined } = await study.import(sheet(['slide_id,label', 'a,x', 'b,y']), { dataset: 'd' });
  expect(joined.rowsWithoutFeatures.map(({ name }) => name)).toEqual(['b']);
});

test('without OpenSlide, tiled TIFF gives the same patches, and other formats name the remedy', async () => {
  const folder = newFolder('slides');
  await writeSlide(join(folder, 'a.tif'));
  put(join(folder, 'b.ndpi'), 'anything');
  const study = await Study.open();
  const run = async (...args) =>
    JSON.parse(
      (
        await start(study.home, [...args, '--dataset', 'd', '--json'], {
          env: { SLIDEBAG_OPENSLIDE: 'none' },
        }).ended
      ).stdout,
    );
  expect((await run('import', folder)).problems).toMatchObject([
    { code: 'NO_OPENSLIDE', severity: 'WARNING', message: expect.stringMatching(/Install it: \w+/) },
  ]);
  expect(await run('tile', '--patch-size', '256', '--target-mag', '20')).toMatchObject({ patches: 2 });
});

test('the grid covers the tissue, and its patches are the pixels at their places', async () => {
  const { study } = await studyOf({ a: {}, blank: { paint: () => [244, 244, 244] } });
  await study.import(bagsNamed('other'), { dataset: 'd' });
  expect((await tile(study, GRID)).tiling).toEqual({
    patchSet: { name: '20x_256px', computed: 2, reused: 0, failed: 0 },
    patches: 2,
    withoutTissue: ['blank'],
    withoutInput: ['other'],
  });
  const { coords, patches } = await patchesOf(study, '20x_256px');
  expect(coords.rows).toEqual([
    [256, 256],
    [512, 256],
  ]);
  const expected = coords.rows.flatMap(([x, y]) =>
    Array.from({ length: 256 * 256 }, (_, index) => colourAt(x + (index % 256), y + (index >> 8))).flat(),
  );
  expect(patches.bytes.equals(Buffer.from(expected))).toBe(true);
  expect((await tile(study, GRID)).tiling.patchSet).toMatchObject({ computed: 0, reused: 2 });

  await tile(study, 'patchSize: 64, magnification: 10, step: 32, tissueThreshold: 1');
  const dense = await patchesOf(study, '10x_64px_32px_step');
  expect(dense.coords.rows).toEqual([320, 384, 448, 512, 576].map((x) => [x, 320]));
  expect(dense.patches.shape).toEqual([5, 64, 64, 3]);
});

test('white and black filters drop what is mostly glass or dark', async () => {
  const { study } = await studyOf({
    a: { paint: (x, y) => (x >= 512 && x < 752 && y >= 272 && y < 496 ? [60, 0, 40] : colourAt(x, y)) },
  });
  const count = async (name, args) =>
    (await tile(study, `name: "${name}", patchSize: 64, magnification: 20, ${args}`)).tiling.patches;
  expect(await count('all', '')).toBe(32);
  await tile(study, 'name: "wide", patchSize: 300, magnification: 20');
  await tile(study, 'name: "white", patchSize: 300, magnification: 20, whiteThreshold: 15');
  expect((await patchesOf(study, 'wide')).coords.rows).toHaveLength(6);
  expect((await patchesOf(study, 'white')).coords.rows).toEqual([
    [300, 300],
    [600, 300],
  ]);
  // The two outer corners of the dark half are 56 % dark.
  expect(await count('black', 'blackThreshold: 50')).toBe(18);
});

test('a resolution is never guessed', async () => {
  const { study } = await studyOf({ a: {}, unstated: { mpp: null }, coarse: { mpp: 1 } });
  const job = await tile(study, GRID);
  expect([job.state, errorsOf(job)]).toEqual([
    'FAILED',
    { unstated: 'NO_RESOLUTION', coarse: 'NO_RESOLUTION' },
  ]);
  await study.import(sheet(['slide_id,mpp', 'unstated,0.25', 'coarse,0.5']), { dataset: 'd' });
  const { retryJob } = await study.query(`mutation { retryJob(id: "${job.id}") { ${JOB} } }`);
  expect(retryJob.state).toBe('DONE');
  expect((await patchesOf(study, '20x_256px', 'unstated')).coords.rows).toEqual([
    [0, 0],
    [512, 0],
  ]);
});

test.each([
  ['patchSize: 256', /the magnification/],
  [`${GRID}, tissueThreshold: 50`, /from 0 to 1/],
  ['regions: true, patchSize: 256', /2048 px/],
  [`${GRID}, stainTarget: "/etc/hostname"`, /outside the allowed folders/],
  [`${GRID}, tissueThreshold: 0.5`, /made with other settings/],
])('%s is refused', async (args, message) => {
  const { study } = await studyOf({ a: {} });
  await tile(study, GRID);
  expect((await study.error(`mutation { tileSlides(dataset: "d", ${args}) { id } }`)).message).toMatch(
    message,
  );
});

test('a patch set is encoded like any other, and refuses a slide that has changed or gone', async () => {
  const { study, folder } = await studyOf({ a: {}, b: {} });
  await tile(study, GRID);
  const { url } = (await study.nodes('slidePatches', 'url', 'name: "b"'))[0];
  await writeSlide(join(folder, 'b.tif'), { mpp: 0.49 });
  const { encodePatches: job } = await study.query(
    `mutation { encodePatches(dataset: "d", encoder: "colour-texture-baseline") { ${JOB} } }`,
  );
  expect(errorsOf(job)).toEqual({ b: 'FILE_CHANGED' });
  const [bag] = await study.nodes(
    'bags',
    'url shape geometry { patchSizeLevel0 { value } magnification { value } }',
  );
  expect(bag).toMatchObject({
    shape: [2, 38],
    geometry: { patchSizeLevel0: { value: 256 }, magnification: { value: 20 } },
  });
  expect((await study.get(bag.url)).tensors.coords.rows).toEqual([
    [256, 256],
    [512, 256],
  ]);
  expect(await study.refusal(url)).toMatchObject({ code: 'FILE_CHANGED' });
  rmSync(join(folder, 'b.tif'));
  expect(await study.refusal(url)).toMatchObject({ code: 'FILE_MISSING' });
});

test('two different files of one slide are a conflict', async () => {
  const { study } = await studyOf({ a: {} });
  await study.import(await writeSlide(join(newFolder('rescans'), 'a.tif')), { dataset: 'd' });
  expect((await study.nodes('slides', 'file { status }'))[0].file.status).toBe('CONFLICT');
  expect(errorsOf(await tile(study, GRID))).toEqual({ a: 'DUPLICATE' });
});
