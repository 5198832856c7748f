/* The slides are synthetic, 1024 × 768 px at 0.5 µm a pixel. */
import { cpSync, mkdirSync, rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { beforeAll, expect, test } from '@jest/globals';
import {
  becomes,
  button,
  firstCells,
  link,
  matches,
  panel,
  paramsOf,
  pixelAt,
  rowsOf,
  says,
  sizeOf,
  visit,
} from './browser.js';
import { Hdf5Writer } from '../../src/formats/hdf5/write.js';
import { newFolder, put } from '../support/files.js';
import { colourAt, writeSlide } from '../support/slides.js';
import { Study } from '../support/study.js';

const [COLD, MIDDLE, HOT, CLEAR] = [
  [40, 60, 160, 255],
  [250, 245, 170, 255],
  [170, 0, 30, 255],
  [0, 0, 0, 0],
];
/** Three in a row, and one that lies half over the first. */
const CORNERS = [
  [256, 256],
  [384, 256],
  [512, 256],
  [256, 320],
];
const FEATURES = [
  [1, 0],
  [0, 1],
  [3, 4],
  [-1, 0],
];
const PLACED = { patch_size: 128, patch_size_level0: 128 };
const MIDDLE_OF_SLIDE = 'at=512,384,1';

async function h5(path, corners, values, shape, onCoords = {}) {
  mkdirSync(dirname(path), { recursive: true });
  const file = await Hdf5Writer.create(path);
  file.put('coords', BigInt64Array.from(corners.flat(), BigInt), [corners.length, 2], onCoords);
  file.put('features', Float32Array.from(values), shape, {});
  file.finish({});
}

const ring = (left, top, right, bottom) => [
  [left, top],
  [right, top],
  [right, bottom],
  [left, bottom],
  [left, top],
];

const upload = (dataset, name, of, scores) =>
  study.query(`mutation { uploadScores(dataset: "${dataset}", name: "${name}", of: "${of}", ${scores}) }`);

let study, scans;
beforeAll(async () => {
  study = await Study.open({ shared: true });
  scans = newFolder('scans');
  const [placed, bare, roam] = ['features', 'bare', 'roam'].map(newFolder);
  const slide = await writeSlide(join(scans, 'a.tif'));
  for (const name of ['gone', 'unplaced', 'regions']) cpSync(slide, join(scans, `${name}.tif`));
  await writeSlide(join(scans, 'unscaled.tif'), { mpp: null });
  for (const name of ['a', 'gone', 'fileless'])
    await h5(join(placed, `${name}.h5`), CORNERS, FEATURES.flat(), [4, 2], PLACED);
  for (const name of ['unplaced', 'bare'])
    await h5(join(bare, `${name}.h5`), CORNERS, FEATURES.flat(), [4, 2]);
  const angles = Array.from({ length: 84 }, (_, row) => [Math.cos(row / 50), Math.sin(row / 50)]);
  await h5(join(roam, 'feats_net/regions.h5'), [[256, 128]], angles.flat(), [1, 84, 2], {
    patch_size: 512,
    patch_size_level0: 512,
  });
  const geometry = { type: 'Polygon', coordinates: [ring(600, 400, 800, 600), ring(650, 450, 750, 550)] };
  const properties = { objectType: 'annotation', classification: { name: 'Tumor' } };
  put(
    join(scans, 'a.geojson'),
    JSON.stringify({ type: 'FeatureCollection', features: [{ type: 'Feature', geometry, properties }] }),
  );
  for (const path of [scans, placed, bare, roam]) await study.import(path, { dataset: 'd' });
  for (const of of ['a', 'gone', 'fileless'])
    await upload('d', 'one', of, 'featureSet: "features", scores: [0, 1, 10, 10]');
  await upload('d', 'two', 'a', 'featureSet: "features", scores: [0.9, 0.5, 0.1, 0.1]');
  await upload('d', 'loose', 'unplaced', 'featureSet: "bare", scores: [1, 2, 3, 4]');
  const [{ featureSet }] = await study.nodes('bags', 'featureSet { name }', 'name: "regions"');
  await upload(
    'd',
    'roam',
    'regions',
    `featureSet: "${featureSet.name}", regionScores: [[${[...angles.keys()]}]]`,
  );
});

const open = (name, more = MIDDLE_OF_SLIDE, options = {}) =>
  visit(study, `slide?dataset=d&name=${name}&${more}`, options);

const near = (colour) => colour.map((value) => expect.closeTo(value, -1.1));

/** With the middle of the slide in the middle of the view, and a pixel of the screen for each of the slide. */
const shows = (page, layer, x, y, colour, view = 0) =>
  becomes(() => pixelAt(page, layer, x - 512, y - 384, view), near(colour));

async function clickAt(page, x, y) {
  const view = page.getByRole('application').first();
  const { width, height } = await view.boundingBox();
  await view.click({ position: { x: width / 2 + x - 512, y: height / 2 + y - 384 } });
}

const paramOf = (page, key) => new Map(paramsOf(page)).get(key);

const patchesIn = (page, title) =>
  panel(page, title)
    .getByRole('button', { name: /Patch in row/ })
    .evaluateAll((buttons) => buttons.map((each) => each.ariaLabel.replace('Patch in row ', '')));

test('tissue, heatmap and grid lie where they belong, and overlapping patches are averaged', async () => {
  const page = await open('a', `${MIDDLE_OF_SLIDE}&scale=linear&grid=features`);
  await shows(page, 'tissue', 580, 325, [...colourAt(580, 325), 255]);
  await shows(page, 'tissue', 260, 325, [244, 244, 244, 255]);
  await shows(page, 'heatmap', 258, 258, COLD);
  await shows(page, 'heatmap', 300, 350, MIDDLE);
  await shows(page, 'heatmap', 300, 445, HOT);
  await shows(page, 'heatmap', 637, 381, HOT);
  await shows(page, 'heatmap', 642, 381, CLEAR);
  await shows(page, 'heatmap', 637, 386, CLEAR);
  expect((await pixelAt(page, 'grid', 0, -50))[3]).toBeGreaterThan(0);
  await shows(page, 'grid', 550, 300, CLEAR);

  const legend = page.getByRole('group', { name: 'Legend of one' });
  expect(await legend.locator('.ticks span').allInnerTexts()).toEqual(['0', '5', '10']);
  const bar = page.getByRole('img', { name: 'Scale bar of 50 µm' }).locator('div');
  expect((await bar.boundingBox()).width).toBeCloseTo(100, 0);

  await page.getByRole('slider', { name: 'Opacity' }).press('ArrowRight');
  const heatmap = page.locator('[data-layer="heatmap"]');
  await becomes(() => heatmap.evaluate((canvas) => getComputedStyle(canvas).opacity), '0.55');
});

test('outlines have their colour and their holes, and a class can be hidden', async () => {
  const page = await open('a', `${MIDDLE_OF_SLIDE}&scores=none`);
  const [{ annotationsUrl }] = await study.nodes('slides', 'annotationsUrl', 'name: "a"');
  const [{ properties }] = (await (await study.fetch(annotationsUrl)).json()).features;
  await shows(page, 'outlines', 600, 500, [...properties.classification.color, 255]);
  expect((await pixelAt(page, 'outlines', 625 - 512, 500 - 384))[3]).toBeGreaterThan(0);
  await shows(page, 'outlines', 700, 500, CLEAR);
  expect(await page.locator('[data-layer="heatmap"]').count()).toBe(0);
  await page.getByRole('checkbox', { name: 'Tumor' }).uncheck();
  await becomes(() => page.locator('[data-layer="outlines"]').count(), 0);
  expect(paramOf(page, 'hide')).toBe('Tumor');
});

test('a click gives the score and the similar patches, and a top patch leads there', async () => {
  const page = await open('a');
  await shows(page, 'heatmap', 258, 258, COLD);
  await clickAt(page, 400, 300);
  await says(panel(page, 'Chosen patch'), 'one\n1 (row 1)\nCorner\nx 384, y 256\nSide\n128 px');
  await becomes(() => patchesIn(page, 'Similar patches'), ['2: 0.800', '0: 0.000', '3: 0.000']);
  await sizeOf(panel(page, 'Similar patches').getByAltText('Patch in row 2'));
  await clickAt(page, 700, 200);
  await says(panel(page, 'Chosen point'), 'no patch here');

  expect(await patchesIn(page, 'Top patches of one')).toEqual(['2: 10', '3: 10', '1: 1', '0: 0']);
  await button(panel(page, 'Top patches of one'), 'Patch in row 2: 10').click();
  await becomes(() => paramOf(page, 'at'), expect.stringMatching(/^576,320,1\.56/));
  await says(panel(page, 'Chosen patch'), '10 (row 2)');
  await becomes(() => pixelAt(page, 'heatmap', 0, 0), CLEAR);
  await button(page, 'Whole slide').click();
  await becomes(() => paramOf(page, 'at'), undefined);

  const view = page.getByRole('application');
  await view.press('Enter');
  await becomes(() => paramOf(page, 'patch'), expect.stringMatching(/^51[12],38[34]$/));
  await view.press('+');
  await becomes(() => paramOf(page, 'at'), expect.stringMatching(/^512,384,/));
  await view.press('0');
  await becomes(() => paramOf(page, 'at'), undefined);
});

test('two models move together, and the link brings all of it back', async () => {
  const page = await open('a');
  await page.getByLabel('Beside it').selectOption('two');
  await page.getByText('linear', { exact: true }).click();
  await shows(page, 'heatmap', 600, 300, HOT);
  await shows(page, 'heatmap', 600, 300, COLD, 1);

  const second = page.getByRole('application', { name: 'Second view of a' });
  for (const key of ['r', 'f', 'ArrowRight']) await second.press(key);
  await becomes(() => paramOf(page, 'at'), expect.stringMatching(/^5(48|52),384,1$/));
  const shift = parseInt(paramOf(page, 'at')) - 512;
  await shows(page, 'heatmap', 642 - shift, 300, CLEAR);
  await shows(page, 'heatmap', 637 - shift, 300, HOT);
  await shows(page, 'tissue', 740 - shift, 325, [...colourAt(740, 325), 255], 1);

  const again = await visit(study, page.url().split('#/')[1]);
  await shows(again, 'heatmap', 637 - shift, 300, COLD, 1);
  await shows(again, 'heatmap', 642 - shift, 300, CLEAR, 1);
  await again.goto(page.url().replace(/at=[^&]*/, MIDDLE_OF_SLIDE));
  await shows(again, 'heatmap', 637, 300, COLD, 1);
});

test("ROAM's three sizes are drawn one at a time, and a click gives all three", async () => {
  const page = await open('regions');
  await shows(page, 'heatmap', 760, 630, HOT);
  await clickAt(page, 330, 140);
  await says(
    panel(page, 'Chosen patch'),
    'roam, 64 px\n1 (row 1)\nroam, 128 px\n64 (row 64)\nroam, 256 px\n80 (row 80)',
  );
  await page.getByLabel('Patch size').selectOption('256');
  await shows(page, 'heatmap', 520, 390, HOT);
  await becomes(
    async () => (await patchesIn(page, 'Similar patches')).slice(0, 2).sort(),
    ['79: 1.000', '81: 1.000'],
  );
});

test('what a slide lacks is said, and the rest is shown', async () => {
  const page = await open('fileless', `${MIDDLE_OF_SLIDE}&against=gone`, { refused: /409/ });
  const goTo = (name) => page.goto(`${study.server.url}/#/slide?dataset=d&name=${name}&${MIDDLE_OF_SLIDE}`);
  await says(panel(page, 'Viewer'), 'This slide has no file');
  await says(page.getByRole('alert'), 'The address names gone');
  await shows(page, 'heatmap', 258, 258, COLD);

  rmSync(join(scans, 'gone.tif'));
  await goTo('gone');
  await says(page.getByRole('alert'), 'The tissue cannot be shown. FILE_MISSING');
  await shows(page, 'heatmap', 258, 258, COLD);

  await goTo('unplaced');
  await says(page.getByRole('alert'), 'loose cannot be laid on the slide. UNKNOWN_GEOMETRY');
  await shows(page, 'tissue', 580, 325, [...colourAt(580, 325), 255]);
  await sizeOf(page.getByAltText('Heatmap of unplaced'));

  await goTo('unscaled');
  await says(panel(page, 'Viewer'), 'there is no scale bar');
  await says(panel(page, 'Viewer'), 'It has no scores');
  expect(await page.getByRole('img', { name: /Scale bar/ }).count()).toBe(0);

  await goTo('bare');
  await says(panel(page, 'Patch map'), '--patch-side');
  const isPainted = (canvas) => canvas.getContext('2d').getImageData(2, 2, 1, 1).data[3] > 0;
  await becomes(() => page.getByRole('img', { name: 'Patch map of bare' }).evaluate(isPainted), true);
});

test('OpenSeadragon comes only with the slide page, and a tile waits out the rate limit', async () => {
  const scripts = [];
  const tooMany = { status: 429, headers: { 'retry-after': '1' }, json: {} };
  const before = async (page) => {
    page.on('response', (response) => response.url().endsWith('.js') && scripts.push(response.text()));
    await page.route('**/*.jpeg', (route) => route.fulfill(tooMany), { times: 4 });
  };
  const hasIt = async () =>
    (await Promise.all(scripts)).some((text) => text.includes('openseadragon-canvas'));
  const page = await visit(study, 'cohort?dataset=d', { before, refused: /429/ });
  await link(page, 'a').first().waitFor();
  expect(await hasIt()).toBe(false);
  await page.goto(`${study.server.url}/#/slide?dataset=d&name=a&${MIDDLE_OF_SLIDE}`);
  await shows(page, 'tissue', 580, 325, [...colourAt(580, 325), 255]);
  expect(await hasIt()).toBe(true);
});

test('the study lists the classes, and the cohort counts and filters by them', async () => {
  const page = await visit(study, 'study?dataset=d');
  await becomes(async () => (await rowsOf(page, 'Annotations'))[0]?.slice(0, 2), ['Tumor', '1']);
  await link(panel(page, 'Annotations'), 'Tumor').click();
  await becomes(() => firstCells(page, 'Members'), ['a']);
  const facet = page.getByRole('group', { name: 'Outlined as' });
  await facet.getByRole('checkbox', { name: 'Tumor' }).uncheck();
  await matches(page, '7 slides of 7 patients');
  await says(facet, 'Tumor\n1');
  await page.getByLabel('Name contains').fill('un');
  await says(facet, 'Tumor\n0');
});
